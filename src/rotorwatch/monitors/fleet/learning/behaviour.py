"""What a group's turbines do when they are healthy, and how far each day was from that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rotorwatch.monitors.fleet.aggregates import AGGREGATE_HOURS, Aggregates, Singles
from rotorwatch.monitors.fleet.channels import NACELLE, Channels
from rotorwatch.monitors.fleet.learning.daily import ByDay, Daily
from rotorwatch.monitors.fleet.learning.inputs import CURVE_FEATURES, LINEAR, Inputs, curve_features
from rotorwatch.monitors.fleet.learning.pooled_ridge import (
    LEFT_OUT,
    Moments,
    Pooled,
    Sample,
    fit_pooled,
    moments_of,
)
from rotorwatch.monitors.protocol import Each
from rotorwatch.schema.arrays import Floats, Rows
from rotorwatch.schema.medians import median

Regimes = NDArray[np.int8]
"""Aggregates-by-channels: what each aggregate may teach, in the terms of `pooled_ridge`."""

ICING_BELOW = 2.0  # °C
HIGH_LOAD = 0.55  # of the rating

# Ridge penalties, in aggregates. Forecast errors on both public farms are flat from a third to
# three times each value.
_SHARED_PENALTY = (1.0, 5.0)  # on the linear features, and on the tanh units
_OWN_PENALTY = (10.0, 20.0)
_CURVE_PENALTY = (0.05, 5.0)  # shared, and own
_TUNED_FOR_TURBINES = 4

_FEWEST_HOURS = 2.0
_FEWEST_CURVE_HOURS = 3.0
_BEYOND_RATING = 1.15  # a load so far over any that was seen is not predicted
_STUCK_K, _MOVED_K = 0.01, 6.0  # summed over a day's aggregates: how far they lie from its mean
_LOAD_CLASSES = (0.1, 0.3, HIGH_LOAD)


@dataclass(frozen=True)
class Behaviour:
    """Each turbine's temperatures by load, speed and weather, and its power by wind.

    Where the nacelle's temperature stands in for the ambient one, `nacelle` predicts it from load
    and season. `error` is turbines-by-load-classes-by-temperatures: an aggregate's usual error in
    K.
    """

    inputs: Inputs
    heat: Pooled
    nacelle: Pooled | None
    power: Pooled
    wind_range: Floats
    error: Singles

    def expected(self, aggregates: Aggregates, owner: Rows, channels: Channels) -> Singles:
        """Aggregates-by-channels. Rows are in order of their `owner`, the turbine's number."""
        heat = _predict(self.heat, self.inputs.features(aggregates, owner), owner)
        if self.nacelle:
            blind = self.inputs.features(aggregates, owner, blind=True)
            heat[:, [channels.names.index(NACELLE)]] = _predict(self.nacelle, blind, owner)
        heat[self.inputs.load(aggregates, owner) > _BEYOND_RATING] = np.nan
        wind = aggregates.curve[:, 0]
        share = _predict(self.power, curve_features(wind), owner)[:, 0]
        known = (wind >= self.wind_range[0]) & (wind <= self.wind_range[1]) & (share > 0.03)
        power = np.where(known, share * self.inputs.rated[owner], np.nan)
        return np.column_stack([heat, power.astype("f4")])

    def daily(self, aggregates: Aggregates, owner: Rows, expected: Singles) -> tuple[Rows, Daily]:
        """The first aggregate of each turbine-day, and the days.

        An aggregate weighs by its load, where faults show, and against its usual error, which is
        large where a thermostat cycles.
        """
        day, load = aggregates.day, self.inputs.load(aggregates, owner).astype("f4")
        starts = np.flatnonzero(np.diff(day, prepend=-1) | np.diff(owner, prepend=-1))
        by_day = ByDay(aggregates, starts)
        measured = np.column_stack([aggregates.heat, aggregates.curve[:, 1]])
        known = np.isfinite(measured - expected)
        measured, residual = np.where(known, measured, 0), np.where(known, measured - expected, 0)
        hours = known * aggregates.hours[:, None]
        hours[:, -1] = known[:, -1] * aggregates.curve[:, 2]
        weights = hours.copy()
        error = self.error[owner, np.searchsorted(_LOAD_CLASSES, load)]
        weights[:, :-1] *= (1 + load[:, None]) / error**2
        loaded = hours * (load > HIGH_LOAD)[:, None]
        loaded[:, -1] = 0.0

        level, excess = by_day.mean(measured, weights), by_day.mean(residual, weights)
        excess[:, -1] *= -100 / (level[:, -1] - excess[:, -1])
        total, loaded_total = by_day.total(hours), by_day.total(loaded)
        enough = total >= np.append([_FEWEST_HOURS] * aggregates.heat.shape[1], _FEWEST_CURVE_HOURS)
        # A sensor that has just stuck must not pass for a part that stays hot as the load falls.
        moved = by_day.total(np.abs(measured - by_day.spread(level)) * known) > _STUCK_K
        enough &= moved | (
            by_day.total(np.abs(residual - by_day.spread(excess)) * known) < _MOVED_K
        )

        ambient = aggregates.driver("ambient")[:, 0]
        conditions = np.column_stack([load, ambient, self.inputs.guessed(aggregates)])
        means = by_day.mean(
            np.nan_to_num(conditions), np.isfinite(conditions) * aggregates.hours[:, None]
        )
        return starts, Daily(
            level,
            np.where(enough, excess, np.nan),
            np.where(
                enough & (loaded_total >= _FEWEST_HOURS), by_day.mean(residual, loaded), np.nan
            ),
            total,
            loaded_total,
            *means.T[:, :, None],
        )

    def with_errors(self, turbine: int, aggregates: Aggregates, residual: Singles) -> None:
        """Set a turbine's `error` from its residuals, which are NaN where not healthy."""
        load = self.inputs.load(aggregates, np.full(len(residual), turbine))
        classes = np.searchsorted(_LOAD_CLASSES, load)
        size, known = np.fmax(np.abs(residual), 0), np.isfinite(residual)
        member = (classes == np.arange(len(_LOAD_CLASSES) + 1)[:, None]).astype("f4")
        overall = size.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        # Twenty rows' worth of the overall error, and a floor, keep any class from taking over.
        by_class = (member @ size + 20 * overall) / (member @ known + 20)
        self.error[turbine] = by_class + 0.3 * overall + 0.3


