"""Evaluate one method, or compare several, on frames in memory."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from rotorwatch.evaluation.bench import Bench
from rotorwatch.evaluation.costs import CostTable, read_costs
from rotorwatch.evaluation.plan import Planting
from rotorwatch.evaluation.results import Comparison, Evaluation
from rotorwatch.monitors import registry
from rotorwatch.monitors.detector import Detector, engine_of
from rotorwatch.monitors.engine import Engine
from rotorwatch.readers.frames import by_turbine, tidy_logbook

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

    With no date, `fleet` watches the whole record and keeps learning; others take the usual period.
    `method` is a name or a `Detector`, which is trained here unless it already is. Training sees
    the logbook's entries before `train_until`; the later ones are the answers, and stay hidden.
    `costs` gives each component (replacement, repair, inspection), or names a CSV file of them.
    With `curves`, the scores are repeated with the limits from half to three times as wide.
    """
    engine, prices = _engine(method), None if costs is None else read_costs(costs)
    bench = Bench.of(by_turbine(frame), [engine], train_until, tidy_logbook(logbook), planting)
    return bench.evaluate(engine, prices, curves)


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
    engines = [_engine(m) for m in ([methods] if isinstance(methods, str) else methods)]
    prices = None if costs is None else read_costs(costs)
    bench = Bench.of(by_turbine(frame), engines, train_until, tidy_logbook(logbook), planting)
    return bench.compare(engines, prices, curves)


def _engine(method: str | Detector) -> Engine:
    """The detector's own engine, or a new one with the method's default options."""
    return engine_of(method if isinstance(method, Detector) else Detector(method))
