"""Evaluate one method, or compare several, on frames in memory."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.costs import Costs, CostTable, read_costs
from rotorwatch.evaluation.results import Comparison, Evaluation
from rotorwatch.evaluation.trial import LIMIT_SCALES, Plan, Planting, Turbines, make_plan, run_trial
from rotorwatch.methods import registry
from rotorwatch.methods.detector import Detector, _by_turbine, _logbook
from rotorwatch.methods.pipeline import default_train_until
from rotorwatch.signals.times import to_utc

_ONE_SEED = Planting()


def evaluate(
    frame: Any,
    method: str | Detector = registry.DEFAULT,
    *,
    train_until: date | str | None = None,
    logbook: Any = None,
    costs: CostTable | None = None,
    planting: Planting = _ONE_SEED,
    curves: bool = False,
) -> Evaluation:
    """Train a method on the rows before `train_until`, and score it on the rest.

    `method` is a name or a `Detector`, which is trained here unless it already is. Training sees
    the logbook's entries before `train_until`; the later ones are the answers, and stay hidden.
    `costs` gives each component (replacement, repair, inspection), or names a CSV file of them.
    With `curves`, the scores are repeated with the limits from half to three times as wide.
    """
    detector, prices = _as_detector(method), None if costs is None else read_costs(costs)
    bench = Bench.of(_by_turbine(frame), [detector], train_until, _logbook(logbook), planting)
    return bench.evaluate(detector, prices, curves)


def compare(
    frame: Any,
    methods: Iterable[str | Detector],
    *,
    train_until: date | str | None = None,
    logbook: Any = None,
    costs: CostTable | None = None,
    planting: Planting = _ONE_SEED,
    curves: bool = False,
) -> Comparison:
    """`evaluate` each method on the same planted faults. One that fails does not stop the rest."""
    detectors = [_as_detector(m) for m in ([methods] if isinstance(methods, str) else methods)]
    prices = None if costs is None else read_costs(costs)
    bench = Bench.of(_by_turbine(frame), detectors, train_until, _logbook(logbook), planting)
    return bench.compare(detectors, prices, curves)


def _as_detector(method: str | Detector) -> Detector:
    """The detector itself, or a new one with the method's default options."""
    return method if isinstance(method, Detector) else Detector(method)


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
        detectors: Sequence[Detector],
        train_until: date | str | None,
        logbook: pl.DataFrame,
        planting: Planting,
    ) -> "Bench":
        """Without `train_until`, take that of a trained detector, or else the usual one."""
        if not detectors:
            raise RotorwatchError("Name at least one method to compare.")
        learned = [m.trained_until for detector in detectors for m in detector._models.values()]
        until = to_utc(train_until) if train_until else max(learned, default=None)
        if until and learned and until < max(learned):
            raise RotorwatchError(
                f"A detector was trained until {max(learned):%Y-%m-%d}, so it has seen the data it "
                "would be scored on. Pass an untrained one, or leave out train_until."
            )
        return cls(turbines, logbook, make_plan(turbines, until or _usual(turbines), planting))

    def evaluate(self, detector: Detector, costs: Costs | None, curves: bool) -> Evaluation:
        """Train the detector if it needs it, and score it."""
        seconds = None
        if not detector._models:
            started = time.perf_counter()
            detector._fit(self.turbines, self.logbook, self.plan.train_until)
            seconds = time.perf_counter() - started
        scales = LIMIT_SCALES if curves else ()
        return run_trial(detector, self.turbines, self.plan, self.logbook, costs, scales, seconds)

    def compare(
        self, detectors: Sequence[Detector], costs: Costs | None, curves: bool
    ) -> Comparison:
        """Evaluate each detector, and raise only if none can be."""
        evaluations, failed = [], {}
        for detector in detectors:
            try:
                evaluations.append(self.evaluate(detector, costs, curves))
            except RotorwatchError as error:
                failed[detector.method] = str(error)
        if not evaluations:
            raise RotorwatchError(next(iter(failed.values())))
        return Comparison(tuple(evaluations), failed)


def _usual(turbines: Turbines) -> datetime:
    spans = [(rows["time"][0], rows["time"][-1]) for rows in turbines.values()]
    return default_train_until(min(first for first, _ in spans), max(last for _, last in spans))
