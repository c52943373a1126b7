"""Downtime from power and wind, and the reports that it bears out (Lutz et al. 2020, §4)."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
import polars as pl

from rotorwatch.quality.facts import Facts
from rotorwatch.quality.operation import CUT_OUT, windy
from rotorwatch.schema.arrays import column
from rotorwatch.schema.components import CORRECTIVE_ZEUS

Linkage = Literal["full", "partial", "none"]

_USUAL_CUT_IN = 4.0  # m/s, for a turbine whose power curve is unknown
_AROUND = timedelta(hours=12)


@dataclass(frozen=True)
class Link:
    """How a report matches the downtime. `start` is the downtime's, if it matches at all."""

    linkage: Linkage
    start: datetime


def cut_in_speed(facts: Facts) -> float:
    """The wind speed from which this turbine has no excuse to stand still."""
    speeds = np.arange(0.0, CUT_OUT, 0.1)
    enough = windy(speeds, facts)
    return float(speeds[enough][0]) if enough.any() else _USUAL_CUT_IN


def scada_events(rows: pl.DataFrame, step: timedelta, cut_in: float) -> pl.DataFrame:
    """Table 4: `event`, `start` and `end` of each unbroken run of one state in sorted rows.

    The states are "production", "low_wind", "high_wind" and "downtime". Without a wind reading, a
    standstill is downtime.
    """
    power, wind = column(rows, "power"), column(rows, "wind_speed")
    states = np.select(
        [power > 0, wind < cut_in, wind > CUT_OUT],
        ["production", "low_wind", "high_wind"],
        "downtime",
    )
    time, event = pl.col("time"), pl.col("event")
    fresh = event.ne_missing(event.shift()) | (time.diff() > step)
    return (
        rows.select("time", pl.Series("event", states, pl.String))
        .filter(np.isfinite(power))
        .group_by(fresh.cum_sum().alias("run"), maintain_order=True)
        .agg(event.first(), start=time.first(), end=time.last() + step)
        .drop("run")
    )


def corrective(logbook: pl.DataFrame) -> pl.DataFrame:
    """The entries with a ZEUS code of Table 5, and the failures among those with no code."""
    code = pl.col("zeus").fill_null("")
    by_code = code.str.contains_any(list(CORRECTIVE_ZEUS))
    return logbook.filter(pl.when(code != "").then(by_code).otherwise("failure"))


def link(start: datetime, end: datetime | None, events: pl.DataFrame, step: timedelta) -> Link:
    """§4.4: a report is linked fully if downtime starts and ends with it, to within a period.

    It is linked partly if they only overlap. A report with no end time is linked partly to the
    longest downtime within twelve hours of it.
    """
    first, last = (start, end) if end else (start - _AROUND, start + _AROUND)
    stops = events.filter(pl.col("end") > first, pl.col("start") < last, event="downtime")
    if stops.is_empty():
        return Link("none", start)
    if end is None:
        longest = stops.sort(pl.col("end") - pl.col("start"), "start").row(-1, named=True)
        return Link("partial", longest["start"])
    # A lull can cut one standstill into several events.
    began, ended = stops["start"][0], stops["end"][-1]
    matches = abs(began - start) <= step and abs(ended - end) <= step
    return Link("full" if matches else "partial", began)
