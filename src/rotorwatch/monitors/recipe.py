"""The one interface that every method implements.

A recipe holds no state but its options. It works on one turbine at a time, in three steps:

- `fit` learns arrays from the training period.
- `measure` turns screened data into a small table of measurements. It may look back `warm_up` and
  no further, which lets a farm measure only what is new.
- `judge` turns those into indicators, and holds each against its limit.

A method that watches turbines together, or keeps learning, brings a `Monitor` of its own in the
place of `judge`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import Any, ClassVar, Generic, TypeVar

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.monitors.charts.monitor import Charts
from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.thresholding import judge_by_limits
from rotorwatch.monitors.models import Context, History, Judgement, Learned, Model
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.settings import Section, Turbine

OptionsT = TypeVar("OptionsT", bound=Section)

Latest = Callable[[], tuple[Any, int, pl.DataFrame] | None]
"""Gives the monitor's last state, the turbine's place in its group, and its indicators."""


class Recipe(ABC, Generic[OptionsT]):
    """A detection method. Subclass it, and add the subclass to `registry.METHODS`."""

    name: ClassVar[str]
    Options: ClassVar[type[Section]]
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    persistence: ClassVar[Persistence] = Persistence()
    Monitor: ClassVar[type[Any]] = Charts
    first_signals: ClassVar[tuple[str, ...]] = ()
    """All that `begin` reads. A method that has none needs a training period."""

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

    def groups(
        self, models: Mapping[str, Model], register: Mapping[str, Turbine]
    ) -> list[list[str]]:
        """The turbines that are watched together: by default, each alone."""
        return [[name] for name in models]

    def begin(self, scada: pl.DataFrame, rated_power_kw: float | None, seed: int) -> Model:
        """The model of a turbine that is watched from its first row, with no training period."""
        raise RotorwatchError(f"'{self.name}' needs a training period. Only 'fleet' has none.")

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

    def shown(self, model: Model, data: Screened, latest: Latest) -> pl.DataFrame | None:
        """The same in a farm, where a method that keeps learning needs its `latest` state."""
        return self.expect(model, data)

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        """By default, raise an alarm wherever a value stays over its limit."""
        return judge_by_limits(model, evidence, context, self.persistence)
