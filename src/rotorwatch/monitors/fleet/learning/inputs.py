"""From the drivers to the features of the regressions, with stand-ins for what is missing.

No watched temperature is an input, so a fault cannot leak into its own expected value.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from rotorwatch.monitors.fleet.aggregates import (
    AGGREGATES_A_DAY,
    DRIVERS,
    MEMORIES_H,
    Aggregates,
    Singles,
)
from rotorwatch.schema.arrays import Floats, Mask, Rows
from rotorwatch.schema.medians import median, quantile

_AMBIENT, _NACELLE = DRIVERS.index("ambient"), DRIVERS.index("nacelle")
_HELPERS = slice(DRIVERS.index("wind"), _NACELLE)  # wind, speed and reactive power
_SEASON_TERMS = 4

# The usual middle and scatter of each driver but the nacelle's, with power and speed as shares of
# their highest. They are fixed, since those of a few weeks' data would blow up the next season.
_MIDDLE = np.array([0.35, 0.22, 1.0, 0.0, 7.0, 0.75, 0.0], "f4")
_SCATTER = np.array([0.3, 0.3, 0.3, 6.0, 3.0, 0.18, 0.1], "f4")
LINEAR = len(_MIDDLE) * len(MEMORIES_H) + _SEASON_TERMS

_GAIN = 2.0  # of the random layer: how sharply its units bend
_AMBIENT_BEND = 0.8  # less, since each new season takes it out of range
_SAMPLE_CELLS = 3000  # enough to tell the drivers' ranges and usual values
_MOSTLY = 0.6  # the share of aggregates that a driver needs, to be used
_STRONG_WIND = 12.0  # m/s, at which a turbine is near its rating
_CURVE_KNOTS = np.arange(3.0, 15.0)  # m/s
CURVE_FEATURES = len(_CURVE_KNOTS) + 1


@dataclass(frozen=True)
class Inputs:
    """How a group's aggregates become features.

    `weather` is what tells of it: "ambient", else "nacelle", else "season". `climate` gives its
    usual value from a constant and the season's terms. `usual` gives each helper's value from the
    load, for an outage. `low` and `high` bound the scaled drivers that have been seen.
    """

    rated: Floats
    top_speed: Floats
    weather: str
    climate: Floats
    usual: Floats
    low: Singles
    high: Singles
    units: int
    seed: int

    @classmethod
    def learned(cls, past: Sequence[Aggregates], units: int, seed: int) -> "Inputs":
        """From each turbine's aggregates, of which at least one turbine has some."""
        stride = 1 + sum(len(aggregates.number) for aggregates in past) // _SAMPLE_CELLS
        stride |= 1  # odd, so that it meets every hour of the day
        some = [aggregates.where(slice(None, None, stride)) for aggregates in past]
        owner = np.repeat(np.arange(len(some)), [len(aggregates.number) for aggregates in some])
        aggregates = Aggregates.joined(some)
        often = np.isfinite(aggregates.drivers[:, :, 0]).mean(axis=0) > _MOSTLY
        weather = "ambient" if often[_AMBIENT] else "nacelle" if often[_NACELLE] else "season"
        air = aggregates.drivers[:, _NACELLE if weather == "nacelle" else _AMBIENT, 0]
        unbounded = np.full((len(_MIDDLE), len(MEMORIES_H)), np.inf, "f4")
        inputs = cls(
            _highest(past, "power"),
            _highest(past, "speed"),
            weather,
            _climate(aggregates.number, air)
            if weather != "season"
            else np.zeros(1 + _SEASON_TERMS),
            np.zeros((len(DRIVERS[_HELPERS]), len(MEMORIES_H), 4)),
            -unbounded,
            unbounded,
            units,
            seed,
        )
        scaled = inputs._scaled(aggregates, owner)
        for place, helper in enumerate(range(_HELPERS.start, _HELPERS.stop)):
            if not often[helper]:
                scaled[:, helper] = 0.0
            known = np.isfinite(scaled[:, helper, 0])
            for memory, terms in enumerate(_load_terms(scaled[known])):
                values = scaled[known, helper, memory]
                inputs.usual[place, memory] = np.linalg.lstsq(terms, values)[0]
        low, high = (quantile(scaled, share).astype("f4") for share in (0.001, 0.999))
        return replace(inputs, low=low, high=high)

    def load(self, aggregates: Aggregates, owner: Rows) -> Floats:
        """Each aggregate's power over the last hour, as a share of its turbine's rating."""
        return np.asarray(aggregates.driver("power")[:, 1] / self.rated[owner])

    def air(self, aggregates: Aggregates) -> Singles:
        """Rows-by-memories of the reading that tells of the weather; NaN where there is none."""
        none = np.full(aggregates.driver("ambient").shape, np.nan, "f4")
        return none if self.weather == "season" else aggregates.driver(self.weather)

    def guessed(self, aggregates: Aggregates) -> Mask:
        """The aggregates in which the climate stands in for a reading that is usually there."""
        return np.asarray(np.isnan(self.air(aggregates)[:, 0]) & (self.weather != "season"))

    def features(self, aggregates: Aggregates, owner: Rows, *, blind: bool = False) -> Singles:
        """The scaled drivers, the season if no ambient is known, and random tanh units of them.

        The units see no driver beyond its known range, so only the linear part extrapolates.
        `blind` leaves the weather's reading out, to predict that reading itself.
        """
        scaled = self._scaled(aggregates, owner)
        if (out := np.isnan(scaled[:, _HELPERS, 0]).any(axis=1)).any():
            usual = np.einsum("mct,hmt->chm", _load_terms(scaled[out]), self.usual)
            helpers = scaled[out, _HELPERS]
            scaled[out, _HELPERS] = np.where(np.isnan(helpers), usual, helpers)
        if blind:
            scaled[:, _AMBIENT] = 0.0
        weights, biases = _layer(self.units, self.seed)
        flat = scaled.reshape(-1, len(weights))
        bounded = np.minimum(np.maximum(flat, self.low.ravel()), self.high.ravel())
        scaled[:, _HELPERS] = bounded.reshape(scaled.shape)[:, _HELPERS]
        hidden = bounded @ weights
        hidden += biases
        season = np.zeros((len(flat), _SEASON_TERMS), "f4")
        if self.weather != "ambient":
            season[:] = _season(aggregates.number)
        return np.hstack([flat, season, np.tanh(hidden, out=hidden)])

    def _scaled(self, aggregates: Aggregates, owner: Rows) -> Singles:
        rated, one = self.rated, np.ones(len(self.rated))
        unit = np.array([rated, rated**2, one, one, one, self.top_speed, rated]).T * _SCATTER
        values = aggregates.drivers[:, :_NACELLE].copy()
        air = values[:, _AMBIENT]
        air[:] = self.air(aggregates) - self.climate[0]
        if (missing := np.isnan(air[:, 0])).any():
            air[missing] = (_season(aggregates.number[missing]) @ self.climate[1:])[:, None]
        flat, memories = values.reshape(-1, LINEAR - _SEASON_TERMS), len(MEMORIES_H)
        flat /= unit.astype("f4").repeat(memories, axis=1)[owner]
        flat -= (_MIDDLE / _SCATTER).repeat(memories)
        return values


