"""A control chart of each signal's own error: the closing proposal of Renström (2019)."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from rotorwatch.monitors.charts.courses import showing
from rotorwatch.monitors.charts.persistence import Persistence
from rotorwatch.monitors.charts.runs import DAY_SECONDS
from rotorwatch.monitors.charts.thresholding import Manner, combined, judge_chart
from rotorwatch.monitors.models import Judgement, Model
from rotorwatch.papers.families.autoencoders.blame import Blame, finding, kinds_of, wariness
from rotorwatch.papers.families.autoencoders.smoothing import Smoother
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.times import days_of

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
    charts, change = _renewed(np.stack([charts, blame.change]), blame, smoother)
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
        manner = Manner(memory, "done", kinds=kinds_of(finding(name, -1), finding(name, 1)))
        parts.append(judge_chart(model, name, rows, context, rule, manner, "own"))
    return combined(parts)


def confirmed(charts: Floats, blame: Blame, scale: float) -> Mask:
    """Where the explanation bears a chart out."""
    prominent = blame.strength >= _SHARE_OF_LEADER * blame.urgency.max(axis=1, keepdims=True)
    return np.asarray(blame.matters(scale) & prominent & (charts * blame.change > 0))


def _renewed(values: Floats, blame: Blame, smoother: Smoother) -> Floats:
    """The charts and the changes, less the new level of each part that has been given one.

    The sign matters here: a new bearing that runs 10 K cooler must alarm on warming by 5 K.
    """
    context, result = smoother.context, values.copy()
    seconds = smoother.time.dt.epoch("us").to_numpy() / 1e6
    parts = np.array([describe(name).component for name in blame.signals])
    for level in context.levels:
        key, rows = f"level of {level.part} from {level.decided}", showing(level, seconds)
        if (levels := context.resumed(key)) is None:
            levels = np.median(values[:, rows], axis=1) if rows.any() else 0 * values.sum(axis=1)
        if context.leaves and level.decided <= days_of(context.leaves.time):
            smoother.state[key] = levels
        moved = (parts == level.part) & (seconds > level.decided * DAY_SECONDS)[:, None]
        result = np.where(moved, values - levels[:, None], result)
    return result
