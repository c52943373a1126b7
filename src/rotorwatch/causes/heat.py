"""How much hotter than usual each of a part's sensors is: at rest, at light load and at full load.

"Usual" is a small regression on load, speed and the outside air, fitted to the turbine before the
alarm. What the neighbours' own regressions miss in the same hour is weather, and is taken out.
With too little from before the alarm, it is fitted to each neighbour instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from rotorwatch.alarms.records import Episode
from rotorwatch.causes.case import Case, top, typical
from rotorwatch.indicators.peers import median
from rotorwatch.signals.arrays import Floats, Mask, column
from rotorwatch.signals.glossary import describe, stem_of, temperatures

Reference = Literal["before", "neighbours", "siblings"]

AMBIENT, NACELLE = "ambient_temperature", "nacelle_temperature"
DRIVERS = ("power", "rotor_speed", "generator_speed", AMBIENT, NACELLE)

_COOLED_TOGETHER = {"generator_bearing": "generator"}
_RESPONSE_HOURS = (0.5, 1.0, 2.0, 4.0, 8.0)  # from an inverter's to a main bearing's
_LOAD_KNOTS = (0.0, 0.25, 0.6)  # where a thermostat or the square of the current may bend the line
_RIDGE = 1e-4  # an hour, on terms of order 1: it only steadies those that the rows leave open
_FEWEST_TO_FIT, _FEWEST_IN_A_STATE = 120, 3  # hours
_AT_REST, _TURNING = 0.35, 0.55  # shares of rated speed; no turbine produces under about a half
_LIGHT, _HIGH, _FULL = 0.25, 0.5, 0.8  # shares of rated power
_LEAP_K = 15.0  # no winding or bearing gains and loses this much on its twin from row to row


@dataclass(frozen=True)
class Sensor:
    """One sensor's `excess` in K for each hour, and its medians over the judged hours.

    `loaded` is at full load, or if there was none at the highest that there was.
    """

    signal: str
    measured: Floats
    excess: Floats
    peak_c: float | None
    rest: float | None
    light: float | None
    loaded: float | None

    @property
    def running(self) -> float:
        """The larger excess of a turbine that runs. A thermostat can hide it at full load."""
        return max((k for k in (self.light, self.loaded) if k is not None), default=0.0)


@dataclass(frozen=True)
class Trace:
    """A turbine's hourly temperature, and its power averaged over the part's response time."""

    power: Floats
    temperature: Floats


@dataclass(frozen=True)
class Heat:
    """The pattern of a heat alarm. `hot` is the sensor that stands out most.

    `leaps` counts its single readings far off its twins', and `ambient_drift` is how far the
    outside thermometer has moved against the neighbours'.
    """

    reference: Reference
    judged: Mask
    full_load: bool
    hot: Sensor
    others: Sequence[Sensor]
    nacelle: Sensor | None
    leaps: int
    ambient_drift: float | None
    own: Trace
    neighbours: Sequence[Trace]
    ambient: Floats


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
    if not family or not len(hours):
        return None
    signals = list(dict.fromkeys([*family, NACELLE]))
    own, *others = (_Turbine(case, rows, signals) for rows in (case.own, *case.neighbours.values()))
    response = min(_RESPONSE_HOURS, key=own.misfit)
    reference, excess = _excess(own, others, signals, response, hours.before)
    suspects = _suspects(case.alarm, family)
    judged = hours.judged(median(excess[suspects]), standing=case.alarm.cleared is None)
    load, speed = _lagged(own.load, response), _lagged(own.speed, response)
    running = judged & np.isfinite(own.load)
    if not running.any():
        return None
    full_load = (running & (load > _FULL)).sum() >= _FEWEST_IN_A_STATE
    highest = _FULL if full_load else max(_HIGH, float(np.quantile(load[running], 0.9)))
    states = speed < _AT_REST, (speed > _TURNING) & (load < _LIGHT), load > highest
    during = case.own.filter(hours.of_rows(case.own, hours.during))
    sensors = [
        Sensor(
            name,
            own.measured[index],
            excess[index],
            peak(during, name),
            *(typical(excess[index], running & state, _FEWEST_IN_A_STATE) for state in states),
        )
        for index, name in enumerate(signals)
    ]
    place = max(suspects, key=lambda index: sensors[index].running)
    hot = sensors[place]
    drift = own.thermometer - median(
        np.array([t.thermometer for t in others]).reshape(-1, len(hours))
    )
    then, now = (typical(drift, when, 24) for when in (hours.before, judged))
    return Heat(
        reference=reference,
        judged=judged,
        full_load=bool(full_load),
        hot=hot,
        others=[sensor for sensor in sensors[: len(family)] if sensor is not hot],
        nacelle=sensors[-1] if NACELLE in read and NACELLE not in family else None,
        leaps=_leaps(during, hot.signal, family),
        ambient_drift=None if now is None else now - (then or 0.0),
        own=own.trace(place, response),
        neighbours=[turbine.trace(place, response) for turbine in others],
        ambient=own.thermometer,
    )


def peak(rows: pl.DataFrame, signal: str) -> float | None:
    """A signal's highest reading."""
    values = column(rows, signal)
    return float(np.nanmax(values)) if np.isfinite(values).any() else None


