"""Findings: what to do about each component, by when, and how to run it meanwhile.

Every page, message, order and plan words these findings, and none works out its own.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple, get_args

from rotorwatch.alarms.records import (
    CHECKING,
    DAYS_TO_ACT,
    ICING,
    NO_HOTTER,
    OVER_LIMIT,
    SEVERITIES,
    Alarm,
    Episode,
    Watch,
)
from rotorwatch.alarms.wording import action_for, sentence
from rotorwatch.phrases import day

Advice = Literal["Replace", "Inspect", "Monitor", "Not monitored", "Learning", "OK"]
Running = Literal["as usual", "derated", "stopped"]

URGENCY: tuple[Advice, ...] = ("Replace", "Inspect", "Monitor", "Not monitored", "Learning", "OK")
VISITS: tuple[Advice, ...] = ("Replace", "Inspect")

STALE = timedelta(days=3)
"""A turbine whose data ends this long before the farm's is not monitored."""

_NEAR_LIMIT = 0.8  # of an indicator's limit: from there, a part with no alarm is to be monitored
_WATCHED = Watch("", "monitored")
_MEANWHILE = {
    "derated": "Run it derated until the visit.",
    "stopped": "Keep it stopped until the visit.",
}
_ACCEPT = "If this level is normal for it, accept it."


class Rule(NamedTuple):
    """A row of the table of advice."""

    applies: Callable[[Episode], bool]
    advice: Advice
    running: Running = "as usual"


def _is_easing(alarm: Episode) -> bool:
    return alarm.trend == "falling" and alarm.present in ("low", "medium")


def _is_too_hot(alarm: Episode) -> bool:
    return alarm.kind == "overheating" and (
        alarm.present == "critical" or alarm.cause == OVER_LIMIT
    )


def _is_damaged(alarm: Episode) -> bool:
    """Heat alone is no damage: most of it needs a fan or a filter."""
    critical = alarm.present == "critical" and alarm.trend != "falling"
    return critical and alarm.damage


TABLE = (
    Rule(lambda alarm: not alarm.asks_for_visit, "Monitor"),
    Rule(lambda alarm: alarm.cause == CHECKING, "Learning"),
    Rule(lambda alarm: alarm.cause in (ICING, NO_HOTTER), "Monitor"),
    Rule(_is_easing, "Monitor"),
    Rule(_is_damaged, "Replace", "stopped"),
    Rule(_is_too_hot, "Inspect", "derated"),
    Rule(lambda alarm: True, "Inspect"),
)
"""The advice on a standing alarm is that of the first row that applies."""


def rule_for(alarm: Episode) -> Rule:
    """The row of the table that applies."""
    return next(rule for rule in TABLE if rule.applies(alarm))


def urgency_of(alarm: Episode) -> tuple[int, int]:
    """A sort key, the most urgent first."""
    return URGENCY.index(rule_for(alarm).advice), -SEVERITIES.index(alarm.present)


@dataclass(frozen=True)
class ComponentStatus:
    """The finding on one component: its advice with the reason, and what to do.

    A visit is `due` on a day that can only move earlier. `running` is how to run until then.
    """

    component: str
    advice: Advice
    reason: str = ""
    alarm: Alarm | None = None
    level: float | None = None
    action: str = ""
    due: date | None = None
    running: Running = "as usual"

    @property
    def urgency(self) -> tuple[int, int, float, float]:
        """A sort key, the most urgent first."""
        severity = SEVERITIES.index(self.alarm.present) if self.alarm else -1
        days = self.days_to_limit[0] if self.days_to_limit else float("inf")
        return URGENCY.index(self.advice), -severity, days, -(self.level or 0.0)

    @property
    def days_to_limit(self) -> tuple[int, int] | None:
        return self.alarm.days_to_limit if self.alarm else None


@dataclass(frozen=True)
class TurbineStatus:
    """A turbine's line in the work list: its most urgent component, and all the others."""

    turbine: str
    component: str
    advice: Advice
    reason: str
    days_to_limit: tuple[int, int] | None
    data_until: datetime | None
    components: tuple[ComponentStatus, ...]
    action: str = ""
    due: date | None = None
    running: Running = "as usual"


def turbine_status(
    turbine: str,
    watches: Iterable[Watch],
    alarms: Iterable[Alarm],
    data_until: datetime | None,
    farm_until: datetime | None,
) -> TurbineStatus:
    """Advise on one turbine, from the watches and alarms of any number of methods."""
    watches = list(watches)
    if data_until and farm_until and farm_until - data_until > STALE:
        reason = f"no data since {day(data_until)}"
        watches = [Watch(w.component, "not_monitored", reason, doubt=w.doubt) for w in watches]
    alarms = [alarm for alarm in alarms if _counts(alarm)]
    names = {watch.component for watch in watches} | {alarm.component for alarm in alarms}
    components = sorted(
        (
            _advise(
                name,
                [watch for watch in watches if watch.component == name],
                [alarm for alarm in alarms if alarm.component == name],
            )
            for name in sorted(names)
        ),
        key=lambda status: status.urgency,
    )
    return line_of(turbine, components, data_until)


