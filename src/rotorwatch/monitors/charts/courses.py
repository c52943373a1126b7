"""One chart's course through time: its runs over the limit, and the levels it is held against."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Literal, Self

import numpy as np

from rotorwatch.alarms.evidence import NewLevel
from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.runs import DAY_SECONDS, Chart, Run, follow
from rotorwatch.schema.arrays import Floats, Mask

Rebasing = Literal["always", "under its limit", "done"]
"""When a chart is moved to a new level. It is "done" if its method has already moved it."""

_LEVEL_DAYS = 14  # the most from which a new level is taken


@dataclass(frozen=True)
class Baseline:
    """What is taken off the values after a time; None if they can no longer be judged.

    `heat` is what is taken off the deviation in kelvin.
    """

    seconds: float
    shift: float | None
    heat: float


@dataclass(frozen=True)
class Last:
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


def showing(level: NewLevel, seconds: Floats) -> Mask:
    """The rows from which a new level is taken."""
    first = max(level.start, level.decided - _LEVEL_DAYS)
    return (seconds > first * DAY_SECONDS) & (seconds <= level.decided * DAY_SECONDS)


@dataclass(frozen=True)
class Course:
    """All that is known of a chart up to the time `until`."""

    until: float = 0.0
    runs: list[Run] = field(default_factory=list)
    baselines: list[Baseline] = field(default_factory=list)
    last: Last | None = None

    @property
    def standing(self) -> Run | None:
        return self.runs[-1] if self.runs and self.runs[-1].cleared is None else None

    def rebased(self, seconds: Floats, values: Floats) -> Floats:
        """The values against their baselines."""
        result = values.copy()
        for baseline in self.baselines:
            later = seconds > baseline.seconds
            result[later] = np.nan if baseline.shift is None else values[later] - baseline.shift
        return result

    def against_baselines(self, chart: Chart) -> Chart:
        """The judged rows, less the level that was in force at each."""
        heat = chart.heat.copy()
        for baseline in self.baselines:
            later = chart.seconds > baseline.seconds
            heat[later] = chart.heat[later] - baseline.heat
        return replace(chart, value=self.rebased(chart.seconds, chart.value), heat=heat).judged

    def advanced(
        self,
        chart: Chart,
        until: float,
        rule: Persistence,
        levels: Sequence[NewLevel],
        rebasing: Rebasing,
    ) -> Self:
        """The course with the rows and the new levels up to `until` taken in."""
        course = self
        for level in levels:
            if self.until < (decided := level.decided * DAY_SECONDS) <= until:
                course = course.through(chart, decided, rule)
                course = course.renewed(chart[showing(level, chart.seconds)], decided, rebasing)
        return course.through(chart, until, rule)

    def through(self, chart: Chart, until: float, rule: Persistence) -> Self:
        """The same, across no new level."""
        since = self.baselines[-1].seconds if self.baselines else -np.inf
        rows = chart[(chart.seconds > since) & (chart.seconds <= until)]
        rows = replace(rows, value=self.rebased(rows.seconds, rows.value)).judged
        first = int(np.searchsorted(rows.seconds, self.until, "right"))
        last = Last.of(rows, rule.window) if first < len(rows) else self.last
        return replace(self, until=until, runs=follow(self.runs, rows, first, rule), last=last)

    def renewed(self, rows: Chart, time: float, rebasing: Rebasing) -> Self:
        """The course against the level of some rows, which ends any run."""
        rows = rows[:0] if rebasing == "done" else rows
        excess = (rows.value - rows.typical)[np.isfinite(rows.value)]
        shift: float | None = max(float(np.median(excess)), 0.0) if len(excess) else 0.0
        if rebasing == "under its limit" and 2 * (rows.value > rows.limit).sum() > len(rows):
            shift = None
        runs = [replace(run, cleared=run.cleared or time) for run in self.runs]
        last = self.last and replace(self.last, value=self.last.typical)
        heat = rows.heat[np.isfinite(rows.heat)]
        warmer = max(float(np.median(heat)), 0.0) if len(heat) else 0.0
        baselines = [*self.baselines, Baseline(time, shift, warmer)]
        return replace(self, runs=runs, baselines=baselines, last=last)
