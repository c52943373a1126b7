"""A control chart of each signal's own error: the closing proposal of Renström (2019)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from rotorwatch.alarms.episodes import Persistence
from rotorwatch.alarms.records import Repair
from rotorwatch.alarms.watches import LEARNING
from rotorwatch.families.autoencoders.blame import Blame, classified, finding
from rotorwatch.families.autoencoders.reconstruction import columns
from rotorwatch.recipe.records import Context, Judgement, Model
from rotorwatch.recipe.thresholding import judge_by_limits
from rotorwatch.signals.arrays import Floats
from rotorwatch.signals.glossary import describe

_EVERY = timedelta(hours=6)  # a day's average says nothing new each hour
_RULE = Persistence(window=timedelta(days=1), share=0.75, at_least=3, release=0.8)
_SHARE_OF_LEADER = 0.2


def judge_charts(
    model: Model, evidence: pl.DataFrame, charts: Floats, blame: Blame, context: Context
) -> Judgement:
    """Judge the smoothed, centred errors `charts`, which are hours by signals.

    One fault also lifts the charts of its neighbours. So a value over its limit counts only if the
    explanation changes that signal the same way and by enough to matter. Otherwise it is flagged,
    and has no limit.
    """
    charts = _renewed(charts, evidence["time"], blame.signals, context.repairs)
    blame = replace(
        blame, change=_renewed(blame.change, evidence["time"], blame.signals, context.repairs)
    )
    prominent = blame.strength >= _SHARE_OF_LEADER * blame.urgency.max(axis=1, keepdims=True)
    confirmed = blame.matters(model, context) & prominent & (charts * blame.change > 0)
    ends = (evidence["time"] - timedelta(microseconds=1)).dt.truncate(_EVERY) + _EVERY
    last = (ends.is_last_distinct() & (ends <= context.now)).to_numpy()
    measured = columns(evidence, "measured", blame.signals)
    limits = model.learned.arrays["chart_limits"]
    over = pl.col("value") > pl.col("limit") * context.limit_scale
    rows = pl.concat(
        pl.DataFrame(
            {
                "time": ends,
                "value": np.abs(charts[:, i]),
                "measured": measured[:, i],
                "expected": measured[:, i] - blame.change[:, i],
                "confirmed": confirmed[:, i],
            }
        )
        .filter(last & blame.read[:, i])
        .with_columns(
            channel=pl.lit(name),
            component=pl.lit(describe(name).component),
            limit=pl.lit(limits[i], pl.Float64),
        )
        for i, name in enumerate(blame.signals)
    ).with_columns(
        limit=pl.when(~over | pl.col("confirmed")).then("limit"),
        flag=pl.when(over & ~pl.col("confirmed")).then(pl.lit("not confirmed by the explanation")),
    )
    charted = replace(model, learned=replace(model.learned, channels=blame.signals))
    found = judge_by_limits(charted, rows.drop("confirmed"), context, _RULE)
    episodes = [
        classified(episode, finding(episode.signals[0], 1 if episode.kind == "overheating" else -1))
        for episode in found.episodes
    ]
    return replace(found, episodes=episodes)


def _renewed(
    values: Floats, time: pl.Series, signals: Sequence[str], repairs: Sequence[Repair]
) -> Floats:
    """The values less their level in the two weeks after their component's latest repair.

    The sign matters here: a new bearing that runs 10 K cooler must alarm on warming by 5 K.
    """
    result = values.copy()
    for repair in sorted(repairs, key=lambda repair: repair.time):
        own = np.array([describe(name).component == repair.component for name in signals])
        learning = np.ix_(time.is_between(repair.time, repair.time + LEARNING).to_numpy(), own)
        after = np.ix_((time > repair.time + LEARNING).to_numpy(), own)
        if values[learning].size:
            result[after] = values[after] - np.median(values[learning], axis=0)
            result[learning] = 0.0
    return result
