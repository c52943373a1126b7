"""One method on a farm's turbines in memory, step by step.

`Detector` is its public face. Evaluation uses it directly, to measure once and judge many times.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any, TypeVar

import polars as pl
from threadpoolctl import threadpool_limits

from rotorwatch import progress
from rotorwatch.alarms.advice import TurbineStatus, rank, turbine_status
from rotorwatch.alarms.records import Alarm
from rotorwatch.detection import pipeline
from rotorwatch.detection.pipeline import Measurement
from rotorwatch.detection.teachers import Teacher, choose_teachers
from rotorwatch.errors import RotorwatchError
from rotorwatch.methods.fleet.recipe import Fleet, keeps_learning
from rotorwatch.methods.fleet.together import Evidence, Together, like_turbines
from rotorwatch.parallel import Workers, local_workers
from rotorwatch.recipe.base import Recipe
from rotorwatch.recipe.group import Record, Snapshot
from rotorwatch.recipe.records import Context, Judgement, Model
from rotorwatch.settings import LIMIT_SCALE, Detection, Turbine
from rotorwatch.signals.times import PERIOD, midnight, to_utc

T = TypeVar("T")
_Training = Callable[[], Model | str]

_UNLISTED = Turbine()  # the entry of a turbine that the register lacks


@dataclass(frozen=True)
class Scores:
    """What a detector found.

    `indicators` has a row for each turbine, channel and time. `status` ranks the turbines by
    urgency at the end of the data, and says which are not monitored.
    """

    indicators: pl.DataFrame
    alarms: list[Alarm]
    status: list[TurbineStatus]


@dataclass
class Engine:
    """A recipe with its settings and its models. Without `workers`, it uses this machine's cores.

    Turbines come as a mapping of tidy, sorted frames, which may load each only when asked for.
    """

    recipe: Recipe[Any]
    detection: Detection = field(default_factory=Detection)
    seed: int = 0
    register: Mapping[str, Turbine] = field(default_factory=dict)
    workers: Workers | None = None
    models: dict[str, Model] = field(default_factory=dict)
    not_monitored: dict[str, str] = field(default_factory=dict)
    _trained: dict[str, tuple[Snapshot, dict[str, pl.DataFrame]]] = field(
        default_factory=dict, repr=False
    )

    @property
    def method(self) -> str:
        return self.recipe.name

    def fit(
        self, turbines: Mapping[str, pl.DataFrame], logbook: pl.DataFrame, until: datetime | None
    ) -> None:
        """Train each turbine on its rows before its own date or `until`, or on all.

        Raise only if none can be trained.
        """
        self._train(turbines, (self._fitting(name, turbines, logbook, until) for name in turbines))

    @property
    def keeps_learning(self) -> bool:
        """Whether the method can do without a training period."""
        return isinstance(self.recipe, Fleet)

    @property
    def begun(self) -> bool:
        """Whether its models come from `begin`, and so have had no training period."""
        return self.keeps_learning and any(map(keeps_learning, self.models.values()))

    def begin(self, turbines: Mapping[str, pl.DataFrame], logbook: pl.DataFrame) -> None:
        """In the place of `fit`: watch each turbine from its first row, and keep learning.

        One with a date of its own is trained until then, as by `fit`.
        """
        recipe = self.recipe
        if not isinstance(recipe, Fleet):
            raise RotorwatchError(
                f"'{self.method}' needs a training period. Only 'fleet' has none."
            )

        def task(name: str) -> _Training:
            entry = self.register.get(name, _UNLISTED)
            if entry.train_until:
                return self._fitting(name, turbines, logbook, None)
            arguments = (recipe, turbines[name], entry.rated_power_kw, self.seed)
            return partial(pipeline.begin_or_explain, *arguments)

        self._train(turbines, map(task, turbines))

    def _fitting(
        self,
        name: str,
        turbines: Mapping[str, pl.DataFrame],
        logbook: pl.DataFrame,
        until: datetime | None,
    ) -> _Training:
        rows, entry = turbines[name], self.register.get(name, _UNLISTED)
        own = to_utc(entry.train_until) if entry.train_until else None
        end = own or until or rows["time"][-1] + PERIOD
        teachers = []
        if count := self.recipe.teachers:
            register = {other: self.register.get(other, _UNLISTED) for other in turbines}
            teachers = [
                Teacher(turbines[n], logbook.filter(turbine=n), register[n].rated_power_kw)
                for n in choose_teachers(name, register, logbook, end, count)
            ]
        entries = logbook.filter(turbine=name)
        arguments = (self.recipe, rows, end, entries, entry.rated_power_kw, self.seed, teachers)
        return partial(pipeline.train_or_explain, *arguments)

    def _train(self, names: Collection[str], tasks: Iterable[_Training]) -> None:
        results = dict(zip(names, self.run("Training", tasks, len(names)), strict=True))
        self._trained.clear()
        reasons = {name: why for name, why in results.items() if isinstance(why, str)}
        if len(reasons) == len(results):
            name, reason = next(iter(reasons.items()))
            raise RotorwatchError(f"'{self.method}' can train on no turbine. {name}: {reason}.")
        self.models = {name: model for name, model in results.items() if isinstance(model, Model)}
        self.not_monitored = reasons

    def measure(self, turbines: Mapping[str, pl.DataFrame]) -> dict[str, Measurement]:
        """Each turbine's evidence, which can be judged any number of times."""
        self.require_models()
        tasks = (
            partial(
                pipeline.measure_turbine,
                self.recipe,
                self.models.get(name),
                rows,
                self.detection,
            )
            for name, rows in turbines.items()
        )
        return dict(zip(turbines, self.run("Scoring", tasks, len(turbines)), strict=True))

    def judge(
        self, measured: Mapping[str, Measurement], logbook: pl.DataFrame, limit_scale: float = 1.0
    ) -> Scores:
        """Compare like turbines and raise alarms, with the limits `limit_scale` times as wide."""
        scale = limit_scale * LIMIT_SCALE[self.detection.sensitivity]
        together = self._together(measured, logbook, scale) if self.keeps_learning else {}
        latest = max(measurement.now for measurement in measured.values())
        indicators, alarms, status = [], [], []
        for name, found in measured.items():
            repairs = pipeline.repairs_in(logbook.filter(turbine=name))
            context = Context(found.now, self.detection, scale, repairs)
            if name in together:
                verdict = pipeline.verdict_of(
                    together[name], self.method, name, found.tally, context
                )
            else:
                untrained = self.not_monitored.get(name, "not in the training data")
                verdict = pipeline.judge_turbine(
                    self.recipe,
                    self.models.get(name),
                    name,
                    found.evidence,
                    found.tally,
                    context,
                    untrained,
                )
            indicators.append(verdict.indicators.select(pl.lit(name).alias("turbine"), pl.all()))
            alarms += verdict.alarms
            status.append(turbine_status(name, verdict.watches, verdict.alarms, found.now, latest))
        alarms.sort(key=lambda alarm: alarm.raised)
        return Scores(pl.concat(indicators, how="diagonal_relaxed"), alarms, rank(status))

    def run(self, description: str, tasks: Iterable[Callable[[], T]], total: int) -> list[T]:
        """The tasks' results in order, from the workers, with a progress bar."""
        results, pool = [], nullcontext(self.workers) if self.workers else local_workers()
        with pool as workers, progress.task(description, total) as advance:
            for result in workers.run(tasks):
                results.append(result)
                advance()
        return results

    def require_models(self) -> None:
        """Refuse to go on untrained."""
        if not self.models:
            raise RotorwatchError("The detector has no models yet. Call fit first.")

    def _together(
        self, measured: Mapping[str, Measurement], logbook: pl.DataFrame, scale: float
    ) -> dict[str, Judgement]:
        """Judge each group of like turbines. One that is not measured still lends its training."""
        evidence = {name: found.evidence for name, found in measured.items()}
        records = {
            name: Record(
                model,
                measured[name].now if name in measured else model.trained_until,
                logbook.filter(turbine=name),
            )
            for name, model in self.models.items()
        }
        judgements: dict[str, Judgement] = {}
        for names in like_turbines(self.models, self.register):
            if measured.keys().isdisjoint(names):
                continue
            signals = {s for name in names for s in self.models[name].learned.channels}
            for name in names:
                frame = evidence.get(name)
                signals |= set() if frame is None else set(frame.columns)
            group = Together(
                {name: records[name] for name in names}, signals, self.detection, scale
            )
            with threadpool_limits(1, user_api="blas"):
                judgements |= self._after_training(group, lambda name, _: evidence.get(name))
        return judgements

    def _after_training(self, group: Together, evidence: Evidence) -> Mapping[str, Judgement]:
        """Going through a training period is the same each time, so it is done once."""
        ends = [record.model.trained_until for record in group.records.values()]
        basis = group.basis(end := midnight(min(ends)))
        if basis not in self._trained:
            found = group.judge(evidence)
            judgements = {name: found.judgement_of(name) for name in group.records}
            if kept := [snapshot for snapshot in found.snapshots if snapshot.time == end]:
                past = {
                    name: j.indicators.filter(pl.col("time") <= end)
                    for name, j in judgements.items()
                }
                self._trained[basis] = kept[0], past
            return judgements
        snapshot, past = self._trained[basis]
        later = map(group.judge(evidence, snapshot).judgement_of, group.records)
        return {
            name: replace(found, indicators=pl.concat([past[name], found.indicators]))
            for name, found in zip(group.records, later, strict=True)
        }
