"""Each signal's expected value row by row, for plots."""

import numpy as np
import polars as pl

from rotorwatch.monitors.fleet import aggregates, format1
from rotorwatch.monitors.fleet.aggregates import AGGREGATES_A_DAY, Aggregates
from rotorwatch.monitors.fleet.channels import POWER, Channels
from rotorwatch.monitors.fleet.state import State
from rotorwatch.monitors.models import Model
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import column
from rotorwatch.schema.times import DAY, DAY_MICROSECONDS


def expected_rows(
    model: Model, data: Screened, state: State, turbine: int, indicators: pl.DataFrame
) -> pl.DataFrame | None:
    """`time` and each signal's expected value; None while nothing has been learned.

    The latest behaviour gives the shape. Each day's temperatures are then moved to the level that
    the day was judged against, which had the peers in it and the behaviour of that time.
    """
    if state.norm is None:
        return None
    channels, wind = Channels(tuple(state.temperatures)), aggregates.standard_wind(data)
    number = data.frame["time"].dt.epoch("us").to_numpy() * AGGREGATES_A_DAY // DAY_MICROSECONDS
    drivers = aggregates.driver_rows(data, model.learned.values.get("speed", "")).transpose(2, 0, 1)
    nothing = np.zeros(len(number), "f4")
    rows = Aggregates(number, nothing, drivers, nothing, wind[:, None].astype("f4"))
    values = state.norm.behaviour.expected(rows, np.full(len(number), turbine), channels)
    columns = dict(zip(channels.names, values.T, strict=True))
    if format1.is_format_1(model):
        columns |= zip(format1.temperatures_of(model), format1.predict(model, data).T, strict=True)

    day, shown = data.frame["time"].dt.truncate("1d") + DAY, [data.frame["time"]]
    for name in set(columns) & set(data.signals):
        expected = pl.Series(
            name, np.where(data.producing, columns[name], np.nan), nan_to_null=True
        )
        if name != POWER:
            judged = indicators.filter(channel=name).select(
                "time", deviation=pl.col("measured") - pl.col("expected")
            )
            error = pl.Series("error", column(data.frame, name), nan_to_null=True) - expected
            days = pl.DataFrame([day, error]).join(
                judged, on="time", how="left", maintain_order="left"
            )
            expected += days.select(
                (pl.mean("error").over("time") - pl.col("deviation")).fill_null(0.0)
            ).to_series()
        shown.append(expected)
    return pl.DataFrame(shown)