def curve_features(wind: Singles) -> Singles:
    """A line, and a ramp for each metre a second: together, any power curve."""
    ramps = np.clip(wind[:, None] - _CURVE_KNOTS, 0.0, 1.0)
    return np.asarray(np.nan_to_num(np.column_stack([wind, ramps])), "f4")


def with_neighbours_ambient(group: Sequence[Aggregates]) -> list[Aggregates]:
    """Each turbine's aggregates, with the others' ambient temperature where it has none."""
    missing = [np.isnan(aggregates.driver("ambient")[:, 0]) for aggregates in group]
    wanted = np.unique(np.concatenate([c.number[m] for c, m in zip(group, missing, strict=True)]))
    if len(wanted) == 0 or all(gaps.all() for gaps in missing):
        return list(group)
    readings = np.full((len(group), len(wanted), len(MEMORIES_H)), np.nan, "f4")
    for own, aggregates in zip(readings, group, strict=True):
        _, here, there = np.intersect1d(wanted, aggregates.number, True, return_indices=True)
        own[here] = aggregates.driver("ambient")[there]
    theirs, filled = median(readings), []
    for aggregates, gaps in zip(group, missing, strict=True):
        drivers = aggregates.drivers.copy() if gaps.any() else aggregates.drivers
        drivers[gaps, _AMBIENT] = theirs[np.searchsorted(wanted, aggregates.number[gaps])]
        filled.append(replace(aggregates, drivers=drivers))
    return filled


def _highest(past: Sequence[Aggregates], driver: str) -> Floats:
    """Each turbine's top value. One that has yet to meet a strong wind takes the others'."""
    tops, tested = np.full(len(past), np.nan), np.zeros(len(past), dtype=bool)
    for turbine, aggregates in enumerate(past):
        values = aggregates.driver(driver)[:, 0]
        if len(values := values[values > 0]):
            tops[turbine] = np.quantile(values, 0.995)
            strong = (aggregates.driver("wind")[:, 0] > _STRONG_WIND).sum()
            tested[turbine] = strong >= 3 or len(values) > 60 * AGGREGATES_A_DAY
    others = median(tops[tested] if tested.any() else tops)
    return np.asarray(np.nan_to_num(np.where(tested, tops, np.fmax(tops, others)), nan=1.0))


def _season(number: NDArray[np.int64]) -> Floats:
    """The sine and cosine of the time of year, and of the time of day."""
    days = (number + 0.5) / AGGREGATES_A_DAY
    angles = 2 * np.pi * np.column_stack([days / 365.25, days])
    return np.hstack([np.sin(angles), np.cos(angles)])


def _climate(number: NDArray[np.int64], air: Singles) -> Floats:
    known = np.isfinite(air)
    terms = np.column_stack([np.ones(known.sum()), _season(number[known])])
    # A few weeks say little of the year, so its terms start near nothing.
    restraint = np.diag([0.0, *[2.0 * AGGREGATES_A_DAY] * _SEASON_TERMS])
    return np.asarray(np.linalg.solve(terms.T @ terms + restraint, terms.T @ air[known]))


def _load_terms(scaled: Singles) -> Floats:
    """Memories-by-rows-by-terms: a constant, the load, its root, and the share of time running."""
    load = np.clip(scaled[:, 0] * _SCATTER[0] + _MIDDLE[0], 0.0, 1.2).T
    return np.stack([np.ones_like(load), load, np.sqrt(load), scaled[:, 2].T], axis=2, dtype=float)


@cache
def _layer(units: int, seed: int) -> tuple[Singles, Singles]:
    random = np.random.default_rng(seed)
    bends = np.where(np.arange(len(_MIDDLE)) == _AMBIENT, _AMBIENT_BEND, 1.0).repeat(
        len(MEMORIES_H)
    )
    weights = random.normal(size=(len(bends), units)) * bends[:, None] * _GAIN / np.sqrt(len(bends))
    return weights.astype("f4"), (0.7 * random.normal(size=units)).astype("f4")
