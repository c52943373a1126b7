"""A control chart of each signal's own error: the closing proposal of Renström (2019)."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from rotorwatch.alarms.episodes import Persistence
from rotorwatch.alarms.watches import LEARNING
from rotorwatch.families.autoencoders.blame import Blame, classified, finding, wariness
from rotorwatch.families.autoencoders.smoothing import Smoother
from rotorwatch.recipe.courses import UNCURED_SHARE
from rotorwatch.recipe.records import Judgement, Model
from rotorwatch.recipe.thresholding import LOOK_BACK, Manner, combined, judge_chart, resumed
from rotorwatch.signals.arrays import Floats, Mask
from rotorwatch.signals.glossary import describe

PERSISTENCE = Persistence(window=timedelta(days=1), share=0.75, at_least=3, release=0.8)

_EVERY = timedelta(hours=6)  # a day's average says nothing new each hour
_SHARE_OF_LEADER = 0.2  # a smaller change is taken for a side effect of the leading one


def judge_charts(
    model: Model,
    charts: Floats,
    blame: Blame,
    smoother: Smoother,
    rule: Persistence,
    memory: timedelta,
) -> Judgement:
    """Judge the smoothed, centred errors `charts`, which are hours by signals.

    One fault also lifts the charts of its neighbours. So a value over its limit counts only if the
    explanation changes that signal the same way and by enough to matter. Otherwise it is flagged,
    and has no limit.
    """
    context, time = smoother.context, smoother.time
    limits = model.learned.arrays["chart_limits"] * context.limit_scale
    charts, change = _renewed(np.stack([charts, blame.change]), limits, blame, smoother, memory)
    blame = replace(blame, change=change)
    doubted = (np.abs(charts) > limits) & ~confirmed(charts, blame, wariness(model, context))
    ends = (time - timedelta(microseconds=1)).dt.truncate(_EVERY) + _EVERY
    last = (ends.is_last_distinct() & (ends <= context.now)).to_numpy()
    parts = []
    for i, name in enumerate(blame.signals):
        shown = last & blame.read[:, i]
        doubt = pl.Series(doubted[shown, i])
        rows = (
            ends.filter(shown)
            .to_frame("time")
            .with_columns(
                channel=pl.lit(name),
                component=pl.lit(describe(name).component),
                value=np.abs(charts[shown, i]),
                limit=pl.when(~doubt).then(pl.lit(limits[i], pl.Float64)),
                measured=blame.measured[shown, i],
                expected=blame.measured[shown, i] - change[shown, i],
                flag=pl.when(doubt).then(pl.lit("not confirmed by the explanation")),
            )
        )
        found = judge_chart(model, name, rows, context, rule, Manner(memory))
        signs = (1 if episode.kind == "overheating" else -1 for episode in found.episodes)
        episodes = map(classified, found.episodes, (finding(name, sign) for sign in signs))
        parts.append(replace(found, episodes=list(episodes)))
    return combined(parts)


def confirmed(charts: Floats, blame: Blame, scale: float) -> Mask:
    """Where the explanation bears a chart out."""
    prominent = blame.strength >= _SHARE_OF_LEADER * blame.urgency.max(axis=1, keepdims=True)
    return np.asarray(blame.matters(scale) & prominent & (charts * blame.change > 0))


def _renewed(
    values: Floats, limits: Floats, blame: Blame, smoother: Smoother, memory: timedelta
) -> Floats:
    """The charts and the changes, less their level in the two weeks after their part's repair.

    The sign matters here: a new bearing that runs 10 K cooler must alarm on warming by 5 K. A
    signal that the repair did not cure keeps the level it had.
    """
    context, time, result = smoother.context, smoother.time, values.copy()
    settled = context.checkpoint.time if context.checkpoint else None
    for repair in sorted(context.repairs, key=lambda repair: repair.time):
        key = f"level of {repair.component} after {repair.time.timestamp()}"
        learning = time.is_between(repair.time, repair.time + LEARNING).to_numpy()
        levels = np.full((2, len(limits)), np.nan)
        if settled and repair.time <= settled:
            levels = np.array(resumed(context, key), dtype=float)
        elif learning.any():
            own = np.array([describe(name).component == repair.component for name in blame.signals])
            own &= ~_uncured(result[0], limits, time, repair.time, memory)
            levels[:, own] = np.median(values[:, learning], axis=1)[:, own]
        smoother.state[key] = levels.tolist()
        moved = np.isfinite(levels[0]) & (time >= repair.time).to_numpy()[:, None]
        result = np.where(moved, (values - levels[:, None]) * ~learning[:, None], result)
    return result


def _uncured(
    charts: Floats, limits: Floats, time: pl.Series, repaired: datetime, memory: timedelta
) -> Mask:
    """The signals whose charts were over their limits, and are much as they were."""
    before = charts[time.is_between(repaired - LOOK_BACK, repaired, closed="none").to_numpy()]
    after = charts[time.is_between(repaired + memory, repaired + LEARNING).to_numpy()]
    if not len(before) or not len(after):
        return np.zeros(len(limits), dtype=bool)
    was, now = np.abs(before[-1]), np.median(after, axis=0) * np.sign(before[-1])
    return np.asarray((was > limits) & (now > np.maximum(limits, UNCURED_SHARE * was)))
