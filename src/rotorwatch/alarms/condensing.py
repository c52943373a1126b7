"""A tally cut down to what the rules read, so that old years cost next to nothing to judge."""

import polars as pl

from rotorwatch.alarms.rules import GOOD_DAYS, IDLE


def condensed(tally: pl.DataFrame) -> pl.DataFrame:
    """The rows that give the same episodes as all do, whatever later rows are added.

    Of a sensor's good days, only its first and those that clear a finding matter. The rows about
    the turbine as a whole are all kept: they are few, and their hours add up to its coverage.
    """
    found = pl.col("known").is_not_null()
    good = pl.col("check") == "changing"
    count = (good & ~pl.col("idle")).cum_sum().over("signal")
    at_finding = pl.when(found).then(pl.col("count")).forward_fill().over("signal")
    clearing = (good.cum_sum().over("signal") == 1) | (pl.col("count") - at_finding <= GOOD_DAYS)
    return (
        tally.sort("time", found, maintain_order=True)
        .with_columns(idle=IDLE)
        .with_columns(count=count)
        .filter(found | (pl.col("signal") == "") | (good & clearing))
        .drop("idle", "count")
    )
