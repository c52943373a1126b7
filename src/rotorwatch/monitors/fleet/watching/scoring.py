"""From some days' aggregates to deviations, limits, and the scores of the cumulative sums."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rotorwatch.monitors.fleet.aggregates import Aggregates
from rotorwatch.monitors.fleet.channels import Channels
from rotorwatch.monitors.fleet.learning.daily import Daily
from rotorwatch.monitors.fleet.learning.limits import Doubts
from rotorwatch.monitors.fleet.learning.views import LOADED, PART, SENSOR, PeerMedian
from rotorwatch.monitors.fleet.state import Group, Norm, State
from rotorwatch.schema.arrays import Floats

_SMALLEST_K = 1.3
"""A day under this is no evidence however quiet its part: nobody climbs a tower for a kelvin."""

# A day's weight in the sums. These were fitted together with the constants of `limits`.
_FULL_DAY_HOURS = 7.0
_FULL_LOADED_HOURS = 3.0
_LOADED_WEIGHT = 1.8  # days of high load are few, so each counts for more
_CALM_WEIGHT = 0.05  # of a day without high load, in that view
_PATIENCE = 0.1  # a noisy part's spells last longer: a day weighs 1 / (1 + this * its variance)

_SENSOR_BEYOND = 2.0  # times the part view: the most that a gap to its twins counts for a sensor
_COLD_TWIN = 1.5  # a twin that is so many times further out on the cold side has opened the gap
_SMALLEST_FALL_K = 1.5  # as a spread, so a step down under about 4 K is never worth a notice

_LONG_GAP_DAYS = 21
_MOST_MONTHS = 12.0
_FADING = 0.985  # with each day of data: to a half in the six weeks before they are learned


@dataclass(frozen=True)
class Scored:
    """Everything about some days that does not depend on the trackers.

    Arrays are days-by-turbines-by-channels; `deviations` and `spreads` have the view in front.
    `gaps` are those between twin sensors.
    """

    numbers: NDArray[np.int64]
    days: Daily
    peer_median: PeerMedian
    deviations: Floats
    spreads: Floats
    doubts: Doubts
    noise: Floats
    gaps: Floats

    @classmethod
    def of(cls, each: Sequence[Aggregates], state: State, group: Group, norm: Norm) -> "Scored":
        """From each turbine's aggregates of the days that follow the state's."""
        owner = np.repeat(np.arange(len(each)), [len(aggregates.number) for aggregates in each])
        aggregates, channels = Aggregates.joined(each), group.channels
        expected = norm.behaviour.expected(aggregates, owner, channels)
        starts, measured = norm.behaviour.daily(aggregates, owner, expected)
        numbers, place = np.unique(aggregates.day[starts], return_inverse=True)
        days = Daily.blank(len(numbers), len(each), len(channels))
        days.put(place, owner[starts], measured)

        trusted = ~(state.rise.standing | state.fall.standing | state.doubted)
        peer_median = PeerMedian.of(days.residual, trusted)
        explanation, limits = norm.explanation, norm.limits
        by_ambient = norm.behaviour.inputs.weather == "ambient"
        unfamiliar = limits.unfamiliar(days, numbers, channels.heat, by_ambient)
        views = explanation.views(days, peer_median, channels) - limits.centre[:, None]
        doubts = Doubts(
            unfamiliar,
            np.nan_to_num(days.guessed),
            _months_unseen(state, numbers, days),
            explanation.farm_wide(peer_median),
        )
        spreads = limits.spreads(views, doubts, channels) * group.limit_scale
        gaps = np.full((len(numbers), *state.twins.anchor.shape), np.nan)
        load = norm.behaviour.inputs.load(aggregates, owner)
        gaps[place, owner[starts]] = state.twins.gaps(aggregates, load, starts)
        noise = limits.spread * channels.heat
        return cls(numbers, days, peer_median, views, spreads, doubts, noise, gaps)

    @cached_property
    def modelled_power(self) -> Floats:
        """What the curve gave each day, before any explanation. Only that channel has a meaning."""
        return np.asarray(self.days.measured / np.maximum(1 - self.days.residual / 100, 1e-3))

    def expected(self, channels: Channels) -> Floats:
        """The value that each day was judged against: with baseline, peers and weather in it."""
        measured, part = self.days.measured, self.deviations[PART]
        power = measured + self.modelled_power * part / 100
        return np.asarray(np.where(channels.heat, measured - part, power))

    def rises(self, row: int, channels: Channels) -> Floats:
        """A day's scores for a rise, by view, in healthy spreads."""
        deviations, spreads = self.deviations[:, row].copy(), self.spreads[:, row]
        part, sensor = deviations[PART], deviations[SENSOR]
        # A gap to the part's other sensors is evidence only as far as this one is hotter than
        # expected, and not at all if one of the others has opened it by turning cold.
        gap = np.nan_to_num(self.deviations[SENSOR, row] / spreads[SENSOR])
        coldest = np.where(channels.same_part, gap[:, None, :], np.inf).min(axis=2)
        theirs = (_SENSOR_BEYOND * part < sensor) | (_COLD_TWIN * gap + coldest < 0)
        deviations[SENSOR] = np.where(theirs, 0.0, sensor)
        # A day without high load is a little evidence against, or a calm would clear nothing.
        deviations[LOADED] = np.where(np.isnan(deviations[LOADED]), 0 * part, deviations[LOADED])
        scores, heat = deviations / spreads, deviations[[PART, PART, LOADED]]
        return np.asarray(np.where(heat < _SMALLEST_K, np.minimum(scores, 1.0), scores))

    def falls(self, row: int, channels: Channels) -> Floats:
        """A day's scores for a fall. A part must be cooler by itself, and beside its peers."""
        own, peers = self.days.residual[row], np.nan_to_num(self.peer_median.residual[row])
        colder = -np.maximum(self.deviations[PART, row], np.maximum(own, own - peers))
        return np.asarray(
            colder * channels.heat / np.maximum(self.spreads[PART, row], _SMALLEST_FALL_K)
        )

    def weights(self, row: int) -> Floats:
        """How much of a day's evidence each view had."""
        whole = np.minimum(self.days.hours[row] / _FULL_DAY_HOURS, 1.0)
        loaded = _LOADED_WEIGHT * np.minimum(self.days.loaded_hours[row] / _FULL_LOADED_HOURS, 1.0)
        loaded = np.where(np.isnan(self.days.loaded[row]), _CALM_WEIGHT * whole, loaded)
        return np.asarray([whole, whole, loaded] / (1 + _PATIENCE * self.noise**2))


def _months_unseen(state: State, numbers: NDArray[np.int64], days: Daily) -> Floats:
    """How long each part may have changed unseen. It fades as its days are learned again."""
    last, unseen, months = state.measured_until.copy(), state.months_unseen.copy(), []
    for number, seen in zip(numbers, np.isfinite(days.residual), strict=True):
        gap = np.where((last > 0) & (number - last > _LONG_GAP_DAYS), number - last, 0) / 30
        unseen = np.where(seen, np.minimum(unseen * _FADING + gap, _MOST_MONTHS), unseen)
        last[seen] = number
        months.append(unseen)
    return np.array(months)
