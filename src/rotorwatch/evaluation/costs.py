"""What a failure, a planned repair and a needless inspection cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean


@dataclass(frozen=True)
class Cost:
    """One component's costs, in any one currency."""

    replacement: float
    repair: float
    inspection: float


Costs = Mapping[str, Cost]


def cost_of(costs: Costs, component: str) -> Cost:
    """A component's costs. One that the table lacks is inspected at the mean cost, and its
    failures are left out, because a pitch encoder does not cost what a mean gearbox does."""
    mean_inspection = fmean(cost.inspection for cost in costs.values())
    return costs.get(component, Cost(0.0, 0.0, mean_inspection))
