"""Take a trained method through the scoring period: once as it was, and once a planted round."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial

import polars as pl

from rotorwatch import progress
from rotorwatch.alarms.records import Alarm
from rotorwatch.detection.engine import Engine
from rotorwatch.detection.pipeline import Measurement, look_back
from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.costs import Costs
from rotorwatch.evaluation.logbook import LogbookScore, score_logbook
from rotorwatch.evaluation.matching import Period, scored_period
from rotorwatch.evaluation.planting import (
    Finding,
    PlantedFault,
    PlantedScore,
    find,
    plan_rounds,
    plant,
    sensors_to_plant,
)
from rotorwatch.evaluation.results import Evaluation, OperatingPoint
from rotorwatch.evaluation.studies.lutz.failure_study import study_failures
from rotorwatch.evaluation.whole_record import score_whole_record
from rotorwatch.methods.fleet.recipe import keeps_learning
from rotorwatch.quality.facts import learn_facts
from rotorwatch.signals.glossary import temperatures
from rotorwatch.signals.tables import LOGBOOK, possible
from rotorwatch.signals.times import DAY, midnight

LIMIT_SCALES = (0.5, 0.75, 1.0, 1.5, 2.0, 3.0)
SHORTEST_GROWTH_DAYS = 14

Turbines = Mapping[str, pl.DataFrame]


@dataclass(frozen=True)
class OnDemand(Mapping[str, pl.DataFrame]):
    """Turbines' rows that are made when asked for, so that few are in memory at a time."""

    names: Sequence[str]
    load: Callable[[str], pl.DataFrame]

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.load(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Planting:
    """Which faults to plant. Each seed plants one on each chosen sensor of each turbine.

    With no `signals`, up to six sensors of the main components are chosen.
    """

    seeds: Sequence[int] = (0,)
    growth_days: float = 60
    size_k: float = 10
    signals: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not (1 <= self.growth_days <= 3650 and 0 < self.size_k <= 100):
            raise RotorwatchError(
                "A planted fault must grow for 1 to 3650 days, to more than 0 and at most 100 K."
            )
        if any(seed < 0 for seed in self.seeds):
            raise RotorwatchError("A planting seed cannot be negative.")


@dataclass(frozen=True)
class Plan:
    """What every method of a comparison is put through."""

    train_until: datetime
    periods: dict[str, Period]
    rated_power: dict[str, float]
    rounds: list[list[PlantedFault]]
    notes: tuple[str, ...]


def make_plan(
    turbines: Turbines,
    train_until: datetime,
    planting: Planting,
    own_dates: Mapping[str, datetime] | None = None,
) -> Plan:
    """Find each turbine's scoring period, and draw the faults to plant in it.

    The period starts at the turbine's own date if it has one, and else at `train_until`.
    """
    periods, rated_power, sensors, days = {}, {}, {}, {}
    for name, rows in turbines.items():
        if (period := scored_period(rows, (own_dates or {}).get(name, train_until))) is None:
            continue
        periods[name], days[name] = period, rows["time"].dt.truncate(DAY).unique().sort()
        if rated := learn_facts(rows).rated_power:
            rated_power[name] = rated
            working = _working_sensors(rows.filter(pl.col("time") >= period.start))
            asked = [signal for signal in planting.signals if signal in working]
            sensors[name] = asked if planting.signals else sensors_to_plant(working)
    if not periods:
        raise RotorwatchError(
            f"There is no data after {train_until:%Y-%m-%d}, so nothing to evaluate on. "
            "End the training period earlier."
        )
    if missing := [s for s in planting.signals if not any(s in own for own in sensors.values())]:
        raise RotorwatchError(
            f"No turbine has a working temperature sensor '{missing[0]}' to plant a fault on. "
            "`rotorwatch inspect` shows the signals' names."
        )
    rounds, notes = _rounds(sensors, periods, days, planting)
    return Plan(train_until, periods, rated_power, rounds, notes)


def planted_turbines(
    turbines: Turbines, faults: Iterable[PlantedFault], plan: Plan, since: datetime
) -> Turbines:
    """The rows from `since` of the turbines that have a fault in this round, with it planted."""
    by_turbine = {fault.turbine: fault for fault in faults}

    def load(name: str) -> pl.DataFrame:
        rows = turbines[name].filter(pl.col("time") >= since)
        return plant(rows, by_turbine[name], plan.rated_power[name])

    return OnDemand(list(by_turbine), load)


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
        keeps_learning=engine.keeps_learning and any(map(keeps_learning, engine.models.values())),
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


def _working_sensors(rows: pl.DataFrame) -> list[str]:
    """Heat on a sensor that is mostly dead would measure the sensor, and not the method."""
    names = temperatures(rows.columns)
    return [name for name in names if rows.select(possible(name).sum()).item() >= rows.height / 2]


def _rounds(
    sensors: Mapping[str, Sequence[str]],
    periods: Mapping[str, Period],
    days: Mapping[str, pl.Series],
    planting: Planting,
) -> tuple[list[list[PlantedFault]], tuple[str, ...]]:
    if not planting.seeds:
        return [], ()
    spans = [periods[name].end - periods[name].start for name in sensors if sensors[name]]
    if not spans:
        return [], ("No fault was planted: that needs power and a component's temperature.",)
    growth, notes = planting.growth_days, []
    if (longest := max(spans) // timedelta(days=1)) < growth:
        if longest < SHORTEST_GROWTH_DAYS:
            return [], ("No fault was planted: that needs two weeks of data after training.",)
        growth = longest
        notes.append(f"Planted faults grow for {growth} days, as the scoring period is no longer.")
    rounds = [
        faults
        for seed in planting.seeds
        for faults in plan_rounds(sensors, periods, seed, growth, planting.size_k, days)
    ]
    if spared := sorted(set(periods) - {fault.turbine for faults in rounds for fault in faults}):
        notes.append(f"Too little data to plant faults on {', '.join(spared)}.")
    return rounds, tuple(notes)
