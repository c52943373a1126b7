"""The same data and the same planted faults for each of several methods."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.costs import Costs
from rotorwatch.evaluation.plan import Plan, Planting, Turbines, make_plan
from rotorwatch.evaluation.results import Comparison, Evaluation
from rotorwatch.evaluation.trial import LIMIT_SCALES, run_trial
from rotorwatch.evaluation.whole_record import score_whole_record
from rotorwatch.monitors.engine import Engine
from rotorwatch.monitors.pipeline import default_train_until
from rotorwatch.schema.settings import Turbine
from rotorwatch.schema.times import PERIOD, to_utc


@dataclass(frozen=True)
class Bench:
    """A farm's data and a plan, ready for any number of methods.

    If it is not `dated`, a method that can do without a training period has none.
    """

    turbines: Turbines
    logbook: pl.DataFrame
    plan: Plan
    dated: bool

    @classmethod
    def of(
        cls,
        turbines: Turbines,
        engines: Sequence[Engine],
        train_until: date | str | None,
        logbook: pl.DataFrame,
        planting: Planting,
    ) -> "Bench":
        """Without `train_until`, take that of a trained engine, or else the usual one.

        If no method needs one, each turbine is scored from its first watched day.
        """
        if not engines:
            raise RotorwatchError("Name at least one method to compare.")
        own = own_dates(engines[0].register)
        learned = [
            model.trained_until
            for engine in engines
            if not engine.begun
            for name, model in engine.models.items()
            if name not in own
        ]
        until = to_utc(train_until) if train_until else max(learned, default=None)
        if until and learned and until < max(learned):
            raise RotorwatchError(
                f"A detector was trained until {max(learned):%Y-%m-%d}, so it has seen the data it "
                "would be scored on. Pass an untrained one, or leave out train_until."
            )
        if until is None and all(engine.keeps_learning for engine in engines):
            own = _first_watched(engines[0], turbines, logbook) | own
            plan = make_plan(turbines, min(own.values()), planting, own)
        else:
            plan = make_plan(turbines, until or _default_train_until(turbines), planting, own)
        return cls(turbines, logbook, plan, dated=until is not None)

    def evaluate(self, engine: Engine, costs: Costs | None, curves: bool) -> Evaluation:
        """Train the engine if it needs it, and score it."""
        seconds = None
        if not engine.models or engine.begun:
            started = time.perf_counter()
            if engine.keeps_learning and not self.dated:
                engine.begin(self.turbines, self.logbook)
            else:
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


def own_dates(register: Mapping[str, Turbine]) -> dict[str, datetime]:
    """Where training ends on the turbines that have a date of their own."""
    return {
        name: to_utc(entry.train_until) for name, entry in register.items() if entry.train_until
    }


def _first_watched(
    engine: Engine, turbines: Turbines, logbook: pl.DataFrame
) -> dict[str, datetime]:
    """When each turbine's watch begins; at its first row if it never does."""
    trial = Engine(engine.recipe, engine.detection, engine.seed, engine.register, engine.workers)
    trial.begin(turbines, logbook)
    indicators = trial.judge(trial.measure(turbines), logbook.clear()).indicators
    periods = score_whole_record(turbines, indicators, [], logbook).periods
    return {n: periods[n].start if n in periods else turbines[n]["time"][0] for n in turbines}


def _default_train_until(turbines: Turbines) -> datetime:
    spans = [(rows["time"][0], rows["time"][-1] + PERIOD) for rows in turbines.values()]
    return default_train_until(min(first for first, _ in spans), max(last for _, last in spans))
