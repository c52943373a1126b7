"""Threshold every channel day by day: when it passes its limit, and when it is calm again."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.alarms.evidence import Level
from rotorwatch.schema.arrays import Floats, Mask

# As shares of the limit:
_GLARING_GAIN = 0.55  # so that two days pass it, and one does not
_CEILING = 1.5  # lets a signal end soon after the trouble does, however long that lasted


@dataclass(frozen=True)
class Cusum:
    """A sum of daily scores less an `allowance`, which signals above `limit`.

    A day adds at most `cap`, so a few wild days raise nothing, unless it is beyond `glaring`, when
    two such days do. While a signal stands, the allowance is `holding`, and the signal ends after
    the sum has been zero for `calm_days` measured days.
    """

    allowance: float
    limit: float
    cap: float
    glaring: float
    holding: float
    calm_days: int

    def advance(self, sums: Floats, scores: Floats, weights: Floats, standing: Mask) -> Floats:
        """The sums after one more day. A NaN score changes nothing."""
        excess = scores - np.where(standing, self.holding, self.allowance)
        gain = np.minimum(excess, self.cap) * weights
        leap = _GLARING_GAIN * self.limit * np.minimum(2 * weights, 1)  # half a weight is enough
        gain = np.where(scores > self.glaring, leap, gain)
        return np.clip(sums + np.where(np.isnan(gain), 0.0, gain), 0.0, _CEILING * self.limit)


RISE = Cusum(allowance=1.55, limit=4.0, cap=1.0, glaring=9.0, holding=1.55, calm_days=5)
FALL = Cusum(allowance=2.5, limit=8.0, cap=1.0, glaring=np.inf, holding=0.7, calm_days=14)

_RELEASE = 0.6  # of a slow level's limit


@dataclass
class Tracker:
    """The cumulative sums of all turbines and channels. `raised` is 0 where none stands."""

    sums: Floats
    onset: Floats
    raised: Floats
    calm: Floats

    @classmethod
    def at_rest(cls, views: int, shape: tuple[int, int]) -> "Tracker":
        """The state before the first day."""
        return cls(np.zeros((views, *shape)), *np.zeros((3, *shape)))

    @property
    def standing(self) -> Mask:
        return np.asarray(self.raised > 0)

    def advance(self, day: int, scores: Floats, weights: Floats, rule: Cusum) -> Mask:
        """Take in one day, with the view in front. Return the channels that are, or were, astir."""
        standing, measured = self.standing, ~np.isnan(scores[0])
        self.onset[~standing & ~self.sums.any(axis=0)] = day - 1
        self.sums = rule.advance(self.sums, scores, weights, standing)
        level = self.sums.max(axis=0)
        self.calm = np.where(level > 0, 0, self.calm + measured)
        self.raised[~standing & (level > rule.limit)] = day
        self.raised[standing & (self.calm >= rule.calm_days)] = 0
        return np.asarray(standing | (level > 0))

    def level(self, turbine: int, channel: int, rule: Cusum) -> Level:
        if not self.raised[turbine, channel]:
            return "calm"
        return "over" if self.sums[:, turbine, channel].max() >= rule.limit / 2 else "easing"

    def forget(self, turbine: int, channels: Mask) -> None:
        """Start these channels afresh."""
        self.raised[turbine, channels] = 0
        self.sums[:, turbine, channels] = 0.0


@dataclass
class Latch:
    """Slow levels that stand from when they pass a limit until they are well under it.

    `onset` is the last day on which one was well under it, and `ever` marks those that have stood.
    """

    standing: Mask
    ever: Mask
    onset: Floats
    limits: Floats

    @classmethod
    def at_rest(cls, shape: tuple[int, ...]) -> "Latch":
        return cls(np.zeros(shape, bool), np.zeros(shape, bool), *np.zeros((2, *shape)))

    def advance(
        self, day: int, lasting: Floats, latest: Floats, limits: Floats, seen: Mask
    ) -> Mask:
        """Take in a day. Return the levels that stand, or just did.

        It takes the `lasting` level to raise one, and the `latest` is enough to release it.
        """
        was, low = self.standing, seen & ~(latest > _RELEASE * limits)
        self.limits = np.where(seen, limits, self.limits)
        self.onset[(low | (self.onset == 0)) & ~was] = day - 1
        self.standing = (was | (seen & (np.minimum(lasting, latest) > limits))) & ~low
        self.ever |= self.standing
        return np.asarray(was | self.standing)
