"""One method on a farm's turbines in memory, step by step.

`Detector` is its public face. Evaluation uses it directly, to measure once and judge many times.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any, TypeVar

import polars as pl
from threadpoolctl import threadpool_limits

from rotorwatch import progress
from rotorwatch.alarms.advice import TurbineStatus, rank, turbine_status
from rotorwatch.alarms.causes.case import Period
from rotorwatch.alarms.causes.gathering import Extent, Findings, Source
from rotorwatch.alarms.records import Alarm
from rotorwatch.errors import RotorwatchError
from rotorwatch.monitors import pipeline, runner
from rotorwatch.monitors.checkpoint import Checkpoint
from rotorwatch.monitors.failures import UNEXPECTED, why_failed
from rotorwatch.monitors.models import Model
from rotorwatch.monitors.pipeline import Measurement
from rotorwatch.monitors.protocol import Group, Record
from rotorwatch.monitors.recipe import Recipe
from rotorwatch.monitors.runner import Verdict
from rotorwatch.monitors.teachers import Teacher, choose_teachers
from rotorwatch.parallel import Workers, local_workers
from rotorwatch.quality.tally import TALLY
from rotorwatch.schema.settings import LIMIT_SCALE, Detection, Turbine
from rotorwatch.schema.tables import between, ending_between, signal_columns, with_signals
from rotorwatch.schema.times import PERIOD, days_of, midnight, to_utc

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
    _trained: dict[Any, tuple[Checkpoint, dict[str, pl.DataFrame]]] = field(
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
        return bool(self.recipe.first_signals)

    @property
    def begun(self) -> bool:
        """Whether its models come from `begin`, and so have had no training period."""
        return any(model.keeps_learning for model in self.models.values())

    def begin(self, turbines: Mapping[str, pl.DataFrame], logbook: pl.DataFrame) -> None:
        """In the place of `fit`: watch each turbine from its first row, and keep learning.

        One with a date of its own is trained until then, as by `fit`.
        """

        def task(name: str) -> _Training:
            entry = self.register.get(name, _UNLISTED)
            if entry.train_until:
                return self._fitting(name, turbines, logbook, None)
            arguments = (self.recipe, turbines[name], entry.rated_power_kw, self.seed)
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
        tasks = (partial(_trained, self.method, task) for task in tasks)
        results = dict(zip(names, self.run("Training", tasks, len(names)), strict=True))
        self._trained.clear()
        reasons = {name: why for name, why in results.items() if isinstance(why, str)}
        if len(reasons) == len(results):
            name, reason = next(iter(reasons.items()))
            raise RotorwatchError(f"'{self.method}' can train on no turbine. {name}: {reason}.")
        self.models = {name: model for name, model in results.items() if isinstance(model, Model)}
        self.not_monitored = reasons

    def measure(self, turbines: Mapping[str, pl.DataFrame]) -> dict[str, Measurement]:
        """Each turbine's measurements, which can be judged any number of times."""
        self.require_models()
        tasks = (
            partial(_measured, self.recipe, self.models.get(name), rows, self.detection)
            for name, rows in turbines.items()
        )
        return dict(zip(turbines, self.run("Scoring", tasks, len(turbines)), strict=True))

    def judge(
        self,
        measured: Mapping[str, Measurement],
        logbook: pl.DataFrame,
        limit_scale: float = 1.0,
        turbines: Mapping[str, pl.DataFrame] | None = None,
    ) -> Scores:
        """Raise alarms, with the limits `limit_scale` times as wide.

        Given the `turbines` that were measured, it also finds each alarm's likely cause and cost.
        """
        scale = limit_scale * LIMIT_SCALE[self.detection.sensitivity]
        verdicts = {name: Verdict.failed(m.failure) for name, m in measured.items() if m.failure}
        models = {name: model for name, model in self.models.items() if name not in verdicts}
        alone = [[name] for name in measured if name not in models and name not in verdicts]
        with threadpool_limits(1, user_api="blas"):
            for names in [*self.recipe.groups(models, self.register), *alone]:
                if not measured.keys().isdisjoint(names):
                    verdicts |= self._judge(self._group(names, measured, logbook, scale), measured)
        source = _Frames(turbines, self.register) if turbines else None
        latest = max(measurement.now for measurement in measured.values())
        indicators, alarms, status = [], [], []
        for name, found in measured.items():
            verdict = verdicts[name]
            own = _explained(verdict, source) if source else verdict.alarms
            indicators.append(verdict.indicators.select(pl.lit(name).alias("turbine"), pl.all()))
            alarms += own
            status.append(turbine_status(name, verdict.watches, own, found.now, latest))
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

    def _group(
        self,
        names: list[str],
        measured: Mapping[str, Measurement],
        logbook: pl.DataFrame,
        scale: float,
    ) -> Group:
        """A turbine that is not measured still lends its training."""
        records, signals = {}, set[str]()
        for name in names:
            model, found = self.models.get(name), measured.get(name)
            entries = pipeline.entries_of(logbook.filter(turbine=name), model)
            untrained = self.not_monitored.get(name, "not in the training data")
            now = found.now if found else self.models[name].trained_until
            records[name] = Record(model, now, entries, untrained)
            signals.update(model.learned.channels if model else ())
            signals.update(found.evidence.columns if found and found.evidence is not None else ())

        def table(which: str, name: str, after: datetime | None) -> pl.DataFrame | None:
            rows = getattr(measured[name], which) if name in measured else None
            return None if rows is None else ending_between(rows, after, None)

        tables = partial(table, "evidence"), partial(table, "tally")
        return Group(records, signals, *tables, self.detection, scale, resumes=False)

    def _judge(self, group: Group, measured: Mapping[str, Measurement]) -> dict[str, Verdict]:
        """Going through a training period is the same each time, so it is done once."""
        end = min((midnight(model.trained_until) for model in group.models.values()), default=None)
        tallies = [measured[name].tally for name in group.records if name in measured]
        seen = sum(ending_between(tally, None, end).hash_rows().sum() for tally in tallies)
        key = runner.fingerprint(group, days_of(end or group.end)), seen
        resume, past = self._trained.get(key, (None, {}))
        outcome = runner.run(self.recipe, group, resume)
        verdicts = {name: outcome.verdict(name) for name in group.records}
        if outcome.resumed:
            for name, verdict in verdicts.items():
                whole = pl.concat([past[name], verdict.indicators], how="diagonal")
                verdicts[name] = replace(verdict, indicators=whole)
        elif kept := [point for point in outcome.checkpoints if point.time == end]:
            past = {name: ending_between(v.indicators, None, end) for name, v in verdicts.items()}
            self._trained[key] = kept[0], past
        return verdicts


