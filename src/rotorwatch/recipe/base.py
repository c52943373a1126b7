"""The one interface that every method implements.

A recipe holds no state but its options. It works on one turbine at a time, in three steps:

- `fit` learns arrays from the training period.
- `measure` turns screened data into a small table of evidence. It may look back `warm_up` and no
  further, which lets a farm measure only what is new.
- `judge` turns all of a turbine's evidence into indicators and episodes.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from datetime import timedelta
from typing import Any, ClassVar, Generic, TypeVar

import polars as pl

from rotorwatch.alarms.episodes import Persistence
from rotorwatch.quality.screening import Screened
from rotorwatch.recipe.records import Context, History, Judgement, Learned, Model
from rotorwatch.recipe.thresholding import judge_by_limits
from rotorwatch.settings import Section

OptionsT = TypeVar("OptionsT", bound=Section)


class Recipe(ABC, Generic[OptionsT]):
    """A detection method. Subclass it, and add the subclass to `registry.METHODS`."""

    name: ClassVar[str]
    Options: ClassVar[type[Section]]
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    persistence: ClassVar[Persistence] = Persistence()

    def __init__(self, options: OptionsT) -> None:
        self.options = options

    @property
    def warm_up(self) -> timedelta:
        """How much earlier data a row of evidence depends on."""
        return timedelta(days=2)

    @property
    def teachers(self) -> int:
        """From how many like turbines' failures `fit` learns, as `History.teachers`."""
        return 0

    @abstractmethod
    def fit(self, history: History) -> Learned:
        """Learn normal behaviour, or raise `NotMonitorable` with the reason."""

    @abstractmethod
    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        """Evidence with a `time` column: by default, the columns of `INDICATORS`.

        A row depends only on data before its time. Windows are aligned to the clock, not to the
        first row, and the pipeline drops one that the data has not yet filled. Any signal may be
        missing from `data`, which may be as short as one row.
        """

    def expect(self, model: Model, data: Screened) -> pl.DataFrame | None:
        """`time` and the expected value of each watched signal, row by row, for plots."""
        return None

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        """By default, raise an alarm wherever a value stays over its limit."""
        return judge_by_limits(model, evidence, context, self.persistence)
