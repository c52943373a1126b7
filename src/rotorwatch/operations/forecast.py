"""A user's wind forecast, read as any export is."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from rotorwatch.readers.language.zones import on_the_wall, zone_named
from rotorwatch.readers.lists.forecast import forecast_winds
from rotorwatch.schema.settings import Reading, Settings
from rotorwatch.schema.times import DAY, PERIOD


@dataclass(frozen=True)
class Forecast:
    """`wind` has `time` by the farm's clock and `wind_speed` in m/s, every ten minutes."""

    name: str
    wind: pl.DataFrame


def wall_clock(settings: Settings) -> pl.Expr:
    """`time` as the crews' watches show it, in the time zone of the farm's exports."""
    zone = zone_named(settings.reading.local_zone or "UTC") or 0
    return pl.col("time").map_batches(lambda times: on_the_wall(times, zone), pl.Datetime("us"))


def read_forecast(path: Path, settings: Settings) -> Forecast:
    """Read times and wind speeds. Each holds until the next; if a day has one, for that day.

    Of several heights or places, the highest wind is taken.
    """
    options = Reading(timezone=settings.reading.local_zone, day_first=settings.reading.day_first)
    values = (
        forecast_winds(path, options, settings.limits)
        .with_columns(wall_clock(settings).dt.truncate(PERIOD))
        .group_by("time")
        .max()
        .sort("time")
    )
    return Forecast(path.name, _held(values))


def _held(values: pl.DataFrame) -> pl.DataFrame:
    """A row every ten minutes. A gap longer than both beside it is a hole in the forecast."""
    time = pl.col("time")
    if values["time"].dt.date().is_unique().all():
        start, lasts = time.dt.truncate(DAY), pl.lit(DAY)
    else:
        gap = time.shift(-1) - time
        start = time
        lasts = pl.min_horizontal(gap, pl.max_horizontal(gap.shift(1), gap.shift(-1)), DAY)
    periods = pl.datetime_ranges(start, start + lasts, PERIOD, closed="left")
    return values.with_columns(time=periods).explode("time").drop_nulls()
