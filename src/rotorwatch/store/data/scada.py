"""Reading a turbine's SCADA data and status log back."""

from collections.abc import Sequence
from datetime import datetime

import polars as pl

from rotorwatch.readers.modes import attach_modes
from rotorwatch.schema.tables import STATUS_LOG, TIME, empty_row
from rotorwatch.schema.times import INSTANT, PERIOD
from rotorwatch.store import parts, series
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part


def readings(
    store: Store,
    turbine: Holding,
    start: datetime | None = None,
    end: datetime | None = None,
    signals: Sequence[str] | None = None,
) -> pl.DataFrame:
    """The rows as imported, impossible readings too. A signal that they lack is all null."""
    names = list(dict.fromkeys(turbine.signals if signals is None else signals))
    keys = ["turbine", "time", "mode"]
    wanted = None if signals is None else [*keys, *names]
    frame = series.read(store, parts.SCADA, turbine.name, start, end, wanted)
    if frame is None:
        frame = pl.DataFrame(schema={"turbine": pl.String, "time": TIME})
    there = set(frame.columns)
    if lacking := [name for name in names if name not in there]:
        frame = frame.with_columns(pl.lit(None, pl.Float64).alias(name) for name in lacking)
    return frame[[key for key in keys if key in there] + names]


def load(
    store: Store, turbine: Holding, start: datetime | None = None, end: datetime | None = None
) -> pl.DataFrame:
    """The record as a method takes it: every signal, and the status log as `mode`."""
    after = turbine.last + INSTANT
    start, end = max(start or turbine.first, turbine.first), min(end or after, after)
    frame = readings(store, turbine, start, end)
    return attach_modes(frame, _log_parts(store, turbine.name, start, end))


def window(
    store: Store, turbine: Holding, start: datetime | None, end: datetime | None
) -> pl.DataFrame:
    """Like `load`, but a gap at either edge is marked with an empty row.

    The time grid then covers the window just as the grid of the whole record would.
    """
    frame = load(store, turbine, start, end)
    first, last = (frame["time"][0], frame["time"][-1]) if frame.height else (None, None)
    frames = [frame]
    if start and start > turbine.first and first != start:
        frames.insert(0, empty_row(start))
    if end and end <= turbine.last and last != end - PERIOD:
        frames.append(empty_row(end))
    return pl.concat(frames, how="diagonal") if len(frames) > 1 else frame


def status_log(
    store: Store, turbine: str, start: datetime | None = None, end: datetime | None = None
) -> pl.DataFrame:
    """The status log's entries that touch the time from `start` up to `end`."""
    log = _log_parts(store, turbine, start, end)
    if log is None:
        return pl.DataFrame(schema=STATUS_LOG)
    if start:
        log = log.filter(pl.max_horizontal("time", "end") >= start)
    return log.filter(pl.col("time") < end) if end else log


def _log_parts(
    store: Store, turbine: str, start: datetime | None, end: datetime | None
) -> pl.DataFrame | None:
    def chosen(stored: list[Part]) -> pl.DataFrame | None:
        # A state lasts until the next, so the one in force may be in an earlier part.
        earlier = [part for part in stored if start and part.first and part.first < start][-2:]
        wanted = [part for part in stored if part.overlaps(start, end) or part in earlier]
        return series.read_parts(store, wanted)

    return parts.reading(store, parts.STATUS, turbine, chosen)
