"""Take a trained method through the scoring period: once as it was, and once a planted round."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

import polars as pl

from rotorwatch import progress
from rotorwatch.alarms.records import Alarm
from rotorwatch.evaluation.costs import Costs
from rotorwatch.evaluation.logbook import LogbookScore, score_logbook
from rotorwatch.evaluation.plan import OnDemand, Plan, Turbines, planted_turbines
from rotorwatch.evaluation.planting import (
    Finding,
    PlantedFault,
    PlantedScore,
    find,
)
from rotorwatch.evaluation.results import Evaluation, OperatingPoint
from rotorwatch.evaluation.studies.lutz.failure_study import study_failures
from rotorwatch.evaluation.whole_record import score_whole_record
from rotorwatch.monitors.engine import Engine
from rotorwatch.monitors.pipeline import Measurement, look_back
from rotorwatch.schema.tables import LOGBOOK
from rotorwatch.schema.times import midnight

LIMIT_SCALES = (0.5, 0.75, 1.0, 1.5, 2.0, 3.0)


def run_trial(
    engine: Engine,
    turbines: Turbines,
    plan: Plan,
    logbook: pl.DataFrame,
    costs: Costs | None = None,
    limit_scales: Sequence[float] = (),
    train_seconds: float | None = None,
) -> Evaluation:
    """Score a trained method. It never sees the logbook, which holds the answers."""
    started = time.perf_counter()
    measured = engine.measure(turbines)
    scores = engine.judge(measured, logbook.clear())
    score_seconds = time.perf_counter() - started
    unplanted = {1.0: scores.alarms}
    unplanted |= {s: _alarms(engine, measured, s) for s in limit_scales if s != 1.0}

    findings: dict[float, list[Finding]] = {scale: [] for scale in unplanted}
    with progress.task(f"Planting faults for {engine.method}", len(plan.rounds)) as advance:
        for faults in plan.rounds:
            heated = _heated(engine, turbines, measured, faults, plan)
            for scale, anyway in unplanted.items():
                alarms = _alarms(engine, heated, scale)
                findings[scale] += [find(fault, alarms, anyway) for fault in faults]
            advance()

    score = partial(score_logbook, logbook=logbook, periods=plan.periods, costs=costs)
    points = {
        scale: OperatingPoint(
            scale, score(alarms), PlantedScore(tuple(findings[scale])) if plan.rounds else None
        )
        for scale, alarms in unplanted.items()
    }
    return Evaluation(
        method=engine.method,
        train_until=plan.train_until,
        turbines=tuple(plan.periods),
        not_monitored=dict(engine.not_monitored),
        logbook=points[1.0].logbook,
        planted=points[1.0].planted,
        curve=tuple(points[scale] for scale in sorted(limit_scales)),
        train_seconds=train_seconds,
        score_seconds=score_seconds,
        notes=plan.notes + _unpriced(points[1.0].logbook, costs),
        failure_study=study_failures(turbines, logbook, engine),
        whole_record=score_whole_record(turbines, scores.indicators, scores.alarms, logbook),
        keeps_learning=engine.begun,
    )


def _heated(
    engine: Engine,
    turbines: Turbines,
    measured: dict[str, Measurement],
    faults: Sequence[PlantedFault],
    plan: Plan,
) -> dict[str, Measurement]:
    """What must be judged to tell whether a round's faults are found."""
    reach = look_back(engine.recipe)
    start = min(plan.train_until, *(model.trained_until for model in engine.models.values()))
    planted = planted_turbines(turbines, faults, plan, start - reach)
    if engine.keeps_learning:  # it compares turbines
        return measured | engine.measure(planted)
    # A turbine that is judged alone has its old evidence before the fault, and needs none after.
    spans = {fault.turbine: (midnight(fault.start), fault.end) for fault in faults}

    def during(name: str) -> pl.DataFrame:
        rows, (start, end) = planted[name], spans[name]
        first, last = rows["time"].search_sorted(pl.Series([start - reach, end]))
        return rows[min(first, rows.height - 1) : last + 1]

    fresh = engine.measure(OnDemand(list(spans), during))
    return {name: _spliced(measured[name], new, spans[name][0]) for name, new in fresh.items()}


def _spliced(old: Measurement, new: Measurement, time: datetime) -> Measurement:
    def join(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
        parts = before.filter(pl.col("time") <= time), after.filter(pl.col("time") > time)
        return pl.concat(parts, how="diagonal_relaxed")

    if old.evidence is None or new.evidence is None:
        return old
    return replace(new, tally=join(old.tally, new.tally), evidence=join(old.evidence, new.evidence))


def _alarms(engine: Engine, measured: Mapping[str, Measurement], scale: float) -> list[Alarm]:
    return engine.judge(measured, pl.DataFrame(schema=LOGBOOK), scale).alarms


def _unpriced(score: LogbookScore, costs: Costs | None) -> tuple[str, ...]:
    count = sum(failure.component not in costs for failure in score.failures) if costs else 0
    note = f"The savings leave out {count} of the failures: the cost table lacks their component."
    return (note,) if count else ()
