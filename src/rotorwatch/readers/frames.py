"""Tidy a frame that the user already has in memory."""

from typing import Any

import polars as pl


def tidy_scada(frame: Any) -> pl.DataFrame:
    """A polars frame in the SCADA layout, sorted by turbine and time."""
    return frame.fill_nan(None).sort("turbine", "time")


def tidy_logbook(frame: Any) -> pl.DataFrame:
    """A polars frame in the logbook layout, sorted by turbine and time."""
    return frame.sort("turbine", "time")
