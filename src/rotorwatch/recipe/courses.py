"""One chart's course through time: its runs over the limit, and what each repair did to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, NamedTuple, Self

import numpy as np

from rotorwatch.alarms.episodes import Persistence
from rotorwatch.alarms.records import CHECKING, NOT_CURED, STILL_HOT
from rotorwatch.alarms.watches import LEARNING
from rotorwatch.recipe.runs import Chart, Run, follow
from rotorwatch.signals.arrays import Floats

UNCURED_SHARE = 0.5
"""A part that stays over its limit with this share of its former excess was not cured."""

_LEARNING = LEARNING.total_seconds()


class Baseline(NamedTuple):
    """What is taken off the values after a repair; None if they can no longer be judged."""

    repaired: float
    shift: float | None


class Last(NamedTuple):
    """The latest judged row. `value` is the median of its window, which no odd hour can move."""

    seconds: float
    value: float
    limit: float
    typical: float
    component: str

    @classmethod
    def of(cls, rows: Chart, window: timedelta) -> "Last":
        seconds, limit, typical = (float(x[-1]) for x in (rows.seconds, rows.limit, rows.typical))
        value = float(np.median(rows.value[rows.seconds >= seconds - window.total_seconds()]))
        return cls(seconds, value, limit, typical, rows[-1:].text("component")[0])


@dataclass(frozen=True)
class Repairs:
    """A chart's repairs, and how it takes them.

    For `memory` seconds after one, its values still tell of the time before. A chart that is not
    `movable` cannot be given a new baseline over its limit.
    """

    times: Sequence[float]
    memory: float
    movable: bool
    now: float


@dataclass(frozen=True)
class Course:
    """All that is known of a chart up to the time `until`."""

    until: float = 0.0
    runs: list[Run] = field(default_factory=list)
    baselines: list[Baseline] = field(default_factory=list)
    last: Last | None = None

    def as_json(self) -> list[Any]:
        return [self.until, [vars(run) for run in self.runs], self.baselines, self.last]

    @classmethod
    def from_json(cls, plain: Sequence[Any]) -> Self:
        until, runs, baselines, last = plain
        return cls(
            until,
            [Run(**run) for run in runs],
            [Baseline(*baseline) for baseline in baselines],
            last and Last(*last),
        )

    @property
    def standing(self) -> Run | None:
        return self.runs[-1] if self.runs and self.runs[-1].cleared is None else None

    def rebased(self, seconds: Floats, values: Floats) -> Floats:
        """The values against their baselines; NaN while one is being learned."""
        result = values.copy()
        for repaired, shift in self.baselines:
            result[seconds >= repaired] = np.nan
            if shift is not None:
                learned = seconds > repaired + _LEARNING
                result[learned] = values[learned] - shift
        return result

    def in_force(self, chart: Chart) -> Chart:
        """The judged rows since the latest baseline."""
        if not self.baselines:
            return chart.judged
        rows = chart[chart.seconds >= self.baselines[-1].repaired]
        return replace(rows, value=self.rebased(rows.seconds, rows.value)).judged

    def advanced(self, chart: Chart, until: float, rule: Persistence, repairs: Repairs) -> Self:
        """The course with the rows and the repairs up to `until` taken in."""
        course = self
        for repaired in repairs.times:
            if self.until < repaired <= until:
                course = course.through(chart, float(np.nextafter(repaired, 0)), rule)
                course = course.repaired(chart, repaired, repairs)
        return course.through(chart, until, rule)

    def through(self, chart: Chart, until: float, rule: Persistence) -> Self:
        """The same, across no repair."""
        rows = self.in_force(chart[chart.seconds <= until])
        first = int(np.searchsorted(rows.seconds, self.until, "right"))
        last = Last.of(rows, rule.window) if first < len(rows) else self.last
        return replace(self, until=until, runs=follow(self.runs, rows, first, rule), last=last)

    def repaired(self, chart: Chart, time: float, repairs: Repairs) -> Self:
        """A repair ends the alarm and sets a new baseline, unless the part is as hot as before."""
        learning = chart[(chart.seconds >= time) & (chart.seconds <= time + _LEARNING)]
        runs = self.runs
        if run := self.standing:
            learning = learning[learning.seconds >= time + repairs.memory]
            if doubt := _doubt(self.in_force(learning), run, repairs.now > time + _LEARNING):
                return replace(self, runs=[*runs[:-1], replace(run, repair=doubt)])
            runs = [*runs[:-1], replace(run, cleared=time)]
        excess = (learning.value - learning.typical)[np.isfinite(learning.value)]
        shift: float | None = max(float(np.median(excess)), 0.0) if len(excess) else 0.0
        if not repairs.movable and 2 * (learning.value > learning.limit).sum() > len(learning):
            shift = None
        return replace(self, runs=runs, baselines=[*self.baselines, Baseline(time, shift)])


def _doubt(after: Chart, run: Run, final: bool) -> str:
    """Why a repair does not end a run, given the rows that can check it; empty if it does."""
    if not len(after):
        return "" if final else CHECKING
    cold = run.hot and np.median(after.heat) <= 0
    as_much = np.median(after.value - after.typical) >= UNCURED_SHARE * run.excess
    if cold or not as_much or np.median(after.value / after.limit) <= 1:
        return ""
    return NOT_CURED if final else STILL_HOT
