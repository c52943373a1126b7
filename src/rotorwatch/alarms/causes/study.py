"""An alarm's diagnosis, with the pattern that it rests on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rotorwatch.alarms import records
from rotorwatch.alarms.causes import heat, power
from rotorwatch.alarms.causes.case import Case
from rotorwatch.alarms.causes.checklists import checklist
from rotorwatch.alarms.causes.diagnosis import Diagnosis, Verdict
from rotorwatch.alarms.causes.heat import Heat, Sensor
from rotorwatch.alarms.causes.heat_causes import heat_cause
from rotorwatch.alarms.causes.power import Power
from rotorwatch.alarms.causes.power_causes import power_cause
from rotorwatch.alarms.causes.usual_heat import DRIVERS
from rotorwatch.alarms.records import Episode
from rotorwatch.phrases import days

_NO_PATTERN = "The alarm names neither a temperature nor power, or they have no readings left."
_NO_REFERENCE = (
    "There is too little data from before the alarm, and from neighbours, to compare with."
)


class Figure(NamedTuple):
    """A headline figure, such as ("Peak", "112 °C", "8 Jun to 7 Jul 2016")."""

    label: str
    text: str
    covers: str


@dataclass(frozen=True)
class Study:
    """A case and what was made of it. At most one of the two patterns is there."""

    case: Case
    diagnosis: Diagnosis
    heat: Heat | None = None
    power: Power | None = None

    @property
    def figures(self) -> list[Figure]:
        """The alarm's own figures, now and at the worst, and then the diagnosis's."""
        hours, times, pattern = self.case.hours, self.case.during["time"], self.heat or self.power
        read = days(times[0], times[-1]) if len(times) else ""
        judged = days(*hours.span(pattern.judged)) if pattern else ""
        judged = f"mean, {judged}" if self.heat else judged
        alarm = self.case.alarm
        own = {"Now": None if alarm.cleared else alarm.now, "At the worst": alarm.worst}
        return [
            *(
                self._worded(label, figure)
                for label, figure in own.items()
                if figure and figure.unit
            ),
            *(
                Figure(label, text, read if label == "Peak" else judged)
                for label, text in self.diagnosis.figures
            ),
        ]

    def _worded(self, label: str, figure: records.Figure) -> Figure:
        size = -figure.size if figure.unit == "%" else figure.size
        load = "" if figure.load is None else f"at {figure.load:.0%} load"
        covers = (
            self.case.label(figure.signal) if figure.signal else "",
            "at high load" if figure.at_high_load else load,
            days(figure.start, figure.last_day),
        )
        return Figure(label, f"{size:+z.1f} {figure.unit}", ", ".join(filter(None, covers)))


def signals_needed(alarm: Episode, signals: Sequence[str]) -> list[str]:
    """Those of a turbine's signals that the study of an alarm reads."""
    wanted: Sequence[str] = ()
    if _about_power(alarm):
        wanted = power.SIGNALS
    elif alarm.kind != "sensor" and (sensors := heat.sensors_of(alarm, signals)):
        wanted = [*sensors, *DRIVERS]
    return [name for name in dict.fromkeys(wanted) if name in signals]


def study(case: Case) -> Study:
    """Measure an alarm's pattern, and name its likely cause."""
    alarm, hot, short = case.alarm, None, None
    needed = signals_needed(alarm, case.own.columns)
    verdict = Verdict("unclear", _NO_REFERENCE if needed else _NO_PATTERN)
    peak = None
    if needed and _about_power(alarm):
        if short := power.measure_power(case):
            verdict = power_cause(short)
    elif needed:
        if hot := heat.measure_heat(case):
            verdict = heat_cause(case, hot)
        peak = case.peak(hot.hot.signal if hot else needed[0])
    cause = verdict.cause if alarm.asks_for_visit else None
    diagnosis = Diagnosis(
        cause=cause,
        reasons=verdict.reasons if cause else "",
        checks=checklist(alarm, cause),
        peak_c=peak,
        excess_at_full_load_k=hot.hot.means.get("at full load") if hot else None,
        excess_elsewhere=_elsewhere(hot.hot) if hot else None,
        power_loss_percent=100 * short.loss if short and short.loss is not None else None,
        tags=dict(case.tags),
    )
    return Study(case, diagnosis, hot, short)


def _elsewhere(sensor: Sensor) -> tuple[str, float] | None:
    """The largest excess and its load, unless that at full load is within a kelvin of it."""
    if sensor.worst <= sensor.means.get("at full load", -math.inf) + 1:
        return None
    return max(sensor.running.items(), key=lambda each: each[1])


def _about_power(alarm: Episode) -> bool:
    named_first = alarm.kind == "anomaly" and alarm.signals[:1] in (("power",), ("wind_speed",))
    return alarm.kind == "underperformance" or named_first
