"""Means over windows that are aligned to the clock."""

from datetime import timedelta

import polars as pl


def window_end(every: timedelta, step: timedelta) -> pl.Expr:
    """When the window that holds a row ends, and so when its value can be known."""
    return pl.col("time").dt.truncate(max(every, step)) + max(every, step)


def window_means(rows: pl.DataFrame, every: timedelta, step: timedelta) -> pl.DataFrame:
    """The mean of each column but `time` in each window with rows, and their number as `rows`.

    Rows are stamped at their start and last `step`; windows are stamped at their end. NaN is
    taken as missing.
    """
    return (
        rows.fill_nan(None)
        .group_by(window_end(every, step))
        .agg(pl.exclude("time").mean(), pl.len().alias("rows"))
        .sort("time")
    )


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
