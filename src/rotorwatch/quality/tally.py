"""What the checks found, day by day: the source of coverage figures, notices and limit alarms."""

from datetime import timedelta

import numpy as np
import polars as pl

from rotorwatch.quality.operation import count_recent, recently
from rotorwatch.quality.screening import SET_ASIDE, Screened
from rotorwatch.settings import Detection
from rotorwatch.signals.arrays import Floats, Mask, column
from rotorwatch.signals.glossary import describe
from rotorwatch.signals.tables import TIME, signal_columns
from rotorwatch.signals.times import DAY_MICROSECONDS

TALLY = pl.Schema(
    {
        "time": TIME,  # the end of the day
        "signal": pl.String(),  # "" for a check of whole rows
        "check": pl.String(),
        "hours": pl.Float64(),
        "known": TIME,  # when, within the day, the finding had lasted long enough to count
        "peak": pl.Float64(),  # the highest reading, for "over_limit"
    }
)
"""One row for each day, signal and check that applied for any time at all.

Whole rows are "producing" or have a key of `SET_ASIDE`. A sensor is "changing" (so alive),
"missing", "impossible", "stuck", "jump", "spike" or "over_limit".
"""

_LASTS = {
    "impossible": timedelta(hours=1),
    "jump": timedelta(hours=1),
    "spike": timedelta(minutes=20),
    "stuck": timedelta(0),
    "missing": timedelta(hours=18),
    "frozen": timedelta(hours=18),
    "over_limit": timedelta(minutes=30),
}
"""How much of the last 24 hours a finding must fill before it counts."""

_SPIKES_WITHIN = timedelta(days=3)  # in the place of those 24 hours: spikes are rare and brief


def tally(data: Screened, detection: Detection) -> pl.DataFrame:
    """Count the hours of each finding a day."""
    found = {("", reason): data.set_aside_as(reason) for reason in SET_ASIDE}
    found["", "producing"] = data.producing
    names = [
        name
        for name in signal_columns(data.frame)
        if describe(name).kind in ("driver", "temperature")
    ]
    values = data.values(names)
    # When all temperatures fall silent together, the export lacks them: no sensor is at fault.
    heat = [describe(name).kind == "temperature" for name in names]
    reporting = np.isfinite(values[:, heat]).any(axis=1)
    for name, reading in zip(names, values.T, strict=True):
        rejected = {key: mask for key, mask in data.rejected.items() if key[0] == name}
        found |= rejected
        found[name, "changing"] = np.abs(np.diff(reading, prepend=np.nan)) > 0
        found[name, "missing"] = (
            np.isnan(reading) & reporting & ~np.any([*rejected.values()], axis=0)
        )
        if (limit := detection.limit_for(name)) is not None:
            found[name, "over_limit"] = (reading > limit) & ~_erratic(data, name)
    time = data.frame["time"].dt.epoch("us").to_numpy()
    starts = np.flatnonzero(np.diff(time // DAY_MICROSECONDS, prepend=-1))
    parts = [_by_day(data, time, starts, *key, mask) for key, mask in found.items() if mask.any()]
    columns = [np.concatenate(part) for part in zip(*parts, strict=True)]
    keys = pl.DataFrame(
        [key for key, mask in found.items() if mask.any()], ["signal", "check"], orient="row"
    )
    return (
        keys[np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])]
        .with_columns(
            pl.Series(name, values, nan_to_null=True)
            for name, values in zip(("time", "hours", "known", "peak"), columns, strict=True)
        )
        .with_columns(pl.col("time", "known").cast(pl.Int64).cast(TIME))
        .select(TALLY.names())
        .sort("time", maintain_order=True)
    )


def _erratic(data: Screened, signal: str) -> Mask:
    """Rows within a day of an impossible reading or a third jump, when no high reading is believed.

    One jump up and one down are believed: a missed hot part costs more than a needless alarm.
    """
    day, sound = data.facts.rows(timedelta(days=1)), np.zeros(data.frame.height, dtype=bool)
    impossible, jumps = (
        data.rejected.get((signal, check), sound) for check in ("impossible", "jump")
    )
    return recently(impossible, day) | (count_recent(jumps, day) > 2)


def _by_day(
    data: Screened, time: np.ndarray, starts: np.ndarray, signal: str, check: str, mask: Mask
) -> tuple[Floats, Floats, Floats, Floats]:
    facts = data.facts
    hours = np.add.reduceat(mask, starts, dtype=float) * facts.step_seconds / 3600
    known = peak = np.full(len(starts), np.nan)
    if check in _LASTS:
        spike = check == "spike"
        lasted = count_recent(mask, facts.rows(_SPIKES_WITHIN if spike else timedelta(days=1)))
        counts = mask & (lasted >= max(facts.rows(_LASTS[check]), 2 * spike))
        known = np.fmin.reduceat(np.where(counts, time + facts.step_seconds * 1e6, np.nan), starts)
    if check == "over_limit":
        peak = np.fmax.reduceat(column(data.frame, signal), starts)
    days = hours > 0
    ends = (time[starts] // DAY_MICROSECONDS + 1.0) * DAY_MICROSECONDS
    return ends[days], hours[days], known[days], peak[days]
