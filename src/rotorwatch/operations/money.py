"""A month's energy and visits in money, as far as the settings give prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rotorwatch.alarms.causes.balance import Balance
from rotorwatch.alarms.records import Alarm
from rotorwatch.evaluation.costs import Costs, cost_of, read_costs
from rotorwatch.schema.orders import Order
from rotorwatch.schema.settings import Maintenance
from rotorwatch.store.folder import Store


@dataclass(frozen=True)
class Money:
    """Amounts in the farm's currency; None where the price or the cost table is not set.

    `visits` is what the month's visits cost by the table. For the parts under an alarm at the
    month's end, `to_repair` is the cost of repairing all, and `to_replace` that of all failing.
    """

    currency: str
    price_per_mwh: float | None
    earned: float | None
    lost: float | None
    visits: float | None = None
    to_repair: float | None = None
    to_replace: float | None = None


def money(
    store: Store,
    settings: Maintenance,
    total: Balance,
    visits: Sequence[Order],
    standing: Sequence[Alarm],
) -> Money:
    """Price a month."""
    price = settings.price_per_mwh
    earned, lost = (None if price is None else price * mwh for mwh in (total.produced, total.lost))
    if not settings.costs:
        return Money(settings.currency, price, earned, lost)
    costs = read_costs(store.path / Path(settings.costs).expanduser())
    parts = [cost_of(costs, part) for _, part in {(a.turbine, a.component) for a in standing}]
    return Money(
        settings.currency,
        price,
        earned,
        lost,
        visits=sum(_cost(costs, order) for order in visits),
        to_repair=sum(part.repair for part in parts),
        to_replace=sum(part.replacement for part in parts),
    )


def _cost(costs: Costs, order: Order) -> float:
    """Changing a sensor is priced as an inspection, and so is a repair that the table lacks."""
    cost = cost_of(costs, order.repaired_component or order.component)
    repaired = order.repair and order.finding not in ("sensor", "nothing")
    return max(cost.repair, cost.inspection) if repaired else cost.inspection
