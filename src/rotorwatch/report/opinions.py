"""What the farm's other methods say of an alarm."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from rotorwatch.alarms.records import Alarm
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states
from rotorwatch.store.results.pipeline_states import PipelineState

_SAME_TIME = timedelta(days=7)  # methods differ in how long they wait before they speak


@dataclass(frozen=True)
class Opinion:
    """What another method says of an alarm. `agrees` is None if it cannot tell."""

    method: str
    agrees: bool | None
    text: str
    alarm: Alarm | None = None


def opinions(store: Store, alarm: Alarm) -> list[Opinion]:
    """What each other method saw on the turbine at that time. Notices need no second opinion."""
    others = [
        t for t in pipeline_states.load(store, turbine=alarm.turbine) if t.method != alarm.method
    ]
    if not others or not alarm.asks_for_visit:
        return []
    meanwhile = [
        stored.alarm
        for stored in alarm_table.find(store, alarm_table.Filter(turbine=alarm.turbine))
        if stored.alarm.asks_for_visit and not stored.withdrawn and _overlap(stored.alarm, alarm)
    ]
    return [_opinion(alarm, t, [a for a in meanwhile if a.method == t.method]) for t in others]


def _opinion(alarm: Alarm, state: PipelineState, alarms: Sequence[Alarm]) -> Opinion:
    method, part = state.method, alarm.component
    if same := [other for other in alarms if other.component == part]:
        return Opinion(method, True, "agrees", same[-1])
    if vague := [other for other in alarms if not (other.component and part)]:
        return Opinion(method, True, "agrees on the turbine", vague[-1])
    if alarms:
        return Opinion(
            method, False, f"names the {alarms[-1].component.replace('_', ' ')}", alarms[-1]
        )
    if not state.training.model:
        return Opinion(method, None, f"has no model: {state.training.reason}")
    if alarm.cleared and state.training.until and alarm.cleared <= state.training.until:
        return Opinion(method, None, "was trained on this period")
    if not any(w.state == "monitored" and w.component in ("", part) for w in state.watches):
        return Opinion(method, None, "does not monitor this component")
    return Opinion(method, False, "raised no alarm")


def _overlap(one: Alarm, other: Alarm) -> bool:
    def starts_in_time(alarm: Alarm, end: datetime | None) -> bool:
        return end is None or alarm.onset <= end + _SAME_TIME

    return starts_in_time(one, other.cleared) and starts_in_time(other, one.cleared)
