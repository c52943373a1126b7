"""How often the farm's own visits found what its alarms said."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from rotorwatch.phrases import counted
from rotorwatch.schema.orders import Order


@dataclass(frozen=True)
class HitRate:
    """Closed orders by finding. Those that record none are no part of the rate."""

    confirmed: int
    sensor: int
    nothing: int
    unrecorded: int

    @property
    def visits(self) -> int:
        """How many have a finding."""
        return self.confirmed + self.sensor + self.nothing

    @property
    def rate(self) -> float | None:
        """The share that confirmed a fault; None before the first finding."""
        return self.confirmed / self.visits if self.visits else None

    def __str__(self) -> str:
        left_out = f" {counted(self.unrecorded, 'closed order')} with no finding left out."
        if self.rate is None:
            text = "No hit rate yet: it counts closed orders that record a finding."
        else:
            text = (
                f"Hit rate {100 * self.rate:.0f} %: {self.confirmed} of "
                f"{counted(self.visits, 'visit')} confirmed a fault, {self.sensor} found a sensor "
                f"at fault and {self.nothing} found nothing."
            )
        return text + left_out * bool(self.unrecorded)


def hit_rate(orders: Iterable[Order]) -> HitRate:
    """Count the findings of those that are closed."""
    found = Counter(order.finding for order in orders if order.closed)
    return HitRate(found["confirmed"], found["sensor"], found["nothing"], found[None])
