"""Some thousands of a table's rows, and what is found in them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import polars as pl

from rotorwatch.schema.arrays import Floats
from rotorwatch.schema.glossary import SENTINELS

FEWEST_ROWS = 24
"""Four hours. Fewer rows show no shape."""

_ENOUGH_ROWS, _MOST_ROWS = 2000, 5000  # two weeks of one turbine, and five

T = TypeVar("T")


@dataclass(frozen=True)
class Finding:
    """The column with a signal's shape, the grounds, and the others that have that shape too."""

    key: str
    grounds: str
    rivals: tuple[str, ...] = ()


class Sample:
    """The rows of as few turbines as will do, in order of time, as two types have two curves.

    `skip` passes over that many turbines, for when the first one stood still.
    """

    def __init__(self, batch: pl.DataFrame, values: Mapping[str, pl.Series], skip: int = 0) -> None:
        self._batch, self._values = batch, values
        self._columns: dict[str, Floats] = {}
        turbines = batch["turbine"]
        counts = turbines.unique_counts().to_numpy()[skip:]
        taken = int(np.searchsorted(counts.cumsum(), _ENOUGH_ROWS)) + 1
        self.turbines: list[str] = turbines.unique(maintain_order=True)[skip:][:taken].to_list()
        rows = np.flatnonzero(turbines.is_in(self.turbines).to_numpy())
        seconds = batch["time"].to_physical().to_numpy()[rows] // 1_000_000
        order = np.argsort(seconds, kind="stable")
        if len(self.turbines) > 1:
            order = order[np.argsort(turbines.gather(rows[order]).hash().to_numpy(), kind="stable")]
        self._rows, self.seconds = rows[order[:_MOST_ROWS]], seconds[order[:_MOST_ROWS]]

    def __getitem__(self, key: str) -> Floats:
        """A column's readings, NaN where there is none."""
        if key not in self._columns:
            found = self._values[key].to_numpy()[self._rows]
            self._columns[key] = np.where(np.isin(found, SENTINELS), np.nan, found)
        return self._columns[key]

    def live(self, keys: Sequence[str]) -> list[str]:
        """The columns that have readings in most rows, and more than a few different ones."""
        real = {key: self[key][~np.isnan(self[key])] for key in keys}
        least = max(FEWEST_ROWS, len(self._rows) / 2)
        return [key for key in keys if len(real[key]) >= least and len(np.unique(real[key])) > 4]

    def between_turbines(self, key: str) -> float | None:
        """How far turbines differ at one time, but for their offsets. None if there is only one."""
        value = pl.col("value")
        apart = (
            self._batch.select("turbine", "time", value=self._values[key])
            .filter(~value.is_in(SENTINELS), pl.len().over("time") > 1)
            .with_columns(value - value.median().over("time"))
            .select((value - value.median().over("turbine")).abs().quantile(0.75))
        )
        return apart.item()  # type: ignore[no-any-return]


def quantile(values: Floats, share: float) -> float:
    """A quantile of the readings, or NaN if there are none. Any comparison with NaN is false."""
    real = np.sort(values[~np.isnan(values)])
    return float(real[round(share * (len(real) - 1))]) if len(real) else np.nan


def median(values: Floats) -> float:
    return quantile(values, 0.5)


def correlation(one: Floats, other: Floats) -> float:
    """Pearson's, over the rows that both have; 0 where either is constant."""
    both = ~np.isnan(one + other)
    one, other = one[both], other[both]
    if len(one) < 3 or not (np.ptp(one) and np.ptp(other)):
        return 0.0
    return float(np.corrcoef(one, other)[0, 1])


def roughness(values: Floats, seconds: Floats) -> float:
    """How far readings move in ten minutes, over their spread, as if by a random walk."""
    real = ~np.isnan(values)
    steps = max(median(np.abs(np.diff(seconds[real])).astype(float)), 1) / 600
    return float(np.abs(np.diff(values[real])).mean() / values[real].std() / np.sqrt(steps))


def narrowed(items: list[T], test: Callable[[T], object]) -> list[T]:
    """Those that pass a test, or all if none does."""
    return [item for item in items if test(item)] or items


def never_above(one: Floats, other: Floats) -> bool:
    """Whether one column lies under another, as a minimum does under its mean."""
    return bool(np.mean(one > other) < 0.01 < np.mean(one < other))


def in_the_middle(keys: list[str], sample: Sample) -> list[str]:
    """Of a signal's minimum, mean and maximum, the mean; of any other columns, all."""

    def between(key: str) -> bool:
        below = any(never_above(sample[other], sample[key]) for other in keys)
        return below and any(never_above(sample[key], sample[other]) for other in keys)

    return narrowed(keys, between)
