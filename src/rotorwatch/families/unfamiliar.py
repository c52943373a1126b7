"""Conditions that training never saw: such values are flagged, and never judged."""

from dataclasses import replace

import polars as pl

from rotorwatch.phrases import day
from rotorwatch.recipe.records import Judgement

OUTSIDE = "inputs outside training range"


def with_range_explained(judgement: Judgement) -> Judgement:
    """Where unfamiliar conditions are why a component is not monitored, say so."""
    rows = judgement.indicators.filter(pl.col("limit").is_not_null())
    judged = rows.filter(pl.col("value").is_not_null())["time"]
    since = rows.filter(pl.col("time") > judged[-1]) if len(judged) else rows
    flagged = since.filter(flag=OUTSIDE)["time"]
    if flagged.is_empty():
        return judgement
    reason = f"conditions outside the training range since {day(flagged[0])}; train on more seasons"
    watches = [
        replace(watch, reason=reason) if watch.state == "not_monitored" else watch
        for watch in judgement.watches
    ]
    return replace(judgement, watches=watches)
