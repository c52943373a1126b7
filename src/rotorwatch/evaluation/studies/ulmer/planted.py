"""Detection against the confidence level, on the faults that are planted on one turbine."""

from dataclasses import dataclass

import polars as pl

from rotorwatch.evaluation.plan import Plan
from rotorwatch.evaluation.planting import Finding, plant
from rotorwatch.evaluation.studies.ulmer.confidence import LEVELS, against_confidence
from rotorwatch.monitors.engine import Engine


@dataclass(frozen=True)
class FaultScores:
    """One fault's scores at each level. `size_k` is its size at the first flagged hour."""

    signal: str
    size_k: list[float | None]
    recall: list[float | None]
    precision: list[float | None]
    f1: list[float | None]
    mse_ratio: float | None


@dataclass(frozen=True)
class ConfidenceStudy:
    """Each sensor's first planted fault, against the healthy hours before it."""

    levels: list[float]
    faults: list[FaultScores]


def study_confidence(
    engine: Engine, turbine: str, rows: pl.DataFrame, plan: Plan
) -> ConfidenceStudy:
    """Score a trained `cnn` or `mlp` hour by hour, as the paper does."""
    own = (fault for faults in plan.rounds for fault in faults if fault.turbine == turbine)
    scores: dict[str, FaultScores] = {}
    for fault in own:
        if fault.signal in scores:
            continue
        heated = plant(rows.filter(pl.col("time") < fault.end), fault, plan.rated_power[turbine])
        evidence = engine.measure({turbine: heated})[turbine].evidence
        if evidence is None or (hours := evidence.filter(channel=fault.signal)).is_empty():
            continue
        table = against_confidence(hours, [(fault.start, fault.end)])
        scores[fault.signal] = FaultScores(
            fault.signal,
            [time and Finding(fault, time).size_k for time in table["first_detection"]],
            table["recall"].to_list(),
            table["precision"].to_list(),
            table["f1"].to_list(),
            table["mse_ratio"][0],
        )
    return ConfidenceStudy(list(map(float, LEVELS)), [scores[name] for name in sorted(scores)])
