"""What a group's turbines do when they are healthy, and how far each day was from that."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rotorwatch.indicators.daily import Days
from rotorwatch.indicators.peers import median
from rotorwatch.methods.fleet.cells import CELL_HOURS, Cells, Singles
from rotorwatch.methods.fleet.channels import NACELLE, Channels
from rotorwatch.methods.fleet.inputs import CURVE_FEATURES, LINEAR, Inputs, curve_features
from rotorwatch.models.pooled_ridge import LEFT_OUT, Pooled, Sample, fit_pooled
from rotorwatch.signals.arrays import Floats, Mask, Rows

Regimes = NDArray[np.int8]
"""Cells-by-channels: what each cell may teach, in the terms of `pooled_ridge`."""

ICING_BELOW = 2.0  # °C
HIGH_LOAD = 0.55  # of the rating

# Ridge penalties, in cells. Forecast errors on both public farms are flat from a third to three
# times each value.
_SHARED_PENALTY = (1.0, 5.0)  # on the linear features, and on the tanh units
_OWN_PENALTY = (10.0, 20.0)
_CURVE_PENALTY = (0.05, 5.0)  # shared, and own

_FEWEST_HOURS = 2.0
_FEWEST_CURVE_HOURS = 3.0
_BEYOND_RATING = 1.15  # a load so far over any that was seen is not predicted
_LOAD_CLASSES = (0.1, 0.3, HIGH_LOAD)


@dataclass(frozen=True)
class Daily:
    """Turbine-days by channels, with NaN where a day could not be measured.

    `residual` is higher where things are worse: kelvin above expected, or per cent of power below.
    `loaded` is the same of the hours at high load.
    `ambient` is in °C, and `guessed` is the share of the day in which the climate stood in for it.
    """

    measured: Floats
    residual: Floats
    loaded: Floats
    hours: Floats
    loaded_hours: Floats
    load: Floats
    ambient: Floats
    guessed: Floats

    @classmethod
    def blank(cls, days: int, turbines: int, channels: int) -> "Daily":
        """Days-by-turbines-by-channels, with nothing measured."""
        return cls(*np.full((len(fields(cls)), days, turbines, channels), np.nan))

    def put(self, days: Rows, turbines: Rows, rows: "Daily") -> None:
        """Fill in turbine-days."""
        for dense, values in zip(vars(self).values(), vars(rows).values(), strict=True):
            dense[days, turbines] = values


@dataclass(frozen=True)
class Behaviour:
    """Each turbine's temperatures by load, speed and weather, and its power by wind.

    Where the nacelle's temperature stands in for the ambient one, `nacelle` predicts it from load
    and season. `error` is turbines-by-load-classes-by-temperatures: a cell's usual error in K.
    """

    inputs: Inputs
    heat: Pooled
    nacelle: Pooled | None
    power: Pooled
    wind_range: Floats
    error: Floats

    def expected(self, cells: Cells, owner: Rows, channels: Channels) -> Floats:
        """Cells-by-channels. Cells are in order of their `owner`, the turbine's number."""
        heat = _predict(self.heat, self.inputs.features(cells, owner), owner)
        if self.nacelle:
            blind = self.inputs.features(cells, owner, blind=True)
            heat[:, [channels.names.index(NACELLE)]] = _predict(self.nacelle, blind, owner)
        heat[self.inputs.load(cells, owner) > _BEYOND_RATING] = np.nan
        wind = cells.curve[:, 0]
        share = _predict(self.power, curve_features(wind), owner)[:, 0]
        known = (wind >= self.wind_range[0]) & (wind <= self.wind_range[1]) & (share > 0.03)
        return np.column_stack([heat, np.where(known, share * self.inputs.rated[owner], np.nan)])

    def daily(self, cells: Cells, owner: Rows, expected: Floats) -> tuple[Rows, Daily]:
        """The first cell of each turbine-day, and the days.

        A cell weighs by its load, where faults show, and against its usual error, which is large
        where a thermostat cycles.
        """
        starts = np.flatnonzero(np.diff(cells.day, prepend=-1) | np.diff(owner, prepend=-1))
        days, load = Days(cells.day[starts], starts), self.inputs.load(cells, owner)
        measured = np.column_stack([cells.heat, cells.curve[:, 1]])
        residual = measured - expected
        known = np.isfinite(residual)
        hours = known * cells.hours[:, None].astype(float)
        hours[:, -1] = known[:, -1] * cells.curve[:, 2]
        weights = hours.copy()
        error = self.error[owner, np.searchsorted(_LOAD_CLASSES, load)]
        weights[:, :-1] *= (1 + load[:, None]) / error**2
        loaded = hours * (load > HIGH_LOAD)[:, None]
        loaded[:, -1] = 0.0

        level, excess = days.mean(measured, weights), days.mean(residual, weights)
        excess[:, -1] *= -100 / (level[:, -1] - excess[:, -1])
        total, loaded_total = days.total(hours), days.total(loaded)
        enough = total >= np.append([_FEWEST_HOURS] * cells.heat.shape[1], _FEWEST_CURVE_HOURS)
        # A sensor that has just stuck must not pass for a part that stays hot as the load falls.
        enough &= (days.swing(measured) != 0) | ~(days.swing(expected) > 3)

        def of_day(values: NDArray[np.floating] | Mask) -> Floats:
            mean = days.mean(values * 1.0, np.isfinite(values) * cells.hours.astype(float))
            return np.broadcast_to(mean[:, None], total.shape).copy()

        ambient = of_day(cells.driver("ambient")[:, 0])
        return starts, Daily(
            level,
            np.where(enough, excess, np.nan),
            np.where(enough & (loaded_total >= _FEWEST_HOURS), days.mean(residual, loaded), np.nan),
            total,
            loaded_total,
            of_day(load),
            ambient,
            of_day(self.inputs.guessed(cells)),
        )

    def with_errors(self, turbine: int, cells: Cells, residual: Floats) -> None:
        """Set a turbine's `error` from its cells' residuals, which are NaN where not healthy."""
        classes = np.searchsorted(
            _LOAD_CLASSES, cells.driver("power")[:, 1] / self.inputs.rated[turbine]
        )
        size, known = np.nan_to_num(np.abs(residual)), np.isfinite(residual)
        member = (classes == np.arange(len(_LOAD_CLASSES) + 1)[:, None]) * 1.0
        overall = size.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        # Twenty cells' worth of the overall error, and a floor, keep any class from taking over.
        by_class = (member @ size + 20 * overall) / (member @ known + 20)
        self.error[turbine] = by_class + 0.3 * overall + 0.3


