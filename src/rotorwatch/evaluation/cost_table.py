"""Read a cost table."""

from pathlib import Path

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.costs import Cost
from rotorwatch.evaluation.small_tables import read_small_table
from rotorwatch.signals.components import COMPONENTS

_AMOUNTS = ("replacement_cost", "repair_cost", "inspection_cost")


def read_costs(path: Path) -> dict[str, Cost]:
    """A CSV file with the columns component, replacement_cost, repair_cost and inspection_cost."""
    table = read_small_table(path, {"component": pl.String} | dict.fromkeys(_AMOUNTS, pl.Float64))
    costs = {}
    for name, *amounts in table.iter_rows():
        component = name.lower().replace(" ", "_").replace("hydraulic_group", "hydraulics")
        if component not in COMPONENTS:
            raise RotorwatchError(
                f"{path}: '{name}' is not a component. Choose from: {', '.join(COMPONENTS)}."
            )
        if component in costs:
            raise RotorwatchError(f"{path}: {component} has two rows. Keep one.")
        if not all(0 <= amount < float("inf") for amount in amounts):
            raise RotorwatchError(f"{path}: the costs of {name} must be amounts of 0 or more.")
        costs[component] = Cost(*amounts)
    if not costs:
        raise RotorwatchError(f"{path} lists no component. Add a row for each.")
    return costs
