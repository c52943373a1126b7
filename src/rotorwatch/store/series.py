"""Tables in time, stored as one Parquet part a turbine and period."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

import polars as pl

from rotorwatch.store import parts
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part, Revision


def period(series: str) -> pl.Expr:
    """The number of each row's part. SCADA data is wide, so it goes by month; the rest by year."""
    time = pl.col("time").dt
    return (time.year() * 100 + time.month() if series == parts.SCADA else time.year()).alias(
        "part"
    )


def part_name(number: int) -> str:
    return f"{number // 100}-{number % 100:02}.parquet" if number > 9999 else f"{number}.parquet"


def split(series: str, frame: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """One turbine's rows, sorted by time, as the name and the rows of each part."""
    start = 0
    for length, number in frame.select(period(series).rle()).unnest("part").iter_rows():
        yield part_name(number), frame.slice(start, length)
        start += length


def write(store: Store, series: str, turbine: str, name: str, frame: pl.DataFrame) -> Part:
    """Write one part from rows sorted by time."""
    buffer = io.BytesIO()
    frame.write_parquet(buffer, compression="lz4", statistics=False)
    first, last = (frame["time"][0], frame["time"][-1]) if frame.height else (None, None)
    if series == parts.STATUS:
        last = frame.select(pl.max_horizontal("time", "end").max()).item()
    content = buffer.getvalue()
    return parts.put(store, series, turbine, name, content, rows=len(frame), first=first, last=last)


def read_parts(
    store: Store, chosen: Iterable[Part], columns: Sequence[str] | None = None
) -> pl.DataFrame | None:
    """The parts as one frame, with those of the columns that they have; None for no parts."""
    frames = []
    for part in chosen:
        scan = pl.scan_parquet(parts.get(store, part))
        if columns is not None:
            scan = scan.select(pl.selectors.by_name(columns, require_all=False))
        frames.append(scan)
    if not frames:
        return None
    return (frames[0] if len(frames) == 1 else pl.concat(frames, how="diagonal_relaxed")).collect()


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


def between(frame: pl.DataFrame, start: datetime | None, end: datetime | None) -> pl.DataFrame:
    """The rows from `start` up to `end` of a frame sorted by time."""
    first = frame["time"].search_sorted(start, "left") if start and frame.height else 0
    last = frame["time"].search_sorted(end, "left") if end and frame.height else frame.height
    return frame.slice(first, max(last - first, 0))


Patch = tuple[datetime | None, datetime | None, pl.DataFrame]
"""Rows that take the place of those after one time and up to another, that one included."""


def splice(
    store: Store, series: str, turbine: str, patches: Sequence[Patch]
) -> tuple[Revision, datetime | None]:
    """Write the parts that the patches change. A series with no rows keeps its columns.

    Also returns the time of the earliest row that came or went.
    """
    stored = parts.listed(store, series, turbine)
    frames = [rows for _, _, rows in patches]
    changed = [rows["time"].min() for rows in frames]
    if any(after is None and until is None for after, until, _ in patches):
        touched = stored
        changed += [part.first for part in stored]
    else:
        years = {f"{year}.parquet" for rows in frames for year in rows["time"].dt.year().unique()}
        touched = [
            part
            for part in stored
            if part.name in years or any(part.overlaps(after, until) for after, until, _ in patches)
        ]
        if (old := read_parts(store, touched)) is not None:
            gone = old.select(pl.any_horizontal(_replaced(a, b) for a, b, _ in patches)).to_series()
            changed.append(old["time"].filter(gone).min())
            frames.insert(0, old.filter(~gone))
    frame = pl.concat(frames, how="diagonal_relaxed")
    if not frame["time"].is_sorted():
        frame = frame.sort("time", maintain_order=True)
    pieces = list(split(series, frame))
    if not pieces and len(touched) == len(stored):
        pieces = [("empty.parquet", frame)]
    revision = Revision([write(store, series, turbine, *piece) for piece in pieces], touched)
    return revision, min((time for time in changed if isinstance(time, datetime)), default=None)


def _replaced(after: datetime | None, until: datetime | None) -> pl.Expr:
    time = pl.col("time")
    return (time > after if after else pl.lit(True)) & (time <= until if until else True)
