"""Tables in time, stored as one Parquet part a turbine and period.

A daily run handles many small frames, where each Polars query costs more than its work. So rows
are kept in order of time, and are found by bisection and taken as slices.
"""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import reduce
from typing import TypeVar, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.schema.tables import between, by_time, rows_before
from rotorwatch.schema.times import INSTANT
from rotorwatch.store import cache, parts
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part, Revision

T = TypeVar("T")

_READ_TOGETHER = 12  # turbines

Patch = tuple[datetime | None, datetime | None, pl.DataFrame]
"""Rows that take the place of those after one time and up to another, that one included."""


def periods(series: str, frame: pl.DataFrame) -> NDArray[np.int64]:
    """The number of each row's part. SCADA data is wide, so it goes by month; the rest by year."""
    return _times(frame).astype(f"datetime64[{_unit(series)}]").view(np.int64)


def part_name(series: str, number: int) -> str:
    """Such as "2017-06.parquet" or "2017.parquet"."""
    return f"{np.array(number).astype(f'datetime64[{_unit(series)}]')}.parquet"


def _unit(series: str) -> str:
    return "M" if series == parts.SCADA else "Y"


def _times(frame: pl.DataFrame) -> NDArray[np.datetime64]:
    return frame["time"].to_numpy()


def write(store: Store, series: str, turbine: str, name: str, frame: pl.DataFrame) -> Part:
    """Write one part from rows sorted by time."""
    buffer = io.BytesIO()
    frame.write_parquet(buffer, compression="lz4", statistics=False)
    first, last = (frame["time"][0], frame["time"][-1]) if frame.height else (None, None)
    if series == parts.STATUS:
        last = max(filter(None, (last, cast("datetime | None", frame["end"].max()))), default=None)
    content = buffer.getvalue()
    part = parts.put(store, series, turbine, name, content, rows=len(frame), first=first, last=last)
    if not series.startswith("indicators/"):  # no step reads those
        cache.keep(part.digest, frame)
    return part


def read_parts(
    store: Store, chosen: Iterable[Part], columns: Sequence[str] | None = None
) -> pl.DataFrame | None:
    """The parts as one frame, with those of the columns that they have; None for no parts."""
    if columns is None:
        frames = [_frame(store, part) for part in chosen]
        return _stacked(frames) if frames else None
    wanted = pl.selectors.by_name(columns, require_all=False)
    scans = [pl.scan_parquet(parts.get(store, part)).select(wanted) for part in chosen]
    return pl.concat(scans, how="diagonal_relaxed").collect(engine="in-memory") if scans else None


def ahead(store: Store, items: Sequence[T], needs: Callable[[T], Iterable[Part]]) -> Iterator[T]:
    """The items, each with the parts that it needs at hand. They are read together for speed."""
    for first in range(0, len(items), _READ_TOGETHER):
        batch = items[first : first + _READ_TOGETHER]
        wanted = [part for item in batch for part in needs(item) if cache.wants(part.digest)]
        scans = [pl.scan_parquet(parts.get(store, part)) for part in wanted]
        for part, frame in zip(wanted, pl.collect_all(scans) if scans else [], strict=True):
            cache.keep(part.digest, frame)
        yield from batch


def latest(store: Store, turbine: str, *names: str) -> list[Part]:
    """A turbine's last part of each of some series, which is what a new day changes."""
    return [part for name in names for part in parts.listed(store, name, turbine)[-1:]]


def _frame(store: Store, part: Part) -> pl.DataFrame:
    frame = cache.take(part.digest)
    return pl.read_parquet(parts.get(store, part)) if frame is None else frame


def read(
    store: Store,
    series: str,
    turbine: str,
    start: datetime | None = None,
    end: datetime | None = None,
    columns: Sequence[str] | None = None,
) -> pl.DataFrame | None:
    """A turbine's rows from `start` up to `end`; None if nothing at all is stored."""

    def chosen(stored: list[Part]) -> pl.DataFrame | None:
        wanted = [part for part in stored if part.overlaps(start, end)]
        return read_parts(store, wanted or stored[-1:], columns)

    frame = parts.reading(store, series, turbine, chosen)
    return None if frame is None else between(frame, start, end)


def splice(
    store: Store, series: str, turbine: str, patches: Sequence[Patch]
) -> tuple[Revision, datetime | None]:
    """Write the parts that the patches change. A series with no rows keeps its columns.

    The patches are in order of time and do not overlap. This also returns the time of the
    earliest row that came or went.
    """
    stored = parts.listed(store, series, turbine)
    patches = [(after, until, by_time(rows)) for after, until, rows in patches]
    names = {name for *_, rows in patches for name, _ in _by_part(series, rows)}
    touched = [
        part
        for part in stored
        if part.name in names or any(part.overlaps(after, until) for after, until, _ in patches)
    ]
    whole = patches[0][:2] == (None, None)
    old = None if whole else read_parts(store, touched)
    changed = [part.first for part in stored if whole and part.first]
    frames = []
    for after, until, rows in patches:
        frames.append(rows)
        changed += [rows["time"][0]] if rows.height else []
        if old is not None:
            first = rows_before(old, after + INSTANT) if after else 0
            last = rows_before(old, until + INSTANT) if until else old.height
            changed += [old["time"][first]] if first < last else []
            frames.insert(-1, old.head(first))
            old = old.slice(max(first, last))
    frames += [] if old is None else [old]
    frame = _stacked(frames)
    added = [write(store, series, turbine, name, rows) for name, rows in _by_part(series, frame)]
    if not added and len(touched) == len(stored):
        added = [write(store, series, turbine, "empty.parquet", frame)]
    return Revision(added, touched), min(changed, default=None)


def _by_part(series: str, frame: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Rows in order of time, cut at the ends of their periods, each with its part's name."""
    times, start = _times(frame), 0
    while start < len(times):
        period = times[start].astype(f"datetime64[{_unit(series)}]")
        end = int(np.searchsorted(times, (period + 1).astype(times.dtype)))
        yield part_name(series, period.astype(int)), frame.slice(start, end - start)
        start = end


def _stacked(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Frames one under the other. Mostly their columns are the same, and that takes no query."""
    try:
        return reduce(pl.DataFrame.vstack, frames).rechunk()
    except (pl.exceptions.ShapeError, pl.exceptions.SchemaError):
        return pl.concat(frames, how="diagonal_relaxed", rechunk=True)
