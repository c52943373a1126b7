"""What the logbook and the status log say of an alarm's part."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

from rotorwatch.alarms.causes.case import Period
from rotorwatch.alarms.records import Alarm
from rotorwatch.readers.language.work import component_in
from rotorwatch.report.plots.timeline import Mark, MarkKind
from rotorwatch.schema.modes import Mode
from rotorwatch.store.data import events, scada
from rotorwatch.store.folder import Store

MESSAGE_TEXT = pl.coalesce(pl.col("message").replace("", None), "status", pl.lit("")).alias("text")
"""What a status log's entry says: its message, or else its status."""

_MOST_MESSAGES = 8
_BEFORE_ONSET = timedelta(days=14)
_LONGEST = timedelta(days=180)
_RELATED = {"generator": ("generator_bearing",), "generator_bearing": ("generator",)}
_OF_POWER = ("rotor", "pitch", "yaw")


@dataclass(frozen=True)
class Message:
    """A message of the status log, and how often it came."""

    text: str
    count: int
    first: datetime
    last: datetime


def logbook_marks(store: Store, turbine: str, *components: str) -> list[Mark]:
    """A turbine's failures, repairs and other entries, without those of other components."""
    marks = []
    for entry in events.logbook(store, turbine).iter_rows(named=True):
        if any(components) and entry["component"] not in (*components, ""):
            continue
        text = ": ".join(filter(None, [entry["component"].replace("_", " "), entry["description"]]))
        if entry["repair"]:
            marks.append(Mark("Repair", entry["end"] or entry["time"], text))
        if entry["failure"] or not entry["repair"]:
            kind: MarkKind = "Failure" if entry["failure"] else "Logbook"
            marks.append(Mark(kind, entry["time"], text))
    return marks


def parts_of(alarm: Alarm) -> tuple[str, ...]:
    """The components whose records bear on an alarm."""
    if alarm.kind == "underperformance":
        return _OF_POWER
    return (alarm.component, *_RELATED.get(alarm.component, ()))


def message_period(alarm: Alarm, end: datetime) -> Period:
    """From shortly before the onset, but no further back than is quick to read."""
    return max(min(alarm.onset, end) - _BEFORE_ONSET, end - _LONGEST), end


def status_messages(store: Store, alarm: Alarm, period: Period) -> list[Message]:
    """The messages that name the alarm's part, the latest first. For power, also caps and ice."""
    log = scada.status_log(store, alarm.turbine, *period)
    if log.is_empty():
        return []
    time = pl.col("time")
    kinds = log.group_by("code", MESSAGE_TEXT).agg(
        pl.col("mode").min(), count=pl.len(), first=time.min(), last=time.max()
    )
    modes = (Mode.CURTAILED, Mode.ICE) if alarm.kind == "underperformance" else ()
    parts = parts_of(alarm)
    messages = [
        Message(f"{text} ({code})" if code else text, count, first, last)
        for code, text, mode, count, first, last in kinds.iter_rows()
        if mode in modes or ((named := component_in(text)) and (named in parts or not any(parts)))
    ]
    messages.sort(key=lambda message: (message.last, message.text), reverse=True)
    return messages[:_MOST_MESSAGES]
