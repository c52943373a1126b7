"""Moving averages of hourly evidence that go on from a checkpoint."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from rotorwatch.monitors.models import Context, Judgement
from rotorwatch.papers.indicators.ewma import ewma
from rotorwatch.schema.arrays import Floats


@dataclass(frozen=True)
class Smoother:
    """One judgement's averages, over hours that end at `time`. `state` is what it must keep."""

    time: pl.Series
    context: Context
    state: dict[str, Any] = field(default_factory=dict)

    def ewma(
        self, key: str, values: Floats, smoothing: float, rows: Floats, start: float = 0.0
    ) -> Floats:
        """The EWMA of hourly means of so many `rows`, from `start` or from where it was left."""
        stored = self.context.resumed(key)
        level = np.asarray(start if stored is None else stored, dtype=float)
        result = ewma(values, smoothing, level, rows)
        if left := self.context.leaves:
            earlier = int((self.time <= left.measured_from).sum())
            self.state[key] = (result[earlier - 1] if earlier else level).tolist()
        return result

    def kept_in(self, judgement: Judgement) -> Judgement:
        """The judgement with the state in what it leaves to go on from, if anything."""
        if (point := judgement.resume) is None:
            return judgement
        return replace(judgement, resume=replace(point, state=point.state | self.state))
