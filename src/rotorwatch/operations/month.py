"""One calendar month of the farm in figures: energy, alarms, orders and money."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime

from rotorwatch.alarms.causes.balance import Balance
from rotorwatch.alarms.records import Alarm
from rotorwatch.errors import RotorwatchError
from rotorwatch.operations.hit_rate import HitRate, hit_rate
from rotorwatch.operations.money import Money, money
from rotorwatch.operations.production import Production, production
from rotorwatch.operations.recovery import WorkOrder, with_recovery
from rotorwatch.phrases import day
from rotorwatch.schema.times import DAY, PERIOD
from rotorwatch.store.alarms import alarm_table, orders
from rotorwatch.store.data import freshness, turbines
from rotorwatch.store.folder import Store


@dataclass(frozen=True)
class Month:
    """A month in UTC, from `start` up to `end`. `data_start` and `data_end` bound its data.

    The alarms are those that ask for a visit. `closed` are those that cleared, or that a person
    dismissed or resolved, in the month; `standing` are those left at its end.
    """

    start: datetime
    end: datetime
    data_start: datetime
    data_end: datetime
    total: Balance
    turbines: tuple[Production, ...]
    raised: tuple[Alarm, ...]
    closed: tuple[Alarm, ...]
    standing: tuple[Alarm, ...]
    notices: int
    orders: tuple[WorkOrder, ...]
    hit_rate: HitRate
    money: Money

    @property
    def coverage(self) -> float:
        """The share of the turbines' time that has a power reading."""
        expected = sum(turbine.hours_expected for turbine in self.turbines)
        return min(self.total.hours / expected, 1.0) if expected else 0.0


def month_of(store: Store, text: str) -> Month:
    """The figures of a month that is written as 2024-03."""
    start, end = _bounds(text)
    record, settings = _record(store), store.settings()
    if record is None:
        raise RotorwatchError(f"{store.path} has no SCADA data yet. Import some first.")
    first, last = record
    if end <= first or last <= start:
        runs = f"{day(first)} to {day(last - PERIOD)}"
        raise RotorwatchError(f"The farm has no data in {text}. Its record runs from {runs}.")
    found = [s.alarm for s in alarm_table.find(store) if not s.withdrawn and s.alarm.raised < end]
    alarms = [(a, _ended(store, a)) for a in found if a.asks_for_visit]
    rows = production(store, settings, max(start, first), min(end, last))
    total = sum((row.balance for row in rows), Balance())
    everything = orders.find(store)
    followed = {alarm.id for alarm, ended in alarms if ended is None or ended >= start}
    shown = [
        order
        for order in everything
        if (order.visited or end) >= start
        and (order.alarm in followed or min(order.opened, order.visited or end) < end)
    ]
    visits = [order for order in shown if order.visited and order.visited < end]
    standing = tuple(alarm for alarm, ended in alarms if ended is None or ended >= end)
    return Month(
        start=start,
        end=end,
        data_start=max(start, first),
        data_end=min(end, last),
        total=total,
        turbines=tuple(rows),
        raised=tuple(alarm for alarm, _ in alarms if alarm.raised >= start),
        closed=tuple(alarm for alarm, ended in alarms if ended and start <= ended < end),
        standing=standing,
        notices=sum(not alarm.asks_for_visit and alarm.raised >= start for alarm in found),
        orders=tuple(with_recovery(store, order) for order in shown),
        hit_rate=hit_rate(everything),
        money=money(store, settings.maintenance, total, visits, standing),
    )


def latest_month(store: Store) -> str | None:
    """The last month that the data covers to its end, or else the one that it ends in."""
    if (record := _record(store)) is None:
        return None
    first, end = record
    return f"{max(end.replace(day=1) - DAY, first):%Y-%m}"


def _record(store: Store) -> tuple[datetime, datetime] | None:
    held = turbines.holdings(store)
    latest = freshness.reach(store, held).latest
    return (min(holding.first for holding in held.values()), latest + PERIOD) if latest else None


def _bounds(text: str) -> tuple[datetime, datetime]:
    match = re.fullmatch(r"((?:19|2[0-3])[0-9]{2})-(0?[1-9]|1[0-2])", text.strip())
    if not match:
        raise RotorwatchError(f"'{text}' is not a month. Write it like 2024-03.")
    year, month = int(match[1]), int(match[2])
    following = datetime(year + month // 12, month % 12 + 1, 1, tzinfo=UTC)
    return datetime(year, month, 1, tzinfo=UTC), following


def _ended(store: Store, alarm: Alarm) -> datetime | None:
    """When it cleared, or when a person took it off the work list if that came first."""
    ends = [alarm.cleared] if alarm.cleared else []
    if alarm.status in ("dismissed", "resolved"):
        entries = alarm_table.history(store, alarm.id)
        ends += [max(e.time, alarm.raised) for e in entries if e.action == alarm.status][-1:]
    return min(ends, default=None)
