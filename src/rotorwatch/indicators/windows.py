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
