"""What speaks for an alarm, as its page and the report show it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from rotorwatch.alarms.advice import ComponentStatus, TurbineStatus
from rotorwatch.alarms.causes.case import Period
from rotorwatch.alarms.causes.diagnosis import Diagnosis
from rotorwatch.alarms.causes.heat import Sensor
from rotorwatch.alarms.causes.study import Figure
from rotorwatch.alarms.records import OVER_LIMIT, Alarm
from rotorwatch.report.opinions import Opinion, opinions
from rotorwatch.report.part_records import (
    Message,
    logbook_marks,
    message_period,
    parts_of,
    status_messages,
)
from rotorwatch.report.plots import papers
from rotorwatch.report.plots.causes import pattern_plots
from rotorwatch.report.plots.evidence import (
    course_plot,
    indicator_plot,
    overview_plot,
    readings_plot,
)
from rotorwatch.report.plots.theme import Plot
from rotorwatch.report.plots.timeline import Mark
from rotorwatch.store.alarms.diagnoses import Cases
from rotorwatch.store.data import scada, turbines
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states, views
from rotorwatch.store.results.pipeline_states import PipelineState

_BEFORE = timedelta(days=75)  # plotted before the onset, to show what was usual
_AFTER = timedelta(days=30)  # and after an alarm has cleared
_LONGEST = timedelta(days=365)
_AROUND_NOTICE = timedelta(days=10)  # of readings before it, and twice that after
_MOST_ENTRIES = 8


@dataclass(frozen=True)
class Evidence:
    """An alarm with all that an engineer decides on.

    `advice` is None once the alarm is off the work list. `course` is measured against expected,
    or for a sensor notice the readings. `logbook` has the latest entries first.
    """

    alarm: Alarm
    finding: str
    advice: ComponentStatus | None
    diagnosis: Diagnosis
    figures: Sequence[Figure]
    patterns: Sequence[Plot]
    sensors: Sequence[Sensor]
    course: Plot | None
    indicator: Plot | None
    logbook: Sequence[Mark]
    messages: Sequence[Message]
    messages_period: Period
    opinions: Sequence[Opinion]


def evidence_of(cases: Cases, alarm: Alarm, ranking: Sequence[TurbineStatus]) -> Evidence:
    """Gather an alarm's evidence. The `ranking` need hold only its turbine."""
    store, study = cases.store, cases.study(alarm)
    entries = logbook_marks(store, alarm.turbine, *parts_of(alarm))
    course, indicator = _over_time(store, alarm, entries, study.diagnosis.tags)
    # A part that is no longer scored may have stopped the turbine, and the messages tell.
    end = study.case.periods.during[1] if alarm.cleared else cases.record(alarm)[1]
    period = message_period(alarm, end)
    # A failure that ended in a repair is two marks with one text. The repair stands for both.
    repaired = {mark.text for mark in entries if mark.kind == "Repair"}
    entries = [mark for mark in entries if mark.kind == "Repair" or mark.text not in repaired]
    return Evidence(
        alarm=alarm,
        finding=cases.tags.sentence(alarm),
        advice=_advice(alarm, ranking),
        diagnosis=study.diagnosis,
        figures=study.figures,
        patterns=pattern_plots(study),
        sensors=[study.heat.hot, *study.heat.others] if study.heat else [],
        course=course,
        indicator=indicator,
        logbook=sorted(entries, key=lambda mark: mark.time, reverse=True)[:_MOST_ENTRIES],
        messages=status_messages(store, alarm, period),
        messages_period=period,
        opinions=opinions(store, alarm),
    )


def method_plots(store: Store, state: PipelineState) -> list[Plot]:
    """A method's last year on a turbine: its paper's picture, or else all its indicators."""
    start = state.now and state.now - _LONGEST
    rows = views.indicators(store, state.turbine, state.method, start)
    if rows.is_empty():
        return []
    return papers.pictures(state.method, rows) or [p for p in [overview_plot(rows)] if p]


def _advice(alarm: Alarm, ranking: Sequence[TurbineStatus]) -> ComponentStatus | None:
    """What the work list says of the alarm's part, as long as the alarm has not cleared."""
    statuses = (status for status in ranking if status.turbine == alarm.turbine)
    parts = [p for status in statuses for p in status.components if p.component == alarm.component]
    return parts[0] if parts and parts[0].advice != "OK" and not alarm.cleared else None


def _over_time(
    store: Store, alarm: Alarm, entries: list[Mark], tags: dict[str, str]
) -> tuple[Plot | None, Plot | None]:
    """The course from well before the onset, and the method's indicator."""
    holding = turbines.holdings(store, alarm.turbine).get(alarm.turbine)
    if holding is None:
        return None, None
    marks = [*entries, Mark("Alarm raised", alarm.raised, alarm.id)]
    if alarm.kind == "sensor" or alarm.cause == OVER_LIMIT:
        return _recorded(store, alarm, holding, marks, tags), None
    end = min(alarm.cleared + _AFTER, holding.end) if alarm.cleared else holding.end
    start = max(min(alarm.onset, alarm.raised) - _BEFORE, end - _LONGEST, holding.first)
    rows = views.indicators(store, alarm.turbine, alarm.method, start, end + timedelta(days=1))
    period = max(start, rows["time"][0]) if rows.height else start, end
    found = pipeline_states.load(store, alarm.method, alarm.turbine)
    until = found[0].training.until if found else None
    course = course_plot(alarm, rows, period, marks, until, tags)
    indicator = indicator_plot(alarm, rows, period, marks)
    return course or _recorded(store, alarm, holding, marks, tags), indicator


def _recorded(
    store: Store, alarm: Alarm, holding: turbines.Holding, marks: list[Mark], tags: dict[str, str]
) -> Plot | None:
    signal = next((name for name in (*alarm.signals, "power") if name in holding.signals), None)
    if signal is None:
        return None
    period = (
        max(alarm.raised - _AROUND_NOTICE, holding.first),
        min(alarm.raised + 2 * _AROUND_NOTICE, holding.end),
    )
    rows = scada.readings(store, holding, *period, [signal]).with_columns(
        pl.col(signal).fill_nan(None)
    )
    limit = store.settings().detection.limit_for(signal) if alarm.cause == OVER_LIMIT else None
    return readings_plot(rows, signal, period, marks, limit, tags)
