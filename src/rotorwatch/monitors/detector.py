"""The public way to run any method on frames in memory, and to save what it has learned."""

import json
from collections.abc import Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Self

from rotorwatch.errors import RotorwatchError
from rotorwatch.monitors import model_files, registry
from rotorwatch.monitors.engine import Engine, Scores
from rotorwatch.readers.frames import by_turbine, tidy_logbook
from rotorwatch.schema.settings import Detection, Sensitivity, validated
from rotorwatch.schema.times import to_utc

_FORMAT = 2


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
        chosen = {"sensitivity": sensitivity, "temperature_limits": temperature_limits or {}}
        detection = validated(Detection, chosen, "Detector")
        self._engine = Engine(registry.create(method, options), detection, seed)

    @property
    def method(self) -> str:
        """The method's name."""
        return self._engine.method

    @property
    def not_monitored(self) -> dict[str, str]:
        """The turbines that `fit` could not learn, each with the reason."""
        return self._engine.not_monitored

    def fit(self, frame: Any, *, logbook: Any = None, until: date | str | None = None) -> Self:
        """Learn each turbine from its rows before `until`; by default, from all of them.

        A turbine that cannot be learned goes into `not_monitored`, with the reason. If none can,
        this raises `RotorwatchError`.
        """
        self._engine.fit(by_turbine(frame), tidy_logbook(logbook), to_utc(until) if until else None)
        return self

    def score(self, frame: Any, *, logbook: Any = None) -> Scores:
        """Score the rows after the training period. Repairs in the logbook renew baselines."""
        engine, turbines = self._engine, by_turbine(frame)
        return engine.judge(engine.measure(turbines), tidy_logbook(logbook), turbines=turbines)

    def watch(self, frame: Any, *, logbook: Any = None) -> Scores:
        """Judge a whole record with no training period, each day by what was known before it.

        Only `fleet` can. It needs no `fit`, and leaves the detector as it was.
        """
        engine = Engine(self._engine.recipe, self._engine.detection, self._engine.seed)
        turbines, entries = by_turbine(frame), tidy_logbook(logbook)
        engine.begin(turbines, entries)
        return engine.judge(engine.measure(turbines), entries, turbines=turbines)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the detector to a folder, as JSON and safetensors."""
        engine, path = self._engine, Path(folder)
        engine.require_models()
        path.mkdir(parents=True, exist_ok=True)
        for number, model in enumerate(engine.models.values()):
            text, tensors = model_files.encode(model)
            (path / f"{number}.json").write_bytes(text)
            (path / f"{number}.safetensors").write_bytes(tensors)
        index = {
            "format": _FORMAT,
            "method": self.method,
            "keywords": engine.detection.model_dump() | {"seed": engine.seed},
            "options": engine.recipe.options.model_dump(mode="json"),
            "turbines": list(engine.models),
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
            engine = engine_of(detector)
            engine.not_monitored = index["not_monitored"]
            for number, name in enumerate(index["turbines"]):
                files = (path / f"{number}.json", path / f"{number}.safetensors")
                engine.models[name] = model_files.decode(*(f.read_bytes() for f in files))
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise RotorwatchError(f"{path} holds no whole saved detector: {error}") from error
        return detector


def engine_of(detector: Detector) -> Engine:
    """A detector's workings, for the rest of the package. No part of the public API."""
    return detector._engine  # noqa: SLF001
