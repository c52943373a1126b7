"""From a turbine's daily evidence, and its peers', to indicators, episodes and watches."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from rotorwatch.indicators.peers import median, median_of_others
from rotorwatch.methods.fleet import diagnosis
from rotorwatch.methods.fleet.baselines import Rebase, rebase
from rotorwatch.methods.fleet.calibration import Residuals, calibrate, parts_of
from rotorwatch.methods.fleet.evidence import (
    POWER,
    Evidence,
    components_of,
    day_number,
    day_time,
    to_matrices,
)
from rotorwatch.methods.fleet.findings import episodes_of, indicator_rows, training_rows, watches_of
from rotorwatch.methods.fleet.state import Scored, State
from rotorwatch.methods.fleet.tracking import FALL, RISE, Day, Tracker
from rotorwatch.recipe.records import Checkpoint, Context, Judgement, Model
from rotorwatch.signals.arrays import Floats

POOL_COLUMNS = ("count", "below", "centre", "above")

_CHECKPOINT_DAYS = 7  # late data from this last week is judged without going back to the start
_FULL_DAY_HOURS = 8.0
_SMALLEST_FALL_K = 1.5  # as a spread, so a step down under about 4 K is never worth a notice


def judge(model: Model, training: Evidence, evidence: Evidence, context: Context) -> Judgement:
    """Judge the evidence, from the context's checkpoint if it has one."""
    channels, resume = model.learned.channels, context.checkpoint
    state = State.from_json(resume.state) if resume else _start(model, training, context)
    residuals, learning, rebases = rebase(
        _with_peers(evidence, channels, context.peers),
        evidence.days,
        channels,
        state.calibration,
        context.repairs,
        state.rebases,
    )
    usual = np.nanquantile(np.nan_to_num(median(training.ambient, axis=1)), [0.0, 0.05, 0.95, 1.0])
    spreads = state.calibration.spreads(residuals, channels, _beyond(evidence, *usual[1:3]))
    days = Scored(
        evidence,
        residuals,
        state.calibration.views(residuals, channels),
        spreads * context.limit_scale,
        learning,
        _beyond(evidence, *usual[::3]) * (np.array(channels) != POWER),
    )
    values, checkpoint = _follow(state, days, model, rebases, context)
    indicators = indicator_rows(channels, days, values)
    if resume:
        indicators = indicators.filter(pl.col("time") > resume.time)
    else:
        indicators = pl.concat([training_rows(channels, training), indicators])
    return Judgement(
        indicators,
        episodes_of(state, days, model, rebases, context),
        watches_of(state, days, model, rebases, context.now),
        checkpoint,
    )


def _start(model: Model, training: Evidence, context: Context) -> State:
    channels = model.learned.channels
    return State(
        calibrate(_with_peers(training, channels, context.peers), channels),
        [],
        Tracker.at_rest(2, len(channels), diagnosis.AMOUNTS),
        Tracker.at_rest(1, len(channels), diagnosis.AMOUNTS),
        np.zeros(len(channels)),
    )


def _with_peers(
    evidence: Evidence, channels: Sequence[str], pool: pl.DataFrame | None
) -> Residuals:
    own = evidence.residual
    if pool is None:
        return Residuals(own, np.full(own.shape, np.nan), np.zeros(own.shape))
    pooled = to_matrices(pool, evidence.days, channels, POOL_COLUMNS)
    count = np.nan_to_num(pooled[0]) - np.isfinite(own)
    return Residuals(own, median_of_others(own, pooled), count)


def _beyond(evidence: Evidence, low: float, high: float) -> Floats:
    kelvin = np.maximum(low - evidence.ambient, evidence.ambient - high).clip(0)
    return np.asarray(np.nan_to_num(kelvin))


def _follow(
    state: State, days: Scored, model: Model, rebases: list[Rebase], context: Context
) -> tuple[Floats, Checkpoint | None]:
    """Advance the trackers through the days. Returns each day's indicator, and a checkpoint."""
    channels, numbers = model.learned.channels, days.evidence.days
    rises, falls = _scores(days, channels)
    weights = np.minimum(days.evidence.hours / _FULL_DAY_HOURS, 1.0)
    sizes = _recent_median(days.views[0], numbers)
    amounts = diagnosis.amounts(days.evidence, days.views, days.residuals.own, model.facts.in_kw)
    checkpoint = context.checkpoint
    done = day_number(checkpoint.time) if checkpoint else 0
    repairs = sorted(
        (r for r in context.repairs if day_number(r.time) >= done), key=lambda r: r.time
    )
    pause = day_number(context.now) - _CHECKPOINT_DAYS
    last_before_pause = np.searchsorted(numbers, pause, side="right") - 1

    def apply_repairs(before: float) -> None:
        while repairs and day_number(repairs[0].time) < before:
            repair = repairs.pop(0)
            repaired = np.array([repair.component in components_of(name) for name in channels])
            state.rise.repair(repaired, repair.time)
            state.fall.repair(repaired, repair.time)

    values = np.full(sizes.shape, np.nan)
    for row in np.flatnonzero(numbers > done):
        number = int(numbers[row])
        apply_repairs(number)
        today = Day(number, rises[:, row], weights[row], sizes[row], amounts[row])
        state.rise.advance(today, RISE)
        state.fall.advance(replace(today, scores=falls[None, row], size=-sizes[row]), FALL)
        state.measured_until[np.isfinite(days.evidence.residual[row])] = number
        values[row] = state.rise.sums.max(axis=0)
        if row == last_before_pause:
            checkpoint = _checkpoint(state, number, rebases, context)
    apply_repairs(np.inf)
    return np.where(np.isnan(days.views[0]), np.nan, values), checkpoint


def _scores(days: Scored, channels: Sequence[str]) -> tuple[Floats, Floats]:
    """Each day's scores for a rise (by view) and for a fall, in healthy spreads."""
    part, sensor = days.views
    # A gap to the part's other sensors is evidence only as far as this one is hotter than expected,
    # and not at all if one of the others has opened it by turning cold.
    gap, parts = np.nan_to_num(sensor / days.spreads[1]), parts_of(channels)
    coldest = np.array([gap[:, parts == name].min(axis=1) for name in parts]).T
    theirs = (2 * part < sensor) | (1.5 * gap + coldest < 0)
    rises = np.array([part, np.minimum(np.where(theirs, 0.0, sensor), part)]) / days.spreads
    own, peers = days.residuals.own, np.nan_to_num(days.residuals.peers)
    colder = -np.maximum(part, np.maximum(own, own - peers)) * (np.array(channels) != POWER)
    return rises, colder / np.maximum(days.spreads[0], _SMALLEST_FALL_K)


def _recent_median(deviations: Floats, numbers: np.ndarray) -> Floats:
    """The median of each day and the two before it, so that one wild day sets no severity."""
    earlier = np.full((2, *deviations.shape), np.nan)
    for back in (1, 2):
        near = (numbers[back:] - numbers[:-back] <= 7)[:, None]
        earlier[back - 1, back:] = np.where(near, deviations[:-back], np.nan)
    return median(np.concatenate([deviations[None], earlier]))


def _checkpoint(state: State, number: int, rebases: list[Rebase], context: Context) -> Checkpoint:
    learned = [r for r in rebases if r.learned and r.learned <= number]
    unfinished = [day_number(r.repaired) for r in rebases if r not in learned]
    first = min([number - diagnosis.TREND_DAYS, *unfinished])
    return Checkpoint(day_time(number), day_time(first), replace(state, rebases=learned).to_json())