class _Turbine:
    """One turbine's hourly drivers and temperatures. Load and speed are shares of rated."""

    def __init__(self, case: Case, rows: pl.DataFrame, signals: Sequence[str]) -> None:
        means = case.hours.means(rows, [*DRIVERS, *signals])
        self.power, rotor, generator, self.thermometer, nacelle = means[: len(DRIVERS)]
        self.measured = means[len(DRIVERS) :]
        self.load = np.clip(self.power / top(self.power), 0, None)
        speed = _best_known(generator, rotor)
        producing = np.clip(self.load / 0.02, 0, 1)
        self.speed = np.where(np.isfinite(speed), speed / top(speed), producing)
        # The nacelle's air follows the seasons too, unless it is what is in question.
        self._air = _best_known(self.thermometer, *([] if signals[0] == NACELLE else [nacelle]))
        self._terms: dict[float, Floats] = {}

    def terms(self, response: float) -> Floats:
        """The hours-by-terms matrix of the regression, NaN in an hour without power."""
        if response not in self._terms:
            air = np.nan_to_num(_lagged(self._air, response) / 10, nan=1.0)
            load, speed = _lagged(self.load, response), _lagged(self.speed, response)
            bends = [_lagged(np.clip(self.load - knot, 0, None), response) for knot in _LOAD_KNOTS]
            slow = [_lagged(values, 3 * response) for values in (self.load, self.speed)]
            constant = 1 + 0 * self.load
            columns = [constant, air, speed, air * load, air * speed, *bends, *slow]
            self._terms[response] = np.array(columns).T
        return self._terms[response]

    def fit(self, response: float, chosen: Mask) -> Floats:
        """The terms-by-sensors coefficients on the chosen hours, NaN for a sensor with too few."""
        terms = self.terms(response)
        penalty = _RIDGE * np.diag(np.arange(terms.shape[1]) > 0)
        coefficients = np.full((terms.shape[1], len(self.measured)), np.nan)
        usable = chosen & np.isfinite(terms).all(axis=1)
        for index, values in enumerate(self.measured):
            if (known := usable & np.isfinite(values)).sum() >= _FEWEST_TO_FIT:
                x, y = terms[known], values[known]
                coefficients[:, index] = np.linalg.solve(x.T @ x + len(y) * penalty, x.T @ y)
        return coefficients

    def residual(self, response: float, coefficients: Floats) -> Floats:
        """Sensors-by-hours: measured less what those coefficients expect."""
        return np.asarray(self.measured - (self.terms(response) @ coefficients).T)

    def misfit(self, response: float) -> float:
        """How badly load and speed with that lag follow the first sensor's hourly changes."""
        change = np.diff(
            [self.measured[0], *(_lagged(v, response) for v in (self.load, self.speed))]
        )
        change = change[:, np.isfinite(change).all(axis=0)]
        slopes = np.linalg.lstsq(change[1:].T, change[0])[0]
        return float(np.sum((change[0] - slopes @ change[1:]) ** 2))

    def trace(self, sensor: int, response: float) -> Trace:
        return Trace(_lagged(self.power, response), self.measured[sensor])


def _excess(
    own: _Turbine, others: list[_Turbine], signals: list[str], response: float, before: Mask
) -> tuple[Reference, Floats]:
    """The sensors-by-hours excess over the best reference there is for the first sensor."""
    excess = own.residual(response, own.fit(response, before))
    if np.isfinite(excess[0]).any():
        missed = [other.residual(response, other.fit(response, before)) for other in others]
        return "before", excess - (np.nan_to_num(median(np.array(missed))) if others else 0)
    if others:
        fits = [other.fit(response, np.ones_like(before)) for other in others]
        excess = median(np.array([own.residual(response, fit) for fit in fits]))
        if np.isfinite(excess[0]).any():
            return "neighbours", excess
    for index, name in enumerate(signals):
        twins = [i for i, twin in enumerate(signals) if stem_of(twin) == stem_of(name)]
        coolest = np.fmin.reduce(own.measured[twins]) if len(twins) > 1 else np.nan
        excess[index] = own.measured[index] - coolest
    return "siblings", excess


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
    return int(((change[:-1] > _LEAP_K) & (change[1:] < -_LEAP_K)).sum())


def _best_known(*choices: Floats) -> Floats:
    """The first choice, unless another has twice as many values."""
    counts = [np.isfinite(values).sum() for values in choices]
    return next(v for v, count in zip(choices, counts, strict=True) if 2 * count >= max(counts))


def _lagged(values: Floats, hours: float) -> Floats:
    """A first-order response with that time constant. It holds its level through a gap."""
    series = pl.Series(values, nan_to_null=True)
    response = series.ewm_mean(alpha=float(1 - np.exp(-1 / hours)), adjust=False)
    return response.forward_fill().to_numpy()
