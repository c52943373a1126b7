"""Follow every channel through the days: when an episode begins, how bad it gets, when it ends."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from rotorwatch.indicators.cusum import Cusum
from rotorwatch.signals.arrays import Floats, Mask

RISE = Cusum(allowance=1.7, limit=4.0, cap=1.2, glaring=7.0, holding=1.7, calm_days=5)
FALL = Cusum(allowance=2.5, limit=8.0, cap=1.0, glaring=np.inf, holding=0.5, calm_days=14)

_RELAPSE_DAYS = 45
_RELAPSE_CALM = 4  # times the calm days: what has come back once must stay away for longer


@dataclass(frozen=True)
class Day:
    """One day of every channel.

    `scores` has a row for each view. `size` is the recent deviation in the channel's unit.
    `amounts` has a row for each quantity to add up over an episode.
    """

    number: int
    scores: Floats
    weights: Floats
    size: Floats
    amounts: Floats


@dataclass(frozen=True)
class Run:
    """One channel's episode. Its days are day numbers, and `cleared` is a Unix time.

    `level` is the latest cumulative sum.
    """

    channel: int
    onset: int
    raised: int
    cleared: float | None
    peak: float
    latest: float
    amounts: list[float]
    level: float


@dataclass
class Tracker:
    """The state of one cumulative sum over all channels; `raised` is 0 where no episode stands."""

    sums: Floats
    onset: Floats
    raised: Floats
    last_end: Floats
    calm: Floats
    peak: Floats
    latest: Floats
    amounts: Floats
    ended: list[Run] = field(default_factory=list)

    @classmethod
    def at_rest(cls, views: int, channels: int, amounts: int) -> "Tracker":
        """The state before the first day."""
        onset, raised, last_end, calm, peak, latest = np.zeros((6, channels))
        sums, totals = np.zeros((views, channels)), np.zeros((amounts, channels))
        return cls(sums, onset, raised, last_end, calm, peak, latest, totals)

    def to_json(self) -> dict[str, Any]:
        """The state as plain values."""
        arrays = {name: value.tolist() for name, value in vars(self).items() if name != "ended"}
        return arrays | {"ended": [vars(run) for run in self.ended]}

    @classmethod
    def from_json(cls, state: dict[str, Any]) -> "Tracker":
        """The state that `to_json` gave."""
        arrays = {name: np.array(value) for name, value in state.items() if name != "ended"}
        return cls(**arrays, ended=[Run(**run) for run in state["ended"]])

    def advance(self, day: Day, rule: Cusum) -> None:
        """Take in one day."""
        standing, measured = self.raised > 0, ~np.isnan(day.scores[0])
        fresh = ~standing & ~self.sums.any(axis=0)
        self.onset[fresh], self.peak[fresh], self.amounts[:, fresh] = day.number - 1, 0.0, 0.0
        self.sums = rule.advance(self.sums, day.scores, day.weights, standing)
        level = self.sums.max(axis=0)
        self.latest = np.where(measured, day.size, self.latest)
        self.peak = np.maximum(self.peak, self.latest)
        self.amounts += day.amounts * (measured & (level > 0))
        self.calm = np.where(level > 0, 0, self.calm + measured)
        self.raised[~standing & (level > rule.limit)] = day.number
        relapsed = self.raised - self.last_end < _RELAPSE_DAYS
        needed = rule.calm_days * np.where(relapsed, _RELAPSE_CALM, 1)
        if (over := standing & (self.calm >= needed)).any():
            self.last_end[over] = day.number
            self._end(over, day.number * 86_400.0)

    def repair(self, channels: Mask, time: datetime) -> None:
        """End these channels' episodes, and forget their evidence."""
        self._end(channels & (self.raised > 0), time.timestamp())
        self.sums[:, channels] = 0.0

    def runs(self) -> Sequence[Run]:
        """Every episode so far, the standing ones last."""
        return [*self.ended, *(self._run(index, None) for index in np.flatnonzero(self.raised))]

    def _end(self, channels: Mask, time: float) -> None:
        self.ended += [self._run(index, time) for index in np.flatnonzero(channels)]
        self.raised[channels] = 0

    def _run(self, index: np.intp, cleared: float | None) -> Run:
        return Run(
            int(index),
            int(self.onset[index]),
            int(self.raised[index]),
            cleared,
            float(self.peak[index]),
            float(self.latest[index]),
            self.amounts[:, index].tolist(),
            float(self.sums[:, index].max()),
        )
