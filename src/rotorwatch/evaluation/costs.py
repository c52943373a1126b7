"""What a failure, a planned repair and a needless inspection cost."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from statistics import fmean

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.lists.costs import AMOUNTS, cost_rows
from rotorwatch.schema.components import COMPONENTS


@dataclass(frozen=True)
class Cost:
    """One component's costs, in any one currency."""

    replacement: float
    repair: float
    inspection: float


Costs = Mapping[str, Cost]
CostTable = Mapping[str, Sequence[float]] | str | PathLike[str]
"""Each component's replacement, repair and inspection cost, or a file that has them."""


def read_costs(table: CostTable) -> Costs:
    """A file has the columns component, replacement_cost, repair_cost and inspection_cost."""
    if isinstance(table, Mapping):
        return _checked(table.items(), "The cost table")
    return _checked(cost_rows(Path(table)), str(table))


def cost_of(costs: Costs, component: str) -> Cost:
    """A component's costs. One that the table lacks is inspected at the mean cost.

    Its failures cost nothing, since a pitch encoder is no mean of gearboxes and generators.
    """
    mean_inspection = fmean(cost.inspection for cost in costs.values())
    return costs.get(component, Cost(0.0, 0.0, mean_inspection))


def _checked(rows: Iterable[tuple[str, Sequence[float]]], where: str) -> Costs:
    costs = {}
    for name, amounts in rows:
        component = name.lower().replace(" ", "_").replace("hydraulic_group", "hydraulics")
        if component not in COMPONENTS:
            raise RotorwatchError(
                f"{where}: '{name}' is not a component. Choose from: {', '.join(COMPONENTS)}."
            )
        if component in costs:
            raise RotorwatchError(f"{where}: {component} has two rows. Keep one.")
        if len(amounts) != len(AMOUNTS) or not all(0 <= amount < math.inf for amount in amounts):
            raise RotorwatchError(
                f"{where}: give {name} a replacement, a repair and an inspection cost of 0 or more."
            )
        costs[component] = Cost(*amounts)
    if not costs:
        raise RotorwatchError(f"{where} lists no component. Add a row for each.")
    return costs
