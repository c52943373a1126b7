"""The pattern of a heat alarm: the excess of each of the part's sensors, from rest to full load."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from rotorwatch.alarms.causes.case import Case, mean, typical
from rotorwatch.alarms.causes.usual_heat import NACELLE, Machine, Reference, excess_of
from rotorwatch.alarms.records import Episode
from rotorwatch.schema.arrays import Floats, Mask, column
from rotorwatch.schema.glossary import describe, stem_of, temperatures
from rotorwatch.schema.medians import median
from rotorwatch.schema.times import PERIOD

State = Literal["at rest", "at light load", "at half load", "at full load"]

_COOLED_TOGETHER = {"generator_bearing": "generator"}
_FEWEST_IN_A_STATE = 3  # hours
_DAY = 24  # hours
_AT_REST, _TURNING = 0.35, 0.55  # shares of rated speed; no turbine produces under about a half
_LIGHT, _HALF, _FULL = 0.25, 0.35, 0.8  # shares of rated power
_LEAP_K = 15.0  # no winding or bearing gains and loses this much on its twin from row to row


@dataclass(frozen=True)
class Sensor:
    """One sensor's hourly `excess` in K, and its `means` in each state, from rest upwards.

    A state is left out unless both the judged hours and the reference have seen it.
    """

    signal: str
    excess: Floats
    peak_c: float | None
    means: dict[State, float]

    @property
    def running(self) -> dict[State, float]:
        """The means of a turbine that produces."""
        return {state: kelvin for state, kelvin in self.means.items() if state != "at rest"}

    @property
    def worst(self) -> float:
        """The largest of those. A thermostat can hide the excess at any one load."""
        return max(self.running.values(), default=-np.inf)


@dataclass(frozen=True)
class Heat:
    """The pattern in the `judged` hours. `hot` is the sensor that stands out most.

    `scatter` is that of its daily excess before the alarm. `leaps` counts each suspect's single
    readings far off its twins', and `ambient_drift` is how far the outside thermometer has moved
    against the neighbours'. `place` is its row in each machine's `measured`.
    """

    reference: Reference
    judged: Mask
    hot: Sensor
    others: Sequence[Sensor]
    nacelle: Sensor | None
    scatter: float
    leaps: dict[str, int]
    ambient_drift: float | None
    own: Machine
    neighbours: Sequence[Machine]
    place: int


def sensors_of(alarm: Episode, signals: Sequence[str]) -> list[str]:
    """The temperatures that bear on an alarm: its own first, then the others of its part."""
    there = temperatures(list(signals))
    named = [name for name in alarm.signals if name in there]
    part = describe(named[0]).component if named else alarm.component
    parts = {part, _COOLED_TOGETHER.get(part)} - {""}
    stems = {stem_of(name) for name in named[:1]}
    family = [n for n in there if describe(n).component in parts or stem_of(n) in stems]
    return sorted(family, key=lambda name: (name not in named[:1], name))


def measure_heat(case: Case) -> Heat | None:
    """The pattern; None without a temperature, power, or anything to compare with."""
    hours = case.hours
    read = [name for name in case.own.columns if case.own[name].count()]
    family = sensors_of(case.alarm, read)
    if not family or not hours.during.any():
        return None
    signals = list(dict.fromkeys([*family, NACELLE]))
    own = Machine(hours, case.own, signals)
    others = [Machine(hours, rows, signals, own.response) for rows in case.neighbours.values()]
    excess = excess_of(own, others, signals, hours.before)
    suspects = _suspects(case.alarm, family)
    trouble = np.fmax.reduce(excess.kelvin[suspects])
    running = own.speed > _TURNING
    judged = own.known & hours.judged(trouble, case.alarm.cleared is None, running)
    if not judged.any():
        return None
    seen = _states(excess.load_seen, excess.speed_seen)
    states = {
        state: judged & chosen
        for state, chosen in _states(own.load, own.speed).items()
        if seen[state].sum() >= _FEWEST_IN_A_STATE
    }
    sensors = [
        Sensor(name, kelvin, case.peak(name), _means(kelvin, states))
        for name, kelvin in zip(signals, excess.kelvin, strict=True)
    ]
    place = max(suspects, key=lambda index: sensors[index].worst)
    hot = sensors[place]
    return Heat(
        reference=excess.reference,
        judged=judged,
        hot=hot,
        others=sorted((s for s in sensors[: len(family)] if s is not hot), key=lambda s: -s.worst),
        nacelle=sensors[-1] if NACELLE not in family and sensors[-1].running else None,
        scatter=_daily_scatter(hot.excess[hours.before]) if excess.reference == "before" else 0.0,
        leaps={family[i]: _leaps(case.during, family[i], family) for i in suspects},
        ambient_drift=_ambient_drift(own, others, hours.before, judged),
        own=own,
        neighbours=others,
        place=place,
    )


def _states(load: Floats, speed: Floats) -> dict[State, Mask]:
    return {
        "at rest": speed < _AT_REST,
        "at light load": (speed > _TURNING) & (load < _LIGHT),
        "at half load": (load > _HALF) & (load <= _FULL),
        "at full load": load > _FULL,
    }


def _means(kelvin: Floats, states: dict[State, Mask]) -> dict[State, float]:
    means = {state: mean(kelvin, chosen, _FEWEST_IN_A_STATE) for state, chosen in states.items()}
    return {state: value for state, value in means.items() if value is not None}


def _suspects(alarm: Episode, family: list[str]) -> list[int]:
    """The places of the sensors that an alarm may be about: those it names, and their twins."""
    stems = {stem_of(name) for name in alarm.signals}
    part = [i for i, name in enumerate(family) if describe(name).component == alarm.component]
    if alarm.asks_for_visit:
        named = [i for i, name in enumerate(family) if stem_of(name) in stems]
        return named or part or [0]
    return [0]


def _leaps(rows: pl.DataFrame, signal: str, family: list[str]) -> int:
    twins = [column(rows, n) for n in family if n != signal and stem_of(n) == stem_of(signal)]
    if not twins:
        return 0
    change = np.diff(column(rows, signal) - median(np.array(twins)))
    change[np.diff(rows["time"].to_numpy()) > np.timedelta64(PERIOD)] = np.nan
    return int(((change[:-1] > _LEAP_K) & (change[1:] < -_LEAP_K)).sum())


def _daily_scatter(kelvin: Floats) -> float:
    known = kelvin[np.isfinite(kelvin)]
    days = known[: len(known) // _DAY * _DAY].reshape(-1, _DAY)
    return float(days.mean(axis=1).std()) if len(days) else 0.0


def _ambient_drift(own: Machine, others: list[Machine], before: Mask, now: Mask) -> float | None:
    if not others:
        return None
    apart = own.ambient - median(np.array([other.ambient for other in others]))
    then, since = typical(apart, before, _DAY), typical(apart, now, _DAY)
    return None if since is None else since - (then or 0.0)
