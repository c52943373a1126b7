"""From values and their limits to runs over the limit that do not flap.

A run keeps all that it needs of its past, so following it can stop and go on with later rows.
Times are in seconds since 1970.
"""

from collections import Counter
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import polars as pl

from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.schema.arrays import Floats, Mask, Rows, column
from rotorwatch.schema.glossary import describe

DAY_SECONDS = 86_400.0


@dataclass(frozen=True)
class Chart:
    """One channel's rows in order of time. `heat` is measured minus expected kelvin, or NaN.

    `row` numbers them in `source`, which is asked for text only where it is needed.
    """

    source: pl.DataFrame
    row: Rows
    seconds: Floats
    value: Floats
    limit: Floats
    typical: Floats
    heat: Floats
    expected: Floats

    @classmethod
    def of(cls, channel: str, rows: pl.DataFrame) -> Self:
        """From rows with the columns of `INDICATORS`."""
        measured, expected = column(rows, "measured"), column(rows, "expected")
        in_kelvin = describe(channel).kind == "temperature"
        return cls(
            rows,
            np.arange(rows.height),
            rows["time"].to_numpy().astype("datetime64[us]").astype(np.int64) / 1e6,
            column(rows, "value"),
            column(rows, "limit"),
            np.nan_to_num(column(rows, "typical")),
            measured - expected if in_kelvin else np.full(rows.height, np.nan),
            expected,
        )

    def text(self, name: str) -> list[str]:
        """A column of text, which is empty where it is missing."""
        if name not in self.source.columns:
            return [""] * len(self)
        return [self.source[name][row] or "" for row in self.row.tolist()]

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, rows: Mask | slice) -> Self:
        return type(self)(self.source, *(getattr(self, f.name)[rows] for f in fields(self)[1:]))

    @property
    def judged(self) -> Self:
        """The rows that have a value and a limit."""
        return self[np.isfinite(self.value + self.limit)]

    def sizes(self, kelvin: bool) -> Floats:
        """Each row's deviation: in kelvin, or else as a multiple of its limit."""
        return self.heat if kelvin else self.value / self.limit


@dataclass(frozen=True)
class Run:
    """One stretch over the limit. Its diagnosis rests on what was known when it was raised.

    `held` is when it was last too warm to clear, and `calm` counts the values since.
    """

    onset: float
    raised: float
    component: str
    signals: list[str]
    kelvin: bool
    hot: bool
    held: float
    calm: int = 0
    cleared: float | None = None


def follow(runs: list[Run], chart: Chart, first: int, rule: Persistence) -> list[Run]:
    """The runs after the judged rows from `first` on. Earlier rows are there for the windows."""
    standing = runs[-1] if runs and runs[-1].cleared is None else None
    if first >= len(chart) or not (standing or (chart.value > chart.limit).any()):
        return runs
    done = runs[:-1] if standing else list(runs)
    raises, holds, window_start = _persisting(chart, rule)
    held, calm = _calm(chart, holds, first, standing)
    clears = (chart.seconds - held >= rule.calm.total_seconds()) & (calm >= rule.calm_values)
    raising, clearing = np.flatnonzero(raises), np.flatnonzero(clears)
    position = first
    while True:
        if standing is None:
            position = _next(raising, position, len(chart))
            if position == len(chart):
                return done
            start = window_start[position]
            since = start + int(np.argmax((chart.value > chart.limit)[start:]))
            standing = _raised(chart[since : position + 1])
        end = _next(clearing, position, len(chart))
        if end == len(chart):
            return [*done, replace(standing, held=float(held[-1]), calm=int(calm[-1]))]
        done.append(replace(standing, cleared=float(chart.seconds[end])))
        standing, position = None, end


def _next(rows: Rows, position: int, otherwise: int) -> int:
    place = np.searchsorted(rows, position)
    return int(rows[place]) if place < len(rows) else otherwise


def _persisting(chart: Chart, rule: Persistence) -> tuple[Mask, Mask, Rows]:
    """The rows that raise an alarm, those that keep one standing, and their windows' starts."""
    rows, ratio = np.arange(len(chart)), chart.value / chart.limit
    start = _window_start(chart.seconds, rule.window.total_seconds())
    needed = rule.share * (rows + 1 - start)
    over, warm = _window_sums(ratio > 1, start), _window_sums(ratio > rule.release, start)
    raises = (ratio > 1) & (over >= rule.at_least) & (over >= needed)
    # Stray values over the limit, too few to raise an alarm, must not keep one standing either.
    return raises, raises | (2 * warm >= needed), start


def _calm(chart: Chart, holds: Mask, first: int, standing: Run | None) -> tuple[Floats, Rows]:
    """For each row from `first` on: when an alarm was last held, and how many values ago."""
    rows = np.arange(len(chart))
    last = np.maximum.accumulate(np.where(holds & (rows >= first), rows, -1))
    held, calm = (standing.held, standing.calm) if standing else (0.0, 0)
    return (
        np.where(last >= 0, chart.seconds[last], held),
        np.where(last >= 0, rows - last, calm + rows - first + 1),
    )


def _raised(so_far: Chart) -> Run:
    over = so_far[so_far.value > so_far.limit]
    components = over.text("component")
    component = Counter(components).most_common(1)[0][0]
    blamed = zip(components, over.text("signals"), strict=True)
    signals = Counter(name for part, names in blamed if part == component for name in names.split())
    heat = over.heat[np.isfinite(over.heat)]
    return Run(
        onset=float(over.seconds[0]),
        raised=float(over.seconds[-1]),
        component=component,
        signals=[name for name, _ in signals.most_common(3)],
        kelvin=len(heat) > 0,
        hot=bool(heat.sum() > 0),
        held=float(over.seconds[-1]),
    )


def _window_start(seconds: Floats, span: float) -> Rows:
    return np.minimum(np.searchsorted(seconds, seconds - span, "right"), np.arange(len(seconds)))


def _window_sums(values: Floats | Mask, start: Rows) -> Floats:
    total = np.concatenate([[0.0], np.cumsum(values)])
    return np.asarray(total[1:] - total[start])
