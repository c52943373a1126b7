"""What judging found, as indicators, episodes and watches."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import polars as pl

from rotorwatch.alarms.records import Episode, Watch
from rotorwatch.alarms.watches import UNSCORED, learning_watch, unscored_watch
from rotorwatch.indicators.peers import median
from rotorwatch.methods.fleet import diagnosis
from rotorwatch.methods.fleet.baselines import Rebase
from rotorwatch.methods.fleet.evidence import POWER, Evidence, components_of, day_time, to_rows
from rotorwatch.methods.fleet.state import Scored, State
from rotorwatch.methods.fleet.tracking import RISE
from rotorwatch.recipe.records import Context, Model
from rotorwatch.signals.arrays import Floats

_UNFAMILIAR_K = 3.0
_FOREIGN_K = 20.0


def indicator_rows(channels: Sequence[str], days: Scored, values: Floats) -> pl.DataFrame:
    evidence, deviation = days.evidence, days.views[0]
    # The expected value shown is the one judged against: with baseline, peers and weather in it.
    with np.errstate(divide="ignore", invalid="ignore"):
        power = evidence.measured + evidence.expected * deviation / 100
    expected = np.where(np.array(channels) == POWER, power, evidence.measured - deviation)
    flag = np.select([days.learning, days.unfamiliar > _UNFAMILIAR_K], [1.0, 2.0], np.nan)
    return _rows(
        channels, evidence, np.where(days.learning, evidence.expected, expected), values, flag
    )


def training_rows(channels: Sequence[str], training: Evidence) -> pl.DataFrame:
    nothing = np.full(training.residual.shape, np.nan)
    return _rows(channels, training, training.expected, nothing, nothing)


def _rows(
    channels: Sequence[str], evidence: Evidence, expected: Floats, values: Floats, flag: Floats
) -> pl.DataFrame:
    matrices = {"value": values, "measured": evidence.measured, "expected": expected, "flag": flag}
    flags = {1.0: "learning after a repair", 2.0: "outside training range"}
    components = {name: components_of(name)[0] for name in channels}
    return (
        to_rows(evidence.days, channels, matrices)
        .filter(np.isfinite(evidence.residual).ravel())
        .select(
            "time",
            "channel",
            pl.col("channel").replace_strict(components, return_dtype=pl.String).alias("component"),
            "value",
            pl.lit(RISE.limit).alias("limit"),
            "measured",
            "expected",
            pl.col("flag").replace_strict(flags, default=None, return_dtype=pl.String),
        )
    )


def episodes_of(
    state: State, days: Scored, model: Model, rebases: list[Rebase], context: Context
) -> list[Episode]:
    numbers = days.evidence.days
    recent = numbers > (numbers[-1] if len(numbers) else 0) - diagnosis.TREND_DAYS
    load = days.evidence.expected - np.nan_to_num(days.evidence.ambient)

    def channel(index: int) -> diagnosis.Channel:
        name = model.learned.channels[index]
        limit = context.detection.limit_for(name)
        return diagnosis.Channel(
            name,
            float(state.calibration.spread[0, index]),
            None if limit is None else limit - model.learned.values["hottest"][name],
            np.array([numbers, days.views[0, :, index], load[:, index]])[:, recent],
        )

    siblings = np.count_nonzero(state.calibration.siblings, axis=0)
    return [
        *(diagnosis.rise(r, channel(r.channel), siblings[r.channel]) for r in state.rise.runs()),
        *(diagnosis.fall(run, channel(run.channel)) for run in state.fall.runs()),
        *(e for r in rebases for e in diagnosis.after_repair(r, channel(r.channel), context.now)),
    ]


def watches_of(
    state: State, days: Scored, model: Model, rebases: list[Rebase], now: datetime
) -> list[Watch]:
    learning = {r.channel: r.repaired for r in rebases if r.learned is None}
    unfamiliar = np.nan_to_num(median(days.unfamiliar[-3:]))
    watches = [Watch(part, "not_monitored", why) for part, why in model.learned.values["unwatched"]]
    for index, name in enumerate(model.learned.channels):
        component, last = components_of(name)[0], state.measured_until[index]
        notes = list(model.learned.notes)
        if index in learning:
            watch = learning_watch(component, learning[index])
        elif not last:
            watch = Watch(component, "not_monitored", "no usable day after the training period")
        elif now - day_time(last) > UNSCORED:
            watch = unscored_watch(component, day_time(last))
        elif unfamiliar[index] > _FOREIGN_K:
            watch = Watch(component, "not_monitored", "weather far outside the training range")
        else:
            if unfamiliar[index] > _UNFAMILIAR_K:
                notes.append("weather outside the training range, so wider limits")
            level = float(state.rise.sums[:, index].max() / RISE.limit)
            watch = Watch(component, "monitored", "; ".join(notes), level)
        watches.append(watch)
    return watches