def learn(
    past: Sequence[Aggregates],
    regimes: Sequence[Regimes],
    channels: Channels,
    inputs: Inputs,
    each: Each,
) -> Behaviour:
    """Fit the group to those of its aggregates that the regimes allow."""
    count, turbines = len(channels.temperatures), range(len(past))
    # Neighbours share their weather, so more of them do not tell much more of it.
    crowd = max(1.0, sum(len(aggregates.number) > 0 for aggregates in past) / _TUNED_FOR_TURBINES)

    def heat(columns: slice, blind: bool) -> Pooled:
        def moments(turbine: int) -> list[Moments]:
            aggregates = past[turbine]
            features = inputs.features(
                aggregates, np.full(len(aggregates.number), turbine), blind=blind
            )
            return _moments(
                features,
                aggregates.hours,
                aggregates.heat[:, columns],
                regimes[turbine][:, columns],
            )

        shared, own = (
            np.repeat(p, [LINEAR, inputs.units]) for p in (_SHARED_PENALTY, _OWN_PENALTY)
        )
        outputs = columns.stop - columns.start
        return _for_newcomers(
            fit_pooled(list(each(moments, turbines)), outputs, crowd * shared, own)
        )

    def curve(turbine: int) -> list[Moments]:
        wind, made, hours = past[turbine].curve.T
        share = made[:, None] / inputs.rated[turbine]
        return _moments(curve_features(wind), hours, share, regimes[turbine][:, -1:])

    nacelle = None
    if inputs.weather == "nacelle" and NACELLE in channels.names:
        place = channels.names.index(NACELLE)
        nacelle = heat(slice(place, place + 1), blind=True)
    shared, own = (np.full(CURVE_FEATURES, penalty) for penalty in _CURVE_PENALTY)
    winds = np.concatenate([past[t].curve[regimes[t][:, -1] != LEFT_OUT, 0] for t in turbines])
    return Behaviour(
        inputs,
        heat(slice(0, count), blind=False),
        nacelle,
        _for_newcomers(fit_pooled(list(map(curve, turbines)), 1, shared, own)),
        np.quantile(winds, [0.002, 0.998]) if len(winds) else np.zeros(2),
        np.ones((len(past), len(_LOAD_CLASSES) + 1, count), "f4"),
    )


def _moments(
    features: Singles, hours: Singles, targets: Singles, regimes: Regimes
) -> list[Moments]:
    weights = np.nan_to_num(np.minimum(hours / AGGREGATE_HOURS, 1))
    return moments_of(Sample(features, weights, targets.astype("f4"), regimes))


def _for_newcomers(fit: Pooled) -> Pooled:
    """A turbine with no past of its own is expected to be like the middle one of the others."""
    return replace(fit, offsets=np.where(np.isnan(fit.offsets), median(fit.levels), fit.offsets))


def _predict(fit: Pooled, features: Singles, owner: Rows) -> Singles:
    expected = fit.offsets.astype("f4")[owner]
    edges = np.flatnonzero(np.diff(owner, prepend=-1, append=-1))
    for first, last in pairwise(edges):
        expected[first:last] += features[first:last] @ fit.slopes[owner[first]]
    return expected
