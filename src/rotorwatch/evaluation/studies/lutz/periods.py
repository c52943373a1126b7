"""The criticality counter over a prediction period (Lutz et al. 2020, §3.4)."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from rotorwatch.errors import NotMonitorable
from rotorwatch.monitors.models import History, Model
from rotorwatch.papers.indicators.criticality import criticality
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats
from rotorwatch.schema.times import DAY, HOUR

if TYPE_CHECKING:
    from rotorwatch.papers.wide_autoencoder import WideAutoencoder

WINDOW_DAYS = (1.0, 3.0, 7.0, 14.0)
"""The lengths that are tried. The paper has a week, and leaves others to future work."""


@dataclass(frozen=True)
class Period:
    """The counter's highest value, its course by the hour, and its highest in other lengths."""

    highest: float
    course: list[float]
    by_days: dict[float, float]


@dataclass(frozen=True)
class Periods:
    """The criticality of one turbine's prediction periods, which all lie after training."""

    recipe: "WideAutoencoder"
    model: Model
    history: History

    @cached_property
    def _counts(self) -> Floats:
        return self.recipe.counts(self.model, self._scored)

    @cached_property
    def _scored(self) -> Screened:
        return self.history.data.since(self.model.trained_until)

    def period(self, end: datetime) -> Period | None:
        """The prediction period up to `end`; None if it has no score or starts in training."""
        options, since = self.recipe.options, self.model.trained_until
        start = end - options.window
        if start < since:
            return None
        if options.study_retrains:
            since, data = start, _until(self.history.data.since(start), end)
            counts = self._retrained_counts(start, data)
        else:
            data, counts = self._scored, self._counts
        if np.isnan(counts[data.between(start, end)]).all():
            return None

        def counter(days: float) -> Floats:
            return criticality(np.nan_to_num(counts[data.between(end - days * DAY, end)]))

        lengths = sorted({*WINDOW_DAYS, options.window_days})
        highest = {d: float(counter(d).max(initial=0)) for d in lengths if end - d * DAY >= since}
        course = counter(options.window_days)[:: data.facts.rows(HOUR)]
        return Period(highest[options.window_days], course.tolist(), highest)

    def _retrained_counts(self, start: datetime, data: Screened) -> Floats:
        """§3.3 and §5.2: each prediction period has a model of the time just before it."""
        entries = self.history.logbook.filter(pl.col("time") < start)
        before = History(_until(self.history.data, start), entries, self.history.seed)
        with suppress(NotMonitorable):
            if data.frame.height:
                model = replace(self.model, learned=self.recipe.fit(before))
                return self.recipe.counts(model, data)
        return np.full(data.frame.height, np.nan)


def _until(data: Screened, end: datetime) -> Screened:
    return Screened(data.frame.filter(pl.col("time") < end), data.facts, {})
