"""The layout of the tidy tables that every layer shares.

A SCADA frame has `turbine`, `time` (UTC, start of the period), optionally `mode` (a `Mode` as
text, null where no log tells), and one Float64 column a signal. It keeps readings that cannot be
real, because a sensor notice needs them; `possible` tells them apart.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import SENTINELS, describe
from rotorwatch.schema.modes import Mode
from rotorwatch.schema.times import INSTANT

TIME = pl.Datetime("us", "UTC")

_MODES = pl.Enum([mode.value for mode in Mode])
_MODE_NAMES = pl.Series("mode", [*(mode.value for mode in Mode), None], pl.String)

LOGBOOK = pl.Schema(
    {
        "turbine": pl.String(),
        "time": TIME,
        "end": TIME,  # null if not given
        "component": pl.String(),  # "" if neither a column nor the words tell
        "description": pl.String(),
        "failure": pl.Boolean(),  # false for planned work and inspections
        "repair": pl.Boolean(),  # the entry records a repair or a replacement
        "zeus": pl.String(),
        "rds_pp": pl.String(),
    }
)

STATUS_LOG = pl.Schema(
    {
        "turbine": pl.String(),
        "time": TIME,
        "end": TIME,  # null for an instant, and for a state
        "state": pl.Boolean(),  # lasts until the turbine's next state
        "code": pl.String(),
        "status": pl.String(),
        "message": pl.String(),
        "mode": pl.String(),  # null if the entry says nothing about the mode
    }
)


def signal_columns(frame: pl.DataFrame) -> list[str]:
    """The columns of a SCADA frame that hold signals."""
    return [name for name in frame.columns if name not in ("turbine", "time", "mode", "set_aside")]


def mode_ranks(frame: pl.DataFrame) -> NDArray[np.int64]:
    """The place of each row's mode in `Mode`, or one past its end for none."""
    if "mode" not in frame.columns or frame["mode"].null_count() == frame.height:
        return np.full(frame.height, len(Mode))
    places = frame["mode"].cast(_MODES, strict=False).to_physical().to_numpy()
    return np.asarray(np.nan_to_num(places, nan=len(Mode)), dtype=np.int64)


def modes_of(ranks: NDArray[np.int64]) -> pl.Series:
    """The `mode` column that has these `mode_ranks`."""
    return _MODE_NAMES.gather(ranks)


def empty_row(time: datetime) -> pl.DataFrame:
    """A row with nothing but its time, to mark how far a gap reaches."""
    return pl.Series("time", [time], TIME).to_frame()


def by_time(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame sorted by time, with the rows of one time in the order they had."""
    return frame if frame["time"].is_sorted() else frame.sort("time", maintain_order=True)


def rows_before(frame: pl.DataFrame, time: datetime) -> int:
    """How many rows of a frame sorted by time lie before a time."""
    naive = time.astimezone(UTC).replace(tzinfo=None)
    return int(np.searchsorted(frame["time"].to_numpy(), np.datetime64(naive, "us")))


def between(frame: pl.DataFrame, start: datetime | None, end: datetime | None) -> pl.DataFrame:
    """The rows from `start` up to `end` of a frame sorted by time. It is quicker than a filter."""
    first = rows_before(frame, start) if start else 0
    last = rows_before(frame, end) if end else frame.height
    return frame.slice(first, max(last - first, 0))


def ending_between(
    frame: pl.DataFrame, after: datetime | None, until: datetime | None
) -> pl.DataFrame:
    """`between`, for rows that are stamped at their end: those after one time and up to another."""
    return between(frame, after and after + INSTANT, until and until + INSTANT)


@cache
def possible(name: str) -> pl.Expr:
    """Whether a signal's reading can be real; null where there is no reading."""
    signal, value = describe(name), pl.col(name)
    within = value.is_finite() & value.is_between(signal.low, signal.high)
    return within & ~value.is_in(_error_codes(name)) if _error_codes(name) else within


def can_be_real(name: str, values: Floats) -> Mask:
    """`possible`, for an array."""
    signal = describe(name)
    within = np.isfinite(values) & (values >= signal.low) & (values <= signal.high)
    for code in _error_codes(name):
        within &= values != code
    return np.asarray(within)


@cache
def _error_codes(name: str) -> list[float]:
    """Those within a signal's range. 999 kW is an ordinary power, and a counter passes them all."""
    signal = describe(name)
    codes = [code for code in SENTINELS if code not in signal.ordinary_codes]
    return [c for c in codes if signal.low <= c <= signal.high and signal.kind != "counter"]


def blank_impossible(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with every reading that cannot be real made null."""
    return frame.with_columns(
        pl.when(possible(name)).then(pl.col(name)).alias(name) for name in signal_columns(frame)
    )


def with_signals(frame: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """`time` and the named columns, each empty if the frame lacks it."""
    return frame.select(
        "time",
        *(
            name
            if name in frame.columns
            else pl.lit(None, pl.String if name == "mode" else pl.Float64).alias(name)
            for name in names
        ),
    )
