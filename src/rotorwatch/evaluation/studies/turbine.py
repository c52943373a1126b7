"""A published method's own figures, for one turbine."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import polars as pl

from rotorwatch.evaluation.bench import Bench
from rotorwatch.evaluation.studies.bangalore.diagnostics import NarxStudy, study_narx
from rotorwatch.evaluation.studies.chen.states import SignalStudy, study_signals
from rotorwatch.evaluation.studies.ulmer.planted import ConfidenceStudy, study_confidence
from rotorwatch.monitors import registry
from rotorwatch.monitors.engine import Engine
from rotorwatch.monitors.models import History
from rotorwatch.quality.screening import screen


@dataclass(frozen=True)
class TurbineStudy:
    """A turbine's indicators with no fault planted, and what the paper shows beside them."""

    method: str
    turbine: str
    indicators: pl.DataFrame
    figures: NarxStudy | ConfidenceStudy | SignalStudy | None

    def as_json(self) -> dict[str, Any]:
        """The figures as JSON values, in which a missing number is null."""
        text = json.dumps(asdict(self.figures) if self.figures else {}, default=datetime.isoformat)
        return {"turbine": self.turbine, **json.loads(text, parse_constant=lambda _: None)}


def study_turbine(engine: Engine, bench: Bench, turbine: str = "") -> TurbineStudy | None:
    """Of the chosen turbine, or else the first with a model. None for a method with no paper."""
    scored = [name for name in engine.models if name in bench.plan.periods]
    name = turbine or next(iter(scored), None)
    if engine.method == registry.DEFAULT or name is None or name not in scored:
        return None
    model, rows = engine.models[name], bench.turbines[name]
    before = pl.col("time") < model.trained_until
    entries = bench.logbook.filter(before, turbine=name)
    history = History(screen(rows.filter(before), model.facts), entries, engine.seed)
    figures: NarxStudy | ConfidenceStudy | SignalStudy | None = None
    if engine.method == "narx":
        figures = study_narx(history, model, engine.recipe.options)
    elif engine.method in ("cnn", "mlp"):
        figures = study_confidence(engine, name, rows, bench.plan)
    elif engine.method in ("lstm", "binary-classifier", "operating-state"):
        figures = study_signals(history, model)
    scores = engine.judge(engine.measure({name: rows}), bench.logbook.clear())
    return TurbineStudy(engine.method, name, scores.indicators, figures)
