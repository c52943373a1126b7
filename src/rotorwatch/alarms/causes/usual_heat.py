"""How much hotter than usual a turbine's sensors are in each hour.

"Usual" is a small regression on load, speed and the outside air, fitted to the turbine before the
alarm. What the neighbours' own regressions miss in the same hour is weather, and is taken out.
With too little from before the alarm, it is fitted to each neighbour instead, and with no
neighbour either, a sensor is held against its twins.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from rotorwatch.alarms.causes.case import Hours, top
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import stem_of
from rotorwatch.schema.medians import median

Reference = Literal["before", "neighbours", "twins"]

NACELLE = "nacelle_temperature"
DRIVERS = ("power", "rotor_speed", "generator_speed", "ambient_temperature", NACELLE)

_RESPONSE_HOURS = (0.5, 1.0, 2.0, 4.0, 8.0)  # from an inverter's to a main bearing's
_LOAD_KNOTS = (0.0, 0.25, 0.6)  # where a thermostat or the square of the current may bend the line
_RIDGE = 1e-4  # an hour, on terms of order 1: it only steadies those that the rows leave open
_FEWEST_TO_FIT = 120  # hours
_PRODUCING = 0.02  # share of rated power


class Machine:
    """One turbine's hourly drivers, and its sensors-by-hours `measured` temperatures.

    `load` and `speed` are shares of rated, lagged by the `response` in hours. If that is not
    given, it is the one that suits the first sensor best.
    """

    def __init__(
        self, hours: Hours, rows: pl.DataFrame, signals: list[str], response: float | None = None
    ) -> None:
        means = hours.means(rows, [*DRIVERS, *signals])
        power, rotor, generator, self.ambient, nacelle = means[: len(DRIVERS)]
        self.measured = means[len(DRIVERS) :]
        load = np.clip(power / top(power), 0, None)
        rpm = _best_known(generator, rotor)
        speed = np.where(np.isfinite(rpm), rpm / top(rpm), np.clip(load / _PRODUCING, 0, 1))
        # The nacelle's air follows the seasons too, unless it is what is in question.
        air = self.ambient if signals[0] == NACELLE else _best_known(self.ambient, nacelle)
        self.response = lag = response or min(
            _RESPONSE_HOURS, key=lambda each: _misfit(self.measured[0], load, speed, each)
        )
        self.known: Mask = np.isfinite(load)
        self.power, self.load, self.speed = (_lagged(each, lag) for each in (power, load, speed))
        air = np.nan_to_num(_lagged(air, lag) / 10, nan=1.0)  # in tens of °C, so of order 1
        bends = [_lagged(np.clip(load - knot, 0, None), lag) for knot in _LOAD_KNOTS]
        slow = [_lagged(each, 3 * lag) for each in (load, speed)]
        constant = np.where(self.known, 1.0, np.nan)
        self._terms = np.array(
            [constant, air, self.speed, air * self.load, air * self.speed, *bends, *slow]
        ).T

    def fit(self, chosen: Mask) -> Floats:
        """The terms-by-sensors coefficients on the chosen hours, NaN for a sensor with too few."""
        count = self._terms.shape[1]
        penalty = _RIDGE * np.diag(np.arange(count) > 0)
        coefficients = np.full((count, len(self.measured)), np.nan)
        usable = chosen & np.isfinite(self._terms).all(axis=1)
        for index, values in enumerate(self.measured):
            if (known := usable & np.isfinite(values)).sum() >= _FEWEST_TO_FIT:
                x, y = self._terms[known], values[known]
                coefficients[:, index] = np.linalg.solve(x.T @ x + len(y) * penalty, x.T @ y)
        return coefficients

    def residual(self, coefficients: Floats) -> Floats:
        """Sensors-by-hours: measured less what those coefficients expect."""
        return np.asarray(self.measured - (self._terms @ coefficients).T)


@dataclass(frozen=True)
class Excess:
    """The sensors-by-hours `kelvin` over a reference, and the hours that the reference rests on."""

    reference: Reference
    kelvin: Floats
    load_seen: Floats
    speed_seen: Floats


def excess_of(own: Machine, others: Sequence[Machine], signals: list[str], before: Mask) -> Excess:
    """The excess over the best reference that there is for the first sensor."""
    kelvin = own.residual(own.fit(before))
    if np.isfinite(kelvin[0]).any():
        if others:
            missed = np.array([other.residual(other.fit(before)) for other in others])
            kelvin = kelvin - np.nan_to_num(median(missed))
        seen = before & np.isfinite(kelvin[0])
        return Excess("before", kelvin, own.load[seen], own.speed[seen])
    if others:
        kelvin = median(np.array([own.residual(other.fit(other.known)) for other in others]))
        if np.isfinite(kelvin[0]).any():
            load = np.concatenate([other.load[other.known] for other in others])
            speed = np.concatenate([other.speed[other.known] for other in others])
            return Excess("neighbours", kelvin, load, speed)
    for index, name in enumerate(signals):
        twins = [place for place, twin in enumerate(signals) if stem_of(twin) == stem_of(name)]
        coolest = np.fmin.reduce(own.measured[twins]) if len(twins) > 1 else np.nan
        kelvin[index] = own.measured[index] - coolest
    return Excess("twins", kelvin, own.load, own.speed)


def _misfit(temperature: Floats, load: Floats, speed: Floats, response: float) -> float:
    """How badly load and speed with that lag follow a temperature's hourly changes."""
    changes = np.diff([temperature, _lagged(load, response), _lagged(speed, response)])
    heating, *drivers = changes[:, np.isfinite(changes).all(axis=0)]
    slopes = np.linalg.lstsq(np.transpose(drivers), heating, rcond=None)[0]
    return float(np.sum((heating - slopes @ drivers) ** 2))


def _best_known(*choices: Floats) -> Floats:
    """The first choice, unless another has twice as many values."""
    counts = [np.isfinite(values).sum() for values in choices]
    return next(v for v, count in zip(choices, counts, strict=True) if 2 * count >= max(counts))


def _lagged(values: Floats, hours: float) -> Floats:
    """A first-order response with that time constant. A gap takes the last value before it."""
    known = np.isfinite(values)
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))
    weights = np.exp(-np.arange(1 + int(4 * hours)) / hours)  # the rest would weigh under 2 %
    held = np.concatenate([np.full(len(weights) - 1, values[latest[0]]), values[latest]])
    return np.asarray(np.convolve(held, weights / weights.sum(), "valid"))
