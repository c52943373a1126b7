"""Sliding means with one value at each tick of the clock."""

from datetime import timedelta

import polars as pl

from rotorwatch.indicators.windows import window_end


def sliding_means(
    rows: pl.DataFrame, span: timedelta, every: timedelta, step: timedelta, least: timedelta
) -> pl.DataFrame:
    """The mean of each column but `time` over the last `span`, at the end of each `every`.

    Rows are complete, stamped at their start and last `step`. A tick has a value only if it brought
    a new row and its span holds at least `least` of rows.
    """
    names = [name for name in rows.columns if name != "time"]
    totals = (
        rows.group_by(window_end(every, step))
        .agg(pl.col(names).cast(pl.Float64).sum(), rows=pl.len().cast(pl.Float64))
        .sort("time")
        .with_columns(pl.exclude("time").rolling_sum_by("time", max(span, step)))
    )
    enough = pl.col("rows") > least / step - 0.5
    return totals.filter(enough).select("time", pl.col(names) / pl.col("rows"))
