"""Daily means: the time scale at which residuals are judged."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotorwatch.schema.arrays import Floats
from rotorwatch.schema.times import DAY_MICROSECONDS


@dataclass(frozen=True)
class Days:
    """Sums rows by UTC day. `numbers` counts days since 1970, and `starts` are their first rows."""

    numbers: NDArray[np.int64]
    starts: NDArray[np.intp]

    @classmethod
    def of(cls, microseconds: NDArray[np.int64]) -> "Days":
        """The days of sorted times."""
        days = microseconds // DAY_MICROSECONDS
        starts = np.flatnonzero(np.diff(days, prepend=-1))
        return cls(days[starts], starts)

    def total(self, values: NDArray[Any]) -> Floats:
        """Each day's sum down each column, without NaN."""
        return np.add.reduceat(np.where(np.isnan(values), 0.0, values), self.starts, axis=0)

    def mean(self, values: NDArray[Any], weights: NDArray[Any]) -> Floats:
        """Each day's weighted mean; NaN for a day without weight. NaN values must weigh nothing."""
        weight = self.total(weights)
        return self.total(values * weights) / np.where(weight > 0, weight, np.nan)

    def spread_over(self, daily: NDArray[Any], rows: int) -> Floats:
        """Each day's value repeated for its rows."""
        return np.repeat(daily, np.diff(self.starts, append=rows), axis=0)
