"""How far each view may stray when all is well: its healthy scatter, and the doubt of the day.

The constants were fitted together, on two public farms and on simulated ones, to find planted
faults soonest at the alarm rates that docs/figures.md reports. Arrays of three go by view.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotorwatch.monitors.fleet.channels import Channels
from rotorwatch.monitors.fleet.learning.daily import Daily
from rotorwatch.monitors.fleet.learning.views import PART, SENSOR
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.medians import median, quantile

_BASELINE_DAYS = 240
_WEEKS = 52
_SIGMAS = 1.645  # of a normal distribution, within which nine values in ten lie
_BORROWED_DAYS = 10.0  # how much a turbine's daily scatter leans on the group's

# The healthy spread is a sum of squares, with these weights.
_DAILY = 0.35  # the days' scatter about the fit
_WANDER = 0.56  # the turbine's own past forecast errors, over whole weeks
_TYPICAL_WANDER = 0.85  # those of the group's middle turbine
_GROUP_WANDER = 0.35  # those of all its turbines together
_OWN = np.array([1.0, 2.8, 1.2])  # on the first two
_GROUP = np.array([1.0, 0.45, 1.2])  # on the last two
_OPTIMISM = 2.5  # a fit to few days errs more on new ones: the share added to its variance at first
_YOUTH_DAYS = 20.0  # after which that share has halved
_FEW_TURBINES = np.array([1.8, 1.3, 1.1, 1.0])  # on the variance: one turbine says little of wander
_TAIL = 0.82  # the power of a spread over 1 K: such parts get patience in the place of width
_FLOOR_K = np.array([0.48, 0.17, 0.9])  # however quiet a part has been
_AIR_K = 0.6  # more for sensors in air
_FLOOR_PERCENT = 3.0
_SIBLINGS_HELP = 0.8  # the sensor view is a second test only where it scatters this much less

# What is added on a day of doubt. Twin sensors share most of it.
_DOUBT = np.array([1.0, 0.2, 1.0])
_STRANGER = 1.5  # times the scatter between like turbines, for one with no past of its own
_STRANGER_DAYS = 6.0  # the time constant with which that variance goes
_YOUTH_K = 1.6  # at first, and fading as the optimism does
_PER_KELVIN_OUTSIDE = 0.3  # in weather unlike any learned
_SEASON_DAYS = 20.0  # with no ambient, so many days beyond the seasons learned add one spread
_PER_MONTH_UNSEEN = 0.12  # K squared, for a gap in the data since the last day learned
_GUESSED_K = 3.0  # while the climate stands in for the ambient temperature
_OF_FARM_WIDE = 0.15  # of warmth that all turbines share, which reaches each a little differently
_CROWD = 6  # from so many turbines on, their scatter on the day is a floor too


@dataclass(frozen=True)
class Weeks:
    """The last year's forecast errors: each week's last day, and its median deviation by view."""

    numbers: NDArray[np.int64]
    errors: NDArray[np.float32]

    def followed_by(self, number: int, deviations: Floats) -> "Weeks":
        """With one more week, given as views-by-days-by-turbines-by-channels."""
        enough = np.isfinite(deviations).sum(axis=1) >= 3
        week = np.where(enough, median(deviations, axis=1), np.nan).astype("f4")[:, None]
        errors = np.concatenate([self.errors, week], axis=1)
        return Weeks(np.append(self.numbers, number)[-_WEEKS - 4 :], errors[:, -_WEEKS - 4 :])


@dataclass(frozen=True)
class Limits:
    """By view, turbine and channel: the healthy `centre` and `spread`, and the days behind them.

    `helped` marks the sensors whose twins explain them. `mild` is the lowest and highest of the
    usual ambient temperatures, and `seasons` the days from each week of the year to a learned one.
    """

    centre: Floats
    spread: Floats
    days: Floats
    helped: Mask
    mild: Floats
    seasons: Floats

    @classmethod
    def learned(
        cls, views: Floats, ambient: Floats, numbers: NDArray[np.int64], errors: Floats
    ) -> "Limits":
        """From the views of healthy days and the errors of healthy weeks; others are NaN."""
        known = np.isfinite(views)
        days = known.sum(axis=1) * 1.0
        latest = known[:, ::-1].cumsum(axis=1)[:, ::-1] <= _BASELINE_DAYS
        centre = median(np.where(latest, views, np.nan), axis=1)
        daily = _scatter(views - centre[:, None], axis=1)
        theirs = np.nan_to_num(median(np.where(days >= 3, daily, np.nan), axis=1))[:, None]
        daily = (days * np.nan_to_num(daily) + _BORROWED_DAYS * theirs) / (days + _BORROWED_DAYS)
        wander = _scatter(errors, axis=1)
        together = _scatter(errors.reshape(len(errors), -1, errors.shape[-1]), axis=1)
        own = (_DAILY * daily) ** 2 + np.nan_to_num(_WANDER * wander) ** 2
        group = np.nan_to_num(_TYPICAL_WANDER * median(wander, axis=1)) ** 2
        group += np.nan_to_num(_GROUP_WANDER * together) ** 2
        variance = _OWN[:, None, None] ** 2 * own + (_GROUP[:, None] ** 2 * group)[:, None]
        variance *= 1 + _OPTIMISM / (1 + days / _YOUTH_DAYS)
        variance *= _for_few(days)

        ambient = np.where(known[PART], ambient, np.nan)
        mild = np.array([quantile(ambient, share) for share in (0.05, 0.95)])
        mild = np.where(np.isnan(mild), median(mild, axis=1)[:, None], mild)
        seen = np.unique(_week(numbers[known[PART].any(axis=(1, 2))]))
        apart = np.abs(np.arange(_WEEKS)[:, None] - seen)
        seasons = 7.0 * np.minimum(apart, _WEEKS - apart).min(axis=1, initial=_WEEKS)
        spread = np.sqrt(np.minimum(variance, variance**_TAIL))
        helped = daily[SENSOR] < _SIBLINGS_HELP * daily[PART]
        return cls(np.nan_to_num(centre), spread, days, helped, mild, seasons)

    def unfamiliar(
        self, days: Daily, numbers: NDArray[np.int64], heat: Mask, by_ambient: bool
    ) -> Floats:
        """How many kelvin each day's weather lay beyond what has been learned.

        With no ambient reading that is guessed from the season. A part's own scatter then tells
        how much the weather matters to it.
        """
        beyond = np.maximum(self.mild[0] - days.ambient, days.ambient - self.mild[1]).clip(0)
        by_season = (
            self._new_season(numbers)[:, None, None] * self.spread[PART] / _PER_KELVIN_OUTSIDE
        )
        return np.asarray(np.where(np.isfinite(beyond) & by_ambient, beyond * heat, by_season))

    def _new_season(self, numbers: NDArray[np.int64]) -> Floats:
        """The doubt, in spreads, that each day's time of year brings where no ambient is known."""
        return np.minimum(self.seasons[_week(numbers)], 3 * _SEASON_DAYS) / _SEASON_DAYS

    def spreads(self, views: Floats, doubts: "Doubts", channels: Channels) -> Floats:
        """Views-by-days-by-turbines-by-channels: the scale of a healthy day's deviation."""
        floor = _FLOOR_K[:, None] + _AIR_K * channels.in_air
        floor = np.where(channels.heat, floor, _FLOOR_PERCENT)[:, None, None]
        youth = (_STRANGER * channels.level_scatter) ** 2 * np.exp(-self.days / _STRANGER_DAYS)
        youth += (_YOUTH_K * _for_few(self.days) / (1 + self.days / _YOUTH_DAYS)) ** 2
        doubt = youth[:, None] + (_PER_KELVIN_OUTSIDE * doubts.unfamiliar) ** 2
        doubt += (_GUESSED_K * doubts.guessed) ** 2 + _PER_MONTH_UNSEEN * doubts.months_unseen
        variance = self.spread[:, None] ** 2 + floor**2 + _DOUBT[:, None, None, None] ** 2 * doubt
        variance += (_OF_FARM_WIDE * doubts.farm_wide) ** 2
        variance[SENSOR] = np.where(self.helped, variance[SENSOR], variance[PART])
        if views.shape[2] >= _CROWD:
            # The cool side only, which the faulty turbines cannot widen.
            crowd = median(views, axis=2) - quantile(views, 0.16, axis=2)
            enough = np.isfinite(views).sum(axis=2) >= _CROWD
            variance = np.fmax(variance, np.where(enough, crowd**2, 0.0)[:, :, None])
        return np.asarray(np.sqrt(variance))


@dataclass(frozen=True)
class Doubts:
    """What makes some days less certain than those that were learned."""

    unfamiliar: Floats
    guessed: Floats
    months_unseen: Floats
    farm_wide: Floats


def _for_few(days: Floats) -> Floats:
    """The factor for the number of turbines that have learned each view and channel."""
    turbines = (days >= 3).sum(axis=1, keepdims=True).clip(1, len(_FEW_TURBINES))
    return np.asarray(_FEW_TURBINES[turbines - 1])


def _scatter(deviations: Floats, axis: int) -> Floats:
    """By a high quantile, because some parts are quiet on most days and run hot on a few."""
    return quantile(np.abs(deviations), 0.9, axis) / _SIGMAS


def _week(numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    return (numbers % 365.25 / 365.25 * _WEEKS).astype(np.int64)
