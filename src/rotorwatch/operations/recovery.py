"""Whether a part came back to normal after a visit, by its alarms and the check of its repair."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import polars as pl

from rotorwatch.alarms.records import CHECKING, NOT_CURED, STILL_HOT, UNCHECKED, Alarm, Repair
from rotorwatch.phrases import counted, day
from rotorwatch.schema.orders import Order
from rotorwatch.schema.times import DAY
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states, views

Verdict = Literal["back", "not_back", "unknown"]

_FEWEST_DAYS = 5  # since the visit, for any verdict
_JUDGED_DAYS = 42  # an alarm raised after so many is a new matter


@dataclass(frozen=True)
class Recovery:
    """The verdict, and one or two sentences that give its grounds."""

    verdict: Verdict
    text: str

    @property
    def answer(self) -> str:
        """In a table, under "Back to normal"."""
        return {"back": "yes", "not_back": "no", "unknown": "not known yet"}[self.verdict]


@dataclass(frozen=True, kw_only=True)
class WorkOrder(Order):
    """An order, and once it is closed, what the data says of the part since the visit."""

    recovery: Recovery | None


def with_recovery(store: Store, order: Order) -> WorkOrder:
    """The order, with the verdict as it stands today."""
    recovery = _judge(store, order, order.visited) if order.visited else None
    return WorkOrder(**vars(order), recovery=recovery)


def daily_excess(store: Store, alarm: Alarm, start: datetime) -> pl.DataFrame:
    """`time` (a day's end) and the `excess` of the alarm's signal over its expected value.

    It is in kelvin, or for power in per cent below. It is null on a day that has an indicator
    but no expected value, as with a method that only scores the whole turbine.
    """
    rows = views.indicators(store, alarm.turbine, alarm.method, start)
    signal = next(iter(alarm.signals), "")
    own = pl.col("channel") == signal
    measured, expected = (pl.col(name).filter(own).mean() for name in ("measured", "expected"))
    excess = 100 * (1 - measured / expected) if signal == "power" else measured - expected
    watched = own if signal in rows["channel"] else pl.col("value").is_not_null()
    day_end = (pl.col("time") - timedelta(microseconds=1)).dt.truncate(DAY) + DAY
    days = rows.filter(watched).group_by(day_end).agg(excess=excess).sort("time")
    return days.with_columns(pl.when(pl.col("excess").is_finite()).then("excess"))


def _judge(store: Store, order: Order, visited: datetime) -> Recovery:
    alarm = alarm_table.require(store, order.alarm).alarm
    if not alarm.asks_for_visit:
        return _of_notice(store, alarm, visited)
    # A visit that is entered by its date alone may have ended at any time of that day.
    since = daily_excess(store, alarm, visited).filter(pl.col("time") > visited + DAY)
    if since.height < _FEWEST_DAYS:
        seen = counted(since.height, "day") if since.height else "no day"
        return Recovery("unknown", f"Too early to tell: {seen} of scored running since the visit.")
    judged_at, alarms = since.head(_JUDGED_DAYS)["time"][-1], _like(store, alarm)
    repairs = (
        r for t in pipeline_states.load(store, alarm.method, alarm.turbine) for r in t.repairs
    )
    own = (r for r in repairs if r.component == alarm.component and abs(r.time - visited) < DAY)
    repair = next(own, None)
    verdict, grounds = _weigh([other for other in alarms if other.stands_at(judged_at)], repair)
    what = {"overheating": "The temperature", "underperformance": "The power"}.get(alarm.kind, "It")
    lead = {"back": f"{what} came back", "not_back": f"{what} did not come back"}
    text = f"{lead.get(verdict, 'Too early to tell')}: {_figures(alarm, repair)}{grounds}."
    if again := [other for other in alarms if other.raised > judged_at and other.asks_for_visit]:
        text += f" A new alarm was raised on {day(again[0].raised)}."
    return Recovery(verdict, text)


def _weigh(standing: list[Alarm], repair: Repair | None) -> tuple[Verdict, str]:
    """By the life cycle's check of the repair, if there was one, and by what stands."""
    if any(alarm.cause in (NOT_CURED, STILL_HOT) for alarm in standing):
        return "not_back", "the repair did not end the alarm"
    if any(alarm.cause in (CHECKING, UNCHECKED) for alarm in standing):
        return "unknown", "the repair is still being checked"
    if standing and all(alarm.trend == "falling" for alarm in standing):
        return "unknown", "the alarm has yet to clear"
    if standing:
        return "not_back", "an alarm stood after it"
    if repair and repair.verdict == "checking":
        return "unknown", "its new level is still being learned"
    return "back", "no alarm stands"


def _of_notice(store: Store, notice: Alarm, visited: datetime) -> Recovery:
    """Entering a repair clears a notice, so only the days after that can tell."""
    if not notice.cleared:
        return Recovery("unknown", "The notice still stands.")
    for other in _like(store, notice):
        soon = visited < other.raised <= visited + _JUDGED_DAYS * DAY
        same = other.signals == notice.signals or set(other.signals) & set(notice.signals)
        if other.id != notice.id and soon and same:
            return Recovery("not_back", f"The notice was raised again on {day(other.raised)}.")
    scored = [
        state.now
        for state in pipeline_states.load(store, notice.method, notice.turbine)
        if state.now
    ]
    if notice.cleared == visited and max(scored, default=visited) < visited + _FEWEST_DAYS * DAY:
        return Recovery("unknown", "Too early to tell: little has been scored since the repair.")
    return Recovery("back", f"The notice cleared on {day(notice.cleared)}.")


def _figures(alarm: Alarm, repair: Repair | None) -> str:
    sizes = [repair.sizes[name] for name in alarm.signals if repair and name in repair.sizes]
    if not sizes or alarm.unit not in ("K", "%"):
        return ""
    (before, after), sign = sizes[0], 1 if alarm.unit == "K" else -1
    return (
        f"the median day was {sign * after:+.1f} {alarm.unit} against expected after the visit, "
        f"and {sign * before:+.1f} {alarm.unit} in the week before; "
    )


def _like(store: Store, alarm: Alarm) -> list[Alarm]:
    """The part's alarms of that kind. An excess that has been learned is still one."""
    which = alarm_table.Filter(alarm.turbine, alarm.method, alarm.component)
    found = (stored.alarm for stored in alarm_table.find(store, which) if not stored.withdrawn)
    return [
        other
        for other in found
        if other.kind == alarm.kind or (other.unit == alarm.unit and (other.deviation or 0) > 0)
    ]