def learn(
    past: Sequence[Cells], regimes: Sequence[Regimes], channels: Channels, units: int, seed: int
) -> Behaviour:
    """Fit the group to those of its cells that the regimes allow."""
    inputs, count = Inputs.learned(past, units, seed), len(channels.temperatures)

    def heat(columns: slice, blind: bool) -> Iterator[Sample]:
        for turbine, (cells, labels) in enumerate(zip(past, regimes, strict=True)):
            features = inputs.features(cells, np.full(len(labels), turbine), blind=blind)
            yield _sample(features, cells.hours, cells.heat[:, columns], labels[:, columns])

    def power() -> Iterator[Sample]:
        for rated, cells, labels in zip(inputs.rated, past, regimes, strict=True):
            wind, made, hours = cells.curve.T
            yield _sample(curve_features(wind), hours, made[:, None] / rated, labels[:, -1:])

    shared, own = (np.repeat(pair, [LINEAR, units]) for pair in (_SHARED_PENALTY, _OWN_PENALTY))
    nacelle = None
    if inputs.weather == "nacelle" and NACELLE in channels.names:
        place = channels.names.index(NACELLE)
        nacelle = fit_pooled(heat(slice(place, place + 1), True), 1, shared, own)
    winds = np.concatenate(
        [c.curve[r[:, -1] != LEFT_OUT, 0] for c, r in zip(past, regimes, strict=True)]
    )
    return Behaviour(
        inputs,
        _for_newcomers(fit_pooled(heat(slice(count), False), count, shared, own)),
        nacelle and _for_newcomers(nacelle),
        _for_newcomers(
            fit_pooled(power(), 1, *(np.full(CURVE_FEATURES, p) for p in _CURVE_PENALTY))
        ),
        np.quantile(winds, [0.002, 0.998]) if len(winds) else np.zeros(2),
        np.ones((len(past), len(_LOAD_CLASSES) + 1, count)),
    )


def _sample(features: Singles, hours: Singles, targets: Singles, regimes: Regimes) -> Sample:
    return Sample(features, np.minimum(hours / CELL_HOURS, 1), targets.astype("f4"), regimes)


def _for_newcomers(fit: Pooled) -> Pooled:
    """A turbine with no past of its own is expected to be like the middle one of the others."""
    return replace(fit, offsets=np.where(np.isnan(fit.offsets), median(fit.levels), fit.offsets))


def _predict(fit: Pooled, features: Singles, owner: Rows) -> Floats:
    expected = fit.offsets[owner]
    edges = np.flatnonzero(np.diff(owner, prepend=-1, append=-1))
    for first, last in pairwise(edges):
        expected[first:last] += features[first:last] @ fit.slopes[owner[first]].astype("f4")
    return expected
