"""What the checks found, day by day: the source of coverage figures, notices and limit alarms."""

from datetime import timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.quality.operation import count_recent, recently
from rotorwatch.quality.screening import SET_ASIDE, Screened
from rotorwatch.quality.sensors import change
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.settings import Detection
from rotorwatch.schema.tables import TIME, signal_columns
from rotorwatch.schema.times import DAY_MICROSECONDS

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
    values = data.values(names).T
    # When all temperatures fall silent together, the export lacks them: no sensor is at fault.
    heat = [describe(name).kind == "temperature" for name in names]
    reporting = np.isfinite(values[heat]).any(axis=0)
    changing, missing = np.abs(change(values)) > 0, np.isnan(values) & reporting
    for place, (name, reading) in enumerate(zip(names, values, strict=True)):
        rejected = {key: mask for key, mask in data.rejected.items() if key[0] == name}
        for mask in rejected.values():
            missing[place] &= ~mask
        found |= rejected | {(name, "changing"): changing[place], (name, "missing"): missing[place]}
        if (limit := detection.limit_for(name)) is not None:
            found[name, "over_limit"] = (reading > limit) & ~_erratic(data, name)
    time = data.frame["time"].to_physical().to_numpy()
    starts = np.flatnonzero(np.diff(time // DAY_MICROSECONDS, prepend=-1))
    found = {key: mask for key, mask in found.items() if mask.any()}
    counts = np.add.reduceat(np.array(list(found.values())).view("u1"), starts, axis=1, dtype=int)
    known, peak = np.full((2, *counts.shape), np.nan)
    for place, ((signal, check), mask) in enumerate(found.items()):
        if check in _LASTS:
            known[place] = np.fmin.reduceat(_when_known(data, time, check, mask), starts)
        if check == "over_limit":
            peak[place] = np.fmax.reduceat(data.signal(signal), starts)
    day, key = np.nonzero(counts.T)
    signals, checks = zip(*found, strict=True)
    columns = (
        pl.Series((time[starts[day]] // DAY_MICROSECONDS + 1) * DAY_MICROSECONDS).cast(TIME),
        pl.Series(signals).gather(key),
        pl.Series(checks).gather(key),
        pl.Series(counts[key, day] * data.facts.step_seconds / 3600),
        pl.Series(known[key, day], nan_to_null=True).cast(pl.Int64).cast(TIME),
        pl.Series(peak[key, day], nan_to_null=True),
    )
    return pl.DataFrame(dict(zip(TALLY.names(), columns, strict=True)))


def _erratic(data: Screened, signal: str) -> Mask:
    """Rows within a day of an impossible reading or a third jump, when no high reading is believed.

    One jump up and one down are believed: a missed hot part costs more than a needless alarm.
    """
    day, sound = data.facts.rows(timedelta(days=1)), np.zeros(data.frame.height, dtype=bool)
    impossible, jumps = (
        data.rejected.get((signal, check), sound) for check in ("impossible", "jump")
    )
    return recently(impossible, day) | (count_recent(jumps, day) > 2)


def _when_known(data: Screened, time: NDArray[np.int64], check: str, mask: Mask) -> Floats:
    """The end of each row by which a finding had lasted long enough; NaN for the others."""
    facts, spike = data.facts, check == "spike"
    lasted = count_recent(mask, facts.rows(_SPIKES_WITHIN if spike else timedelta(days=1)))
    counts = mask & (lasted >= max(facts.rows(_LASTS[check]), 2 * spike))
    return np.where(counts, time + facts.step_seconds * 1e6, np.nan)