class _Frames(Source):
    """Turbines' rows in memory."""

    def __init__(
        self, turbines: Mapping[str, pl.DataFrame], register: Mapping[str, Turbine]
    ) -> None:
        self._turbines, self.register = turbines, register
        self.extents = {
            name: Extent(rows["time"][0], rows["time"][-1] + PERIOD, signal_columns(rows))
            for name, rows in turbines.items()
        }

    def rows(self, turbine: str, period: Period, signals: Sequence[str]) -> pl.DataFrame:
        return with_signals(between(self._turbines[turbine], *period), signals)


def _explained(verdict: Verdict, source: Source) -> list[Alarm]:
    findings = Findings(source, verdict.alarms, partial(between, verdict.indicators, end=None))
    return [runner.explained(findings, alarm) for alarm in verdict.alarms]


def _measured(
    recipe: Recipe[Any], model: Model | None, rows: pl.DataFrame, detection: Detection
) -> Measurement:
    try:
        return pipeline.measure_turbine(recipe, model, rows, detection)
    except UNEXPECTED as error:
        nothing = pl.DataFrame(schema=TALLY)
        return Measurement(nothing, None, rows["time"][-1], why_failed(recipe.name, error))


def _trained(method: str, task: _Training) -> Model | str:
    try:
        return task()
    except UNEXPECTED as error:
        return why_failed(method, error)
