"""What speaks for an alarm: its plot, and what the other methods say."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

from rotorwatch.alarms.records import OVER_LIMIT, Alarm
from rotorwatch.plots import papers
from rotorwatch.plots.evidence import Period, evidence_plot, overview_plot, readings_plot
from rotorwatch.plots.theme import Plot
from rotorwatch.plots.timeline import Mark, MarkKind
from rotorwatch.store import alarm_book, events, scada, tracks, turbines, views
from rotorwatch.store.folder import Store
from rotorwatch.store.tracks import Track

_BEFORE = timedelta(days=75)
_AFTER = timedelta(days=30)
_LONGEST = timedelta(days=730)
_AROUND_NOTICE = timedelta(days=10)
_SAME_TIME = timedelta(days=7)  # methods differ in how long they wait before they speak


@dataclass(frozen=True)
class Opinion:
    """What another method says of an alarm. `agrees` is None if it cannot tell."""

    method: str
    agrees: bool | None
    text: str
    alarm: Alarm | None = None


def alarm_plot(store: Store, alarm: Alarm) -> Plot | None:
    """The evidence from well before the onset; None if nothing stored can show it."""
    holding = turbines.holdings(store, alarm.turbine).get(alarm.turbine)
    if holding is None:
        return None
    record = holding.first, holding.end
    marks = logbook_marks(store, alarm.turbine, alarm.component)
    marks.append(Mark("Alarm raised", alarm.raised, alarm.id))
    if alarm.kind != "sensor" and alarm.cause != OVER_LIMIT:
        end = min(alarm.cleared + _AFTER, record[1]) if alarm.cleared else record[1]
        start = max(min(alarm.onset, alarm.raised) - _BEFORE, end - _LONGEST, record[0])
        rows = views.indicators(store, alarm.turbine, alarm.method, start, end + timedelta(days=1))
        found = tracks.load(store, alarm.method, alarm.turbine)
        until = found[0].training.until if found else None
        start = max(start, rows["time"][0]) if rows.height else start
        if plot := evidence_plot(alarm, rows, (start, end), marks, until):
            return plot
    return _recorded(store, alarm, holding, record, marks)


def method_plots(store: Store, track: Track) -> list[Plot]:
    """A method's last year on a turbine: its paper's picture, or else all its indicators."""
    start = track.now and track.now - timedelta(days=365)
    rows = views.indicators(store, track.turbine, track.method, start)
    if rows.is_empty():
        return []
    return papers.pictures(track.method, rows) or [p for p in [overview_plot(rows)] if p]


def logbook_marks(store: Store, turbine: str, component: str = "") -> list[Mark]:
    """A turbine's failures, repairs and other entries, without those of other components."""
    marks = []
    for entry in events.logbook(store, turbine).iter_rows(named=True):
        if component and entry["component"] not in (component, ""):
            continue
        text = ": ".join(filter(None, [entry["component"].replace("_", " "), entry["description"]]))
        if entry["repair"]:
            marks.append(Mark("Repair", entry["end"] or entry["time"], text))
        if entry["failure"] or not entry["repair"]:
            kind: MarkKind = "Failure" if entry["failure"] else "Logbook"
            marks.append(Mark(kind, entry["time"], text))
    return marks


def opinions(store: Store, alarm: Alarm) -> list[Opinion]:
    """What each other method saw on the turbine at that time. Notices need no second opinion."""
    others = [t for t in tracks.load(store, turbine=alarm.turbine) if t.method != alarm.method]
    if not others or not alarm.asks_for_visit:
        return []
    meanwhile = [
        stored.alarm
        for stored in alarm_book.find(store, alarm_book.Filter(turbine=alarm.turbine))
        if stored.alarm.asks_for_visit and not stored.withdrawn and _overlap(stored.alarm, alarm)
    ]
    return [_opinion(alarm, t, [a for a in meanwhile if a.method == t.method]) for t in others]


def _opinion(alarm: Alarm, track: Track, alarms: Sequence[Alarm]) -> Opinion:
    method, part = track.method, alarm.component
    if same := [other for other in alarms if other.component == part]:
        return Opinion(method, True, "agrees", same[-1])
    if vague := [other for other in alarms if not (other.component and part)]:
        return Opinion(method, True, "agrees on the turbine", vague[-1])
    if alarms:
        return Opinion(
            method, False, f"names the {alarms[-1].component.replace('_', ' ')}", alarms[-1]
        )
    if not track.training.model:
        return Opinion(method, None, f"has no model: {track.training.reason}")
    if alarm.cleared and track.training.until and alarm.cleared <= track.training.until:
        return Opinion(method, None, "was trained on this period")
    if not any(w.state == "monitored" and w.component in ("", part) for w in track.watches):
        return Opinion(method, None, "does not monitor this component")
    return Opinion(method, False, "raised no alarm")


def _overlap(one: Alarm, other: Alarm) -> bool:
    def starts_in_time(alarm: Alarm, end: datetime | None) -> bool:
        return end is None or alarm.onset <= end + _SAME_TIME

    return starts_in_time(one, other.cleared) and starts_in_time(other, one.cleared)


def _recorded(
    store: Store, alarm: Alarm, holding: turbines.Holding, record: Period, marks: list[Mark]
) -> Plot | None:
    signal = next((name for name in (*alarm.signals, "power") if name in holding.signals), None)
    if signal is None:
        return None
    period = (
        max(alarm.raised - _AROUND_NOTICE, record[0]),
        min(alarm.raised + 2 * _AROUND_NOTICE, record[1]),
    )
    rows = scada.readings(store, holding, *period, [signal]).with_columns(
        pl.col(signal).fill_nan(None)
    )
    limit = store.settings().detection.limit_for(signal) if alarm.cause == OVER_LIMIT else None
    return readings_plot(rows, signal, period, marks, limit)
