"""The layout of the tidy tables that every layer shares.

A SCADA frame has `turbine`, `time` (UTC, start of the period), optionally `mode` (a `Mode` as
text, null where no log tells), and one Float64 column a signal. It keeps readings that cannot be
real, because a sensor notice needs them; `possible` tells them apart.
"""

from functools import cache

import polars as pl

from rotorwatch.signals.glossary import SENTINELS, describe

TIME = pl.Datetime("us", "UTC")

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


@cache
def possible(name: str) -> pl.Expr:
    """Whether a signal's reading can be real; null where there is no reading."""
    signal, value = describe(name), pl.col(name)
    within = value.is_finite() & value.is_between(signal.low, signal.high)
    # 999 kW is an ordinary power, and a counter passes through every number.
    codes = [
        code
        for code in SENTINELS
        if signal.low <= code <= signal.high and code not in signal.ordinary_codes
    ]
    return within & ~value.is_in(codes) if codes and signal.kind != "counter" else within


def blank_impossible(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with every reading that cannot be real made null."""
    return frame.with_columns(
        pl.when(possible(name)).then(pl.col(name)).alias(name) for name in signal_columns(frame)
    )
