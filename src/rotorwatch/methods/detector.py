"""Any method on frames in memory, with no farm folder."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Self

import polars as pl

from rotorwatch import progress
from rotorwatch.alarms.advice import TurbineStatus, rank, turbine_status
from rotorwatch.alarms.records import Alarm
from rotorwatch.errors import NotMonitorable, RotorwatchError
from rotorwatch.methods import model_files, pipeline, registry
from rotorwatch.methods.pipeline import Measurement
from rotorwatch.methods.recipe import Context, Model
from rotorwatch.parallel import Workers, local_workers
from rotorwatch.readers.frames import tidy_logbook, tidy_scada
from rotorwatch.settings import LIMIT_SCALE, Detection, Sensitivity, Turbine, validated
from rotorwatch.signals.tables import LOGBOOK
from rotorwatch.signals.times import to_utc

_FORMAT = 1


@dataclass(frozen=True)
class Scores:
    """What a detector found.

    `indicators` has a row for each turbine, channel and time. `status` ranks the turbines by
    urgency at the end of the data, and says which are not monitored.
    """

    indicators: pl.DataFrame
    alarms: list[Alarm]
    status: list[TurbineStatus]


class Detector:
    """A method with its models: `Detector("fleet").fit(history).score(new_data)`.

    Frames are polars or pandas, of one turbine or many. Further keywords are the method's options.
    """

    def __init__(
        self,
        method: str = registry.DEFAULT,
        *,
        sensitivity: Sensitivity = "normal",
        temperature_limits: Mapping[str, float] | None = None,
        seed: int = 0,
        **options: Any,
    ) -> None:
        self.method = method
        self.not_monitored: dict[str, str] = {}
        chosen = {"sensitivity": sensitivity, "temperature_limits": temperature_limits or {}}
        self._detection = validated(Detection, chosen, "Detector")
        self._recipe = registry.create(method, options)
        self._seed = seed
        self._models: dict[str, Model] = {}
        self._register: Mapping[str, Turbine] = {}
        self._workers: Workers | None = None

    def fit(self, frame: Any, *, logbook: Any = None, until: date | str | None = None) -> Self:
        """Learn each turbine from its rows before `until`; by default, from all of them.

        A turbine that cannot be learned goes into `not_monitored`, with the reason. If none can,
        this raises `RotorwatchError`.
        """
        return self._fit(_by_turbine(frame), _logbook(logbook), to_utc(until) if until else None)

    def _fit(
        self, turbines: Mapping[str, pl.DataFrame], entries: pl.DataFrame, end: datetime | None
    ) -> Self:
        tasks = (
            partial(
                train_or_explain,
                self._recipe,
                rows,
                end or rows["time"][-1] + timedelta(minutes=10),
                entries.filter(turbine=name),
                self._register.get(name, Turbine()).rated_power_kw,
                self._seed,
            )
            for name, rows in turbines.items()
        )
        results = dict(zip(turbines, self._run("Training", tasks, len(turbines)), strict=True))
        reasons = {name: why for name, why in results.items() if isinstance(why, str)}
        if len(reasons) == len(results):
            name, reason = next(iter(reasons.items()))
            raise RotorwatchError(f"'{self.method}' can train on no turbine. {name}: {reason}.")
        self._models = {name: model for name, model in results.items() if isinstance(model, Model)}
        self.not_monitored = reasons
        return self

    def score(self, frame: Any, *, logbook: Any = None) -> Scores:
        """Score the rows after the training period. Repairs in the logbook renew baselines."""
        return self._judge(self._measure(_by_turbine(frame)), _logbook(logbook))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the detector to a folder, as JSON and safetensors."""
        self._require_models()
        path = Path(folder)
        path.mkdir(parents=True, exist_ok=True)
        for number, model in enumerate(self._models.values()):
            text, tensors = model_files.encode(model)
            (path / f"{number}.json").write_bytes(text)
            (path / f"{number}.safetensors").write_bytes(tensors)
        index = {
            "format": _FORMAT,
            "method": self.method,
            "keywords": self._detection.model_dump() | {"seed": self._seed},
            "options": self._recipe.options.model_dump(mode="json"),
            "turbines": list(self._models),
            "not_monitored": self.not_monitored,
        }
        (path / "detector.json").write_text(json.dumps(index, indent=1), encoding="utf-8")

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """Read what `save` wrote."""
        path = Path(folder)
        try:
            index = json.loads((path / "detector.json").read_text(encoding="utf-8"))
            if index["format"] > _FORMAT:
                raise RotorwatchError(
                    f"{path} was saved by a newer rotorwatch. Upgrade to open it."
                )
            detector = cls(index["method"], **index["keywords"], **index["options"])
            detector.not_monitored = index["not_monitored"]
            for number, name in enumerate(index["turbines"]):
                files = (path / f"{number}.json", path / f"{number}.safetensors")
                detector._models[name] = model_files.decode(*(f.read_bytes() for f in files))
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise RotorwatchError(f"{path} holds no whole saved detector: {error}") from error
        return detector

    def _measure(self, turbines: Mapping[str, pl.DataFrame]) -> dict[str, Measurement]:
        self._require_models()
        tasks = (
            partial(
                pipeline.measure_turbine,
                self._recipe,
                self._models.get(name),
                rows,
                self._detection,
            )
            for name, rows in turbines.items()
        )
        return dict(zip(turbines, self._run("Scoring", tasks, len(turbines)), strict=True))

    def _judge(
        self, measured: Mapping[str, Measurement], logbook: pl.DataFrame, limit_scale: float = 1.0
    ) -> Scores:
        peers = self._peers(measured)
        latest = max(measurement.now for measurement in measured.values())
        indicators, alarms, status = [], [], []
        for name, found in measured.items():
            context = Context(
                found.now,
                self._detection,
                limit_scale * LIMIT_SCALE[self._detection.sensitivity],
                pipeline.repairs_in(logbook.filter(turbine=name)),
                peers[self._group(name)],
            )
            untrained = self.not_monitored.get(name, "not in the training data")
            verdict = pipeline.judge_turbine(
                self._recipe,
                self._models.get(name),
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

    def _peers(self, measured: Mapping[str, Measurement]) -> dict[Any, pl.DataFrame | None]:
        shares: dict[Any, list[pl.DataFrame]] = {self._group(name): [] for name in measured}
        for name, found in measured.items():
            if found.evidence is not None:
                share = self._recipe.share(self._models[name], found.evidence)
                shares[self._group(name)] += [] if share is None else [share]
        return {group: self._recipe.pool(members) for group, members in shares.items()}

    def _group(self, name: str) -> tuple[str, str]:
        entry = self._register.get(name, Turbine())
        return entry.type, entry.site

    def _run(self, description: str, tasks: Iterator[Any], total: int) -> Sequence[Any]:
        results = []
        with self._pool() as workers, progress.task(description, total) as advance:
            for result in workers.run(tasks):
                results.append(result)
                advance()
        return results

    @contextmanager
    def _pool(self) -> Iterator[Workers]:
        if self._workers:
            yield self._workers
        else:
            with local_workers() as workers:
                yield workers

    def _require_models(self) -> None:
        if not self._models:
            raise RotorwatchError("The detector has no models yet. Call fit first.")


def train_or_explain(*arguments: Any) -> Model | str:
    """`pipeline.train_turbine`, with the reason in place of a model that cannot be made."""
    try:
        return pipeline.train_turbine(*arguments)
    except NotMonitorable as reason:
        return str(reason)


def _by_turbine(frame: Any) -> dict[str, pl.DataFrame]:
    scada = tidy_scada(frame)
    if scada.is_empty():
        raise RotorwatchError("The frame has no rows.")
    parts = scada.partition_by("turbine", as_dict=True)
    return {str(key[0]): parts[key].sort("time") for key in sorted(parts)}


def _logbook(logbook: Any) -> pl.DataFrame:
    return pl.DataFrame(schema=LOGBOOK) if logbook is None else tidy_logbook(logbook)
