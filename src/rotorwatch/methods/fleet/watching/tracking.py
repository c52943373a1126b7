"""Follow every channel through the days: when an episode begins, how bad it gets, when it ends."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from rotorwatch.alarms.records import SEVERITIES
from rotorwatch.indicators.cusum import Cusum
from rotorwatch.signals.arrays import Floats, Mask

RISE = Cusum(allowance=1.55, limit=4.0, cap=1.0, glaring=9.0, holding=1.55, calm_days=5)
FALL = Cusum(allowance=2.5, limit=8.0, cap=1.0, glaring=np.inf, holding=0.7, calm_days=14)

_LONGEST_LEAD_DAYS = 42  # a sum can linger above zero through months of calm weather
_RELAPSE_DAYS = 45
_RELAPSE_CALM = 4  # times the calm days: what has come back once must stay away for longer

# A fault's heat comes and goes with the load, so a critical finding outlasts a spell of other wind:
# for so many days, unless the deviation falls under this share of it.
_CRITICAL_HOLDS_DAYS = 10
_CRITICAL_HOLDS_SHARE = 1 / 3
_CRITICAL = SEVERITIES.index("critical")

Ending = Literal["", "calm", "repaired", "accepted"]


class Totals(NamedTuple):
    """Sums over an episode's days, which tell its cause."""

    deviation: float
    days: float
    lost_mwh: float
    in_the_cold: float  # the deviation on days on which ice can form
    in_this_sensor: float  # the deviation that the part's other sensors do not share
    in_most_parts: float  # how warm the turbine's typical channel was


@dataclass(frozen=True)
class Day:
    """One day of every turbine and channel.

    `scores` and `weights` have the view in front, and `amounts` each term of `Totals`. `size` is
    the recent deviation in the channel's unit, and `gravity` its place in `SEVERITIES`.
    """

    number: int
    scores: Floats
    weights: Floats
    size: Floats
    gravity: Floats
    amounts: Floats


@dataclass(frozen=True)
class Run:
    """One channel's episode. Times are day numbers, and `cleared` is 0 while it stands.

    `latest` and `gravity` are of the last day that added to the sum, whose value now is `level`,
    or of a critical one shortly before.
    `uncured` is the time of a repair that did not end it, or 0.
    """

    turbine: int
    channel: int
    onset: int
    raised: int
    cleared: float
    ending: Ending
    peak: float
    latest: float
    worst: int
    gravity: int
    level: float
    uncured: float
    amounts: list[float]


@dataclass
class Tracker:
    """The cumulative sums of all turbines and channels. `raised` is 0 where no episode stands.

    `latest` and `gravity` are of the day `graded`.
    """

    sums: Floats
    amounts: Floats
    onset: Floats
    raised: Floats
    last_end: Floats
    calm: Floats
    peak: Floats
    latest: Floats
    worst: Floats
    gravity: Floats
    graded: Floats
    uncured: Floats
    ended: list[Run] = field(default_factory=list)

    @classmethod
    def at_rest(cls, views: int, shape: tuple[int, int]) -> "Tracker":
        """The state before the first day."""
        sums, amounts = np.zeros((views, *shape)), np.zeros((len(Totals._fields), *shape))
        return cls(sums, amounts, *np.zeros((10, *shape)))

    @property
    def standing(self) -> Mask:
        return np.asarray(self.raised > 0)

    def advance(self, day: Day, rule: Cusum) -> None:
        """Take in one day."""
        standing, measured = self.standing, ~np.isnan(day.scores[0])
        fresh = ~standing & ~self.sums.any(axis=0)
        self.onset[fresh] = day.number - 1
        for values in (self.peak, self.worst, self.gravity, self.uncured):
            values[fresh] = 0.0
        self.amounts[:, fresh] = 0.0
        self.sums = rule.advance(self.sums, day.scores, day.weights, standing)
        level = self.sums.max(axis=0)
        over = (day.scores > rule.holding).any(axis=0) & (day.size > 0)
        self._grade(day, over)
        self.amounts += day.amounts * (measured & (level > 0))
        self.calm = np.where(level > 0, 0, self.calm + measured)
        new = ~standing & (level > rule.limit)
        self.raised[new] = day.number
        self.onset[new] = np.maximum(self.onset[new], day.number - _LONGEST_LEAD_DAYS)
        relapsed = self.raised - self.last_end < _RELAPSE_DAYS
        needed = rule.calm_days * np.where(relapsed, _RELAPSE_CALM, 1)
        if (quiet := standing & (self.calm >= needed)).any():
            self.last_end[quiet] = day.number
            for turbine in np.flatnonzero(quiet.any(axis=1)):
                self.end(int(turbine), quiet[turbine], day.number, "calm")

    def _grade(self, day: Day, over: Mask) -> None:
        self.peak = np.maximum(self.peak, np.where(over, day.size, 0.0))
        self.worst = np.maximum(self.worst, np.where(over, day.gravity, 0.0))
        holds = (
            (self.gravity == _CRITICAL)
            & (day.gravity < _CRITICAL)
            & (day.number - self.graded < _CRITICAL_HOLDS_DAYS)
            & (day.size > _CRITICAL_HOLDS_SHARE * self.latest)
        )
        taken = over & ~holds
        self.latest = np.where(taken, day.size, self.latest)
        self.gravity = np.where(taken, day.gravity, self.gravity)
        self.graded = np.where(taken, day.number, self.graded)

    def end(self, turbine: int, channels: Mask, time: float, ending: Ending) -> None:
        """End these channels' episodes, and forget their evidence."""
        for channel in np.flatnonzero(channels & self.standing[turbine]):
            self.ended.append(self._run(turbine, int(channel), time, ending))
        self.raised[turbine, channels] = 0
        self.sums[:, turbine, channels] = 0.0

    def runs(self) -> list[Run]:
        """Every episode so far, the standing ones last."""
        return self.ended + [self._run(t, c, 0.0, "") for t, c in np.argwhere(self.raised).tolist()]

    def _run(self, turbine: int, channel: int, cleared: float, ending: Ending) -> Run:
        at = turbine, channel
        return Run(
            *at,
            int(self.onset[at]),
            int(self.raised[at]),
            cleared,
            ending,
            float(self.peak[at]),
            float(self.latest[at]),
            int(self.worst[at]),
            int(self.gravity[at]),
            float(self.sums[:, *at].max()),
            float(self.uncured[at]),
            self.amounts[:, *at].tolist(),
        )