def line_of(
    turbine: str, components: Sequence[ComponentStatus], data_until: datetime | None
) -> TurbineStatus:
    """A turbine's line, from its components in order of urgency."""
    lead = _lead(components)
    return TurbineStatus(
        turbine,
        lead.component,
        lead.advice,
        lead.reason,
        lead.days_to_limit,
        data_until,
        tuple(components),
        lead.action,
        lead.due,
        max((part.running for part in components), key=get_args(Running).index, default="as usual"),
    )


def rank(turbines: Iterable[TurbineStatus]) -> list[TurbineStatus]:
    """The turbines, the most urgent first."""
    return sorted(turbines, key=rank_key)


def rank_key(status: TurbineStatus) -> tuple[tuple[float, ...], str]:
    """What `rank` sorts by."""
    return _lead(status.components).urgency, status.turbine


def _counts(alarm: Alarm) -> bool:
    """Closing an alarm does not make its part normal. It does end a doubt about a sensor."""
    above = alarm.asks_for_visit or bool(alarm.worst and alarm.worst.size > 0)
    return alarm.needs_attention or (above and not alarm.cleared)


def _advise(component: str, watches: list[Watch], alarms: list[Alarm]) -> ComponentStatus:
    order = ("monitored", "learning", "not_monitored")
    # The first method that can see the component speaks for it, not the noisiest.
    watch = min(watches, key=lambda w: order.index(w.state), default=Watch("", "not_monitored"))
    found = [finding_on(alarm, watch) for alarm in alarms]
    first = min(found, key=lambda status: status.urgency, default=None)
    if first and first.alarm and first.alarm.asks_for_visit and first.advice != "Learning":
        return first
    if watch.doubt and not (watch.state == "not_monitored" and watch.reason):
        action = "If it was repaired, record that. If not, inspect it."
        return ComponentStatus(component, "Monitor", watch.doubt, None, watch.level, action)
    if watch.state == "not_monitored":
        sensor = next((s for s in found if s.alarm and s.alarm.kind == "sensor"), None)
        if sensor:
            return replace(sensor, advice="Not monitored")
        reason = "; ".join(filter(None, [watch.reason, watch.doubt]))
        return ComponentStatus(component, "Not monitored", reason)
    if first:
        return first
    if watch.state == "learning":
        return ComponentStatus(component, "Learning", watch.reason)
    if (watch.level or 0.0) >= _NEAR_LIMIT:
        reason = f"indicator at {watch.level:.0%} of its limit"
        return ComponentStatus(component, "Monitor", reason, level=watch.level)
    return ComponentStatus(component, "OK", watch.reason, level=watch.level)


def finding_on(alarm: Alarm, watch: Watch = _WATCHED) -> ComponentStatus:
    """A dismissal is believed until it lapses. A resolution is not, while the part stays hot."""
    _, advice, running = rule_for(alarm)
    reason, blind = sentence(alarm), watch.state == "not_monitored"
    if alarm.status == "dismissed" and advice != "Learning":
        reason += "; its alarm was dismissed while over its limit"
        return ComponentStatus(alarm.component, "Monitor", reason, alarm, watch.level, _ACCEPT)
    if alarm.status == "resolved" and advice != "Learning":
        reason += "; its alarm was resolved while over its limit: if it was repaired, record that"
    if blind and watch.reason and alarm.asks_for_visit and alarm.cause != OVER_LIMIT:
        reason += f"; {watch.reason}"  # so that an old figure does not pass for today's
    # An alarm of an earlier format has no date until the next run.
    usual = alarm.raised.date() + timedelta(DAYS_TO_ACT.get(alarm.present, 0))
    due = (alarm.due or usual) if advice in VISITS else None
    action = action_for(alarm, advice)
    return ComponentStatus(
        alarm.component, advice, reason, alarm, watch.level, action, due, running
    )


def instructions(finding: ComponentStatus | TurbineStatus) -> str:
    """For example "Inspect by 5 Jul 2016. Check the anemometer."."""
    by = f" by {day(finding.due)}" if finding.due else ""
    part = finding.components[0] if isinstance(finding, TurbineStatus) and by else finding
    if isinstance(part, ComponentStatus) and part.due and part.alarm and (now := part.alarm.now):
        by += " (overdue)" if now.last_day > part.due else ""
    said = f"{finding.advice}{by}.", finding.action, _MEANWHILE.get(finding.running)
    return " ".join(filter(None, said))


def _lead(components: Sequence[ComponentStatus]) -> ComponentStatus:
    """The component that speaks for the turbine, or a summary where none stands out."""
    if not components:
        return ComponentStatus("", "Not monitored", "not scored yet")
    first = components[0]
    if all(s.advice == first.advice and s.reason == first.reason for s in components):
        return first if first.alarm else ComponentStatus("", first.advice, first.reason)
    return ComponentStatus("", "OK", first.reason) if first.advice == "OK" else first
