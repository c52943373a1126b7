"""From alarms to a work list: advice for each component, and turbines ranked by urgency."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from rotorwatch.alarms.records import CHECKING, ICING, OVER_LIMIT, SEVERITIES, Alarm, Watch
from rotorwatch.alarms.wording import sentence
from rotorwatch.phrases import day

Advice = Literal["Replace", "Inspect", "Monitor", "Not monitored", "Learning", "OK"]

URGENCY: tuple[Advice, ...] = ("Replace", "Inspect", "Monitor", "Not monitored", "Learning", "OK")

STALE = timedelta(days=3)
"""A turbine whose data ends this long before the farm's is not monitored."""

_NEAR_LIMIT = 0.8  # of an indicator's limit: from there, a part with no alarm is to be monitored
_MILD = ("low", "medium")


@dataclass(frozen=True)
class ComponentStatus:
    """What to do about one component, and why."""

    component: str
    advice: Advice
    reason: str = ""
    alarm: Alarm | None = None
    level: float | None = None

    @property
    def urgency(self) -> tuple[int, int, float, float]:
        """A sort key, the most urgent first."""
        severity = SEVERITIES.index(self.alarm.severity) if self.alarm else -1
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
        watches = [Watch(watch.component, "not_monitored", reason) for watch in watches]
    alarms = [a for a in alarms if a.needs_attention or (a.asks_for_visit and not a.cleared)]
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
    lead = _lead(components)
    return TurbineStatus(
        turbine,
        lead.component,
        lead.advice,
        lead.reason,
        lead.days_to_limit,
        data_until,
        tuple(components),
    )


def rank(turbines: Iterable[TurbineStatus]) -> list[TurbineStatus]:
    """The turbines, the most urgent first."""
    return sorted(turbines, key=rank_key)


def rank_key(status: TurbineStatus) -> tuple[tuple[float, ...], str]:
    """What `rank` sorts by."""
    return _lead(status.components).urgency, status.turbine


def _advise(component: str, watches: list[Watch], alarms: list[Alarm]) -> ComponentStatus:
    order = ("monitored", "learning", "not_monitored")
    # The first method that can see the component speaks for it, not the noisiest.
    watch = min(watches, key=lambda w: order.index(w.state), default=Watch("", "not_monitored"))
    heeded = [alarm for alarm in alarms if alarm.needs_attention]
    if visits := [_on_alarm(alarm, watch) for alarm in heeded if alarm.asks_for_visit]:
        return min(visits, key=lambda status: status.urgency)
    notice = heeded[0] if heeded else None
    if watch.state == "not_monitored":
        reason = sentence(notice) if notice and notice.kind == "sensor" else watch.reason
        return ComponentStatus(component, "Not monitored", reason, notice)
    if watch.state == "learning":
        return ComponentStatus(component, "Learning", watch.reason, notice)
    if notice:
        return ComponentStatus(component, "Monitor", sentence(notice), notice, watch.level)
    if alarms:  # they stand, and a person has closed them
        reason = f"{sentence(alarms[-1])}; its alarm was {alarms[-1].status} while over its limit"
        if alarms[-1].status == "resolved":
            reason += ": if it was repaired, record that"
        return ComponentStatus(component, "Monitor", reason, level=watch.level)
    if (watch.level or 0.0) >= _NEAR_LIMIT:
        reason = f"indicator at {watch.level:.0%} of its limit"
        return ComponentStatus(component, "Monitor", reason, level=watch.level)
    return ComponentStatus(component, "OK", watch.reason, level=watch.level)


def _on_alarm(alarm: Alarm, watch: Watch) -> ComponentStatus:
    """Severity is the worst that an alarm has been, and advice is for how it is now."""
    if alarm.cause == CHECKING:
        return ComponentStatus(alarm.component, "Learning", sentence(alarm), alarm)
    easing = alarm.trend == "falling"
    advice: Advice = "Replace" if alarm.severity == "critical" and not easing else "Inspect"
    if alarm.cause == ICING or (easing and alarm.severity in _MILD):
        advice = "Monitor"
    reason = sentence(alarm)
    if watch.state == "not_monitored" and watch.reason and alarm.cause != OVER_LIMIT:
        reason += f"; {watch.reason}"  # so that an old figure does not pass for today's
    return ComponentStatus(alarm.component, advice, reason, alarm, watch.level)


def _lead(components: Sequence[ComponentStatus]) -> ComponentStatus:
    """The component that speaks for the turbine, or a summary where none stands out."""
    if not components:
        return ComponentStatus("", "Not monitored", "not scored yet")
    first = components[0]
    if all(s.advice == first.advice and s.reason == first.reason for s in components):
        return first if first.alarm else ComponentStatus("", first.advice, first.reason)
    return ComponentStatus("", "OK", first.reason) if first.advice == "OK" else first
