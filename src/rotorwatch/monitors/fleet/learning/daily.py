"""Days, the scale at which residuals are judged."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotorwatch.monitors.fleet.aggregates import AGGREGATES_A_DAY, Aggregates, Singles
from rotorwatch.schema.arrays import Floats, Rows


@dataclass(frozen=True)
class Daily:
    """Turbine-days by channels, with NaN where a day could not be measured.

    `residual` is higher where things are worse: kelvin above expected, or per cent of power below.
    `loaded` is the same of the hours at high load.
    `ambient` is in °C, and `guessed` is the share of the day in which the climate stood in for it.
    """

    measured: Floats
    residual: Floats
    loaded: Floats
    hours: Floats
    loaded_hours: Floats
    load: Floats
    ambient: Floats
    guessed: Floats

    @classmethod
    def blank(cls, days: int, turbines: int, channels: int) -> "Daily":
        """Days-by-turbines-by-channels, with nothing measured."""
        return cls(*np.full((len(fields(cls)), days, turbines, channels), np.nan))

    def put(self, days: Rows, turbines: Rows, rows: "Daily") -> None:
        """Fill in turbine-days."""
        for dense, values in zip(vars(self).values(), vars(rows).values(), strict=True):
            dense[days, turbines] = values


class ByDay:
    """Sums aggregates by turbine-day, on a grid of days by their hours: quicker than `reduceat`."""

    def __init__(self, aggregates: Aggregates, starts: Rows) -> None:
        self._days = len(starts)
        self._day = np.repeat(np.arange(self._days), np.diff(starts, append=len(aggregates.number)))
        self._place = aggregates.number % AGGREGATES_A_DAY * self._days + self._day

    def total(self, values: NDArray[Any]) -> Floats:
        grid = np.zeros((AGGREGATES_A_DAY * self._days, values.shape[1]), "f4")
        grid[self._place] = values
        return np.asarray(grid.reshape(AGGREGATES_A_DAY, self._days, -1).sum(axis=0), float)

    def mean(self, values: NDArray[Any], weights: NDArray[Any]) -> Floats:
        weight = self.total(weights)
        return self.total(values * weights) / np.where(weight > 0, weight, np.nan)

    def spread(self, daily: Floats) -> Singles:
        """Each day's value for each of its cells."""
        return daily.astype("f4")[self._day]
