"""The same data and the same planted faults for each of several methods."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from rotorwatch.detection.engine import Engine
from rotorwatch.detection.pipeline import default_train_until
from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.costs import Costs
from rotorwatch.evaluation.results import Comparison, Evaluation
from rotorwatch.evaluation.trial import LIMIT_SCALES, Plan, Planting, Turbines, make_plan, run_trial
from rotorwatch.signals.times import PERIOD, to_utc


@dataclass(frozen=True)
class Bench:
    """A farm's data and a plan, ready for any number of methods."""

    turbines: Turbines
    logbook: pl.DataFrame
    plan: Plan

    @classmethod
    def of(
        cls,
        turbines: Turbines,
        engines: Sequence[Engine],
        train_until: date | str | None,
        logbook: pl.DataFrame,
        planting: Planting,
    ) -> "Bench":
        """Without `train_until`, take that of a trained engine, or else the usual one."""
        if not engines:
            raise RotorwatchError("Name at least one method to compare.")
        learned = [m.trained_until for engine in engines for m in engine.models.values()]
        until = to_utc(train_until) if train_until else max(learned, default=None)
        if until and learned and until < max(learned):
            raise RotorwatchError(
                f"A detector was trained until {max(learned):%Y-%m-%d}, so it has seen the data it "
                "would be scored on. Pass an untrained one, or leave out train_until."
            )
        return cls(
            turbines,
            logbook,
            make_plan(turbines, until or _default_train_until(turbines), planting),
        )

    def evaluate(self, engine: Engine, costs: Costs | None, curves: bool) -> Evaluation:
        """Train the engine if it needs it, and score it."""
        seconds = None
        if not engine.models:
            started = time.perf_counter()
            engine.fit(self.turbines, self.logbook, self.plan.train_until)
            seconds = time.perf_counter() - started
        scales = LIMIT_SCALES if curves else ()
        return run_trial(engine, self.turbines, self.plan, self.logbook, costs, scales, seconds)

    def compare(self, engines: Sequence[Engine], costs: Costs | None, curves: bool) -> Comparison:
        """Evaluate each engine, and raise only if none can be."""
        evaluations, failed = [], {}
        for engine in engines:
            try:
                evaluations.append(self.evaluate(engine, costs, curves))
            except RotorwatchError as error:
                failed[engine.method] = str(error)
        if not evaluations:
            raise RotorwatchError(next(iter(failed.values())))
        return Comparison(tuple(evaluations), failed)


def _default_train_until(turbines: Turbines) -> datetime:
    spans = [(rows["time"][0], rows["time"][-1] + PERIOD) for rows in turbines.values()]
    return default_train_until(min(first for first, _ in spans), max(last for _, last in spans))
