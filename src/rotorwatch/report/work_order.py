"""A work order as one printed page, for whoever makes the visit."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from rotorwatch.alarms.causes.diagnosis import Diagnosis
from rotorwatch.alarms.causes.study import Figure
from rotorwatch.alarms.records import Alarm
from rotorwatch.operations.recovery import WorkOrder, daily_excess
from rotorwatch.phrases import day
from rotorwatch.report.page import render
from rotorwatch.schema.components import RDS_PP
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.orders import FINDINGS
from rotorwatch.schema.settings import Turbine
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.alarms.diagnoses import Cases
from rotorwatch.store.data import events
from rotorwatch.store.data.tags import Tags
from rotorwatch.store.folder import Store

_BEFORE = timedelta(days=45)  # charted before the onset
_AFTER = timedelta(days=60)  # and after the alarm's end or the visit
_LONGEST = timedelta(days=365)
_LOGBOOK_ENTRIES = 3
_TICK_STEPS = (1, 2, 5, 10, 20, 50, 100)
_MOST_STEPS = 4
_MARGIN = 0.08  # of the range, above and below the dots


@dataclass(frozen=True)
class Chart:
    """A chart that prints with no script. Places are per cent of its width and from its top."""

    title: str
    dots: list[tuple[float, float]]
    levels: list[tuple[float, int]]
    marks: list[tuple[float, str]]
    first: str
    last: str


@dataclass(frozen=True)
class Sheet:
    """All that the page says of an order."""

    order: WorkOrder
    finding: str
    sentence: str
    alarm: Alarm
    diagnosis: Diagnosis
    figures: list[Figure]
    entry: Turbine
    rds_pp: str
    sensors: list[str]
    logbook: list[tuple[str, datetime, str]]
    chart: Chart | None


def render_order(store: Store, order: WorkOrder) -> str:
    """The page, which needs no other file."""
    return render("printed_order.html", farm=store.name, sheet=sheet_of(store, order))


def sheet_of(store: Store, order: WorkOrder) -> Sheet:
    """Gather the order's alarm, likely cause and evidence."""
    alarm = alarm_table.require(store, order.alarm).alarm
    study = Cases(store).study(alarm)
    diagnosis = study.diagnosis
    logbook = events.logbook(store, order.turbine).filter(component=order.component)
    entries = logbook.select("time", "description").tail(_LOGBOOK_ENTRIES).rows()
    logged = set(events.imported(store, order.turbine).select("time", "description").rows())
    return Sheet(
        order=order,
        finding=FINDINGS[order.finding],
        sentence=Tags(store).sentence(alarm),
        alarm=alarm,
        diagnosis=diagnosis,
        figures=study.figures,
        entry=store.settings().entry(order.turbine),
        rds_pp=RDS_PP.get(order.component, ""),
        sensors=[diagnosis.tags.get(name) or describe(name).label for name in alarm.signals],
        logbook=[
            ("Logbook" if (time, text) in logged else "Repair entered", time, text)
            for time, text in entries
        ],
        chart=_chart(store, alarm, order.visited),
    )


def _chart(store: Store, alarm: Alarm, visited: datetime | None) -> Chart | None:
    days = daily_excess(store, alarm, alarm.onset - _BEFORE).drop_nulls()
    if ended := alarm.cleared and max(alarm.cleared, visited or alarm.cleared):
        days = days.filter(pl.col("time") <= ended + _AFTER)
    days = days.filter(pl.col("time") > pl.max("time") - _LONGEST)
    if days.height < 2 or alarm.unit not in ("K", "%"):
        return None
    first, last, excess = days["time"][0], days["time"][-1], days["excess"].to_numpy()
    low, high = min(excess.min(), 0.0), max(excess.max(), 1.0)
    step = next((size for size in _TICK_STEPS if high - low <= _MOST_STEPS * size), high - low)
    margin = _MARGIN * (high - low)

    def across(time: datetime) -> float:
        return round(100 * float((time - first) / (last - first)), 2)

    def down(value: float) -> float:
        return round(float(100 * (high + margin - value) / (high - low + 2 * margin)), 2)

    label = Tags(store).put_in(describe(alarm.signals[0]).label, alarm)
    said = "% below the power curve" if alarm.unit == "%" else "K above expected"
    ticks = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
    marks = [(alarm.raised, "alarm"), (visited, "visit")]
    return Chart(
        title=f"{label}: {said}, a dot a day",
        dots=[(across(time), down(value)) for time, value in days.rows()],
        levels=[(down(tick), int(tick)) for tick in ticks],
        marks=[(across(time), name) for time, name in marks if time and first <= time <= last],
        first=day(first),
        last=day(last),
    )
