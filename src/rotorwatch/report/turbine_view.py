"""What the turbine page shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import polars as pl

from rotorwatch.alarms.advice import TurbineStatus
from rotorwatch.quality.facts import learn_facts
from rotorwatch.quality.screening import screen
from rotorwatch.report.alarm_evidence import method_plots
from rotorwatch.report.coverage import Coverage, coverage
from rotorwatch.report.overview import Remark, method_remarks
from rotorwatch.report.part_records import MESSAGE_TEXT
from rotorwatch.report.plots.operation import power_curve_plot, time_use_plot
from rotorwatch.report.plots.theme import Plot
from rotorwatch.report.signal_view import with_modes
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.times import DAY
from rotorwatch.store.alarms import worklist
from rotorwatch.store.data import events, scada, turbines
from rotorwatch.store.data.events import RepairEntry
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.folder import Store
from rotorwatch.store.results import models, pipeline_states, views

_RECENT = timedelta(days=30)
_MOST_ENTRIES = 50
_SENSOR_CHECKS = {
    "missing": "Missing",
    "impossible": "Impossible",
    "stuck": "Stuck",
    "jump": "Erratic",
    "spike": "Spikes",
}

LogbookLine = tuple[dict[str, Any], RepairEntry | None]
"""A row of the logbook, and the repair that it stands for, which can be taken back."""


class StatusMessage(NamedTuple):
    text: str
    code: str | None
    mode: str | None
    last: datetime
    times: int


class SensorHours(NamedTuple):
    """The hours that each check set aside, by its heading, and the last day with any."""

    signal: str
    hours: dict[str, float]
    last: datetime


@dataclass(frozen=True)
class TurbineView:
    """One turbine. `method` is the one whose indicators are shown, `signal` the one plotted."""

    status: TurbineStatus
    coverage: Coverage
    methods: Sequence[str]
    method: str | None
    remarks: Sequence[Remark]
    signal: str
    signals: dict[str, list[str]]
    method_plots: Sequence[Plot]
    operation_plots: Sequence[Plot]
    logbook: Sequence[LogbookLine]
    sensors: Sequence[SensorHours]
    status_log: Sequence[StatusMessage]


def turbine_view(store: Store, name: str, method: str | None, signal: str | None) -> TurbineView:
    """By default, show the method and the signal behind the turbine's most urgent alarm."""
    holding = turbines.holding(store, name)
    status = worklist.work_list(store, name)[0]
    found = pipeline_states.load(store, turbine=name)
    trained = {state.method: state for state in found if state.training.model}
    alarm = status.components[0].alarm if status.components else None
    choices = [method, alarm and alarm.method, *trained]
    method = next((choice for choice in choices if choice in trained), None)
    tally = views.tally(store, name)
    recent = holding.last - _RECENT, holding.end
    plots = [_power_curve(store, holding, method), time_use_plot(tally)]
    return TurbineView(
        status=status,
        coverage=coverage(store, name)[0],
        methods=list(trained),
        method=method,
        remarks=method_remarks(found),
        signal=_first_signal(holding, [signal, *(alarm.signals if alarm else ())]),
        signals=_by_component(holding.signals),
        method_plots=method_plots(store, trained[method]) if method else [],
        operation_plots=[plot for plot in plots if plot],
        logbook=_logbook(store, name),
        sensors=_sensors(tally),
        status_log=_messages(scada.status_log(store, name, *recent)),
    )


def _first_signal(holding: Holding, wanted: list[str | None]) -> str:
    usual = ["gearbox_bearing_temperature", "gearbox_oil_temperature", "power"]
    choices = [*wanted, *usual, *holding.signals]
    return next((name for name in choices if name and name in holding.signals), "")


def _by_component(signals: Sequence[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {"power and weather": []}
    for name in sorted(signals, key=lambda name: (describe(name).component or "~", name)):
        signal = describe(name)
        group = "power and weather" if signal.kind == "driver" else signal.component or "other"
        groups.setdefault(group, []).append(name)
    return {group: names for group, names in groups.items() if names}


def _power_curve(store: Store, holding: Holding, method: str | None) -> Plot | None:
    period = holding.last - _RECENT, holding.end
    rows = scada.readings(store, holding, *period, ["power", "wind_speed", "pitch_angle"])
    model = models.read(store, method, holding.name) if method else None
    facts = model.facts if model else None
    data = screen(with_modes(store, rows, period), facts or learn_facts(rows))
    return power_curve_plot(data, facts, "from the last 30 days")


def _logbook(store: Store, name: str) -> list[LogbookLine]:
    repairs = {(r.component, r.time, r.description): r for r in events.repairs(store, name)}
    return [
        (row, repairs.get((row["component"], row["end"] or row["time"], row["description"])))
        for row in events.logbook(store, name).reverse().iter_rows(named=True)
    ]


def _messages(log: pl.DataFrame) -> list[StatusMessage]:
    """Each message once, the latest first: a controller repeats some every few minutes."""
    kinds = log.group_by(MESSAGE_TEXT, "code", "mode").agg(last=pl.max("time"), times=pl.len())
    latest = kinds.sort("last", "text", descending=True).head(_MOST_ENTRIES)
    return [StatusMessage(**row) for row in latest.iter_rows(named=True)]


def _sensors(tally: pl.DataFrame) -> list[SensorHours]:
    """Each sensor that ever failed a check, those with the most hours first."""
    rows = (
        tally.filter(pl.col("check").is_in(list(_SENSOR_CHECKS)))
        .group_by("signal")
        .agg(
            *(pl.col("hours").filter(check=check).sum().alias(check) for check in _SENSOR_CHECKS),
            total=pl.sum("hours"),
            last=pl.max("time") - DAY,  # a row's time ends its day
        )
        .sort("total", "signal", descending=[True, False])
    )
    return [
        SensorHours(signal, dict(zip(_SENSOR_CHECKS.values(), hours, strict=True)), last)
        for signal, *hours, _, last in rows.iter_rows()
    ]
