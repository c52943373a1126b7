"""Join SCADA rows that share a turbine and a time, signal by signal.

The later value wins, except that an empty cell replaces nothing, and a reading that cannot be
real never replaces one that can.
"""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from rotorwatch.schema.tables import possible

KEYS = ["turbine", "time"]


@dataclass(frozen=True)
class Collapsed:
    """A frame with each key once, the rows that repeated one, and the values they overruled."""

    frame: pl.DataFrame
    duplicates: int = 0
    conflicts: int = 0


@dataclass(frozen=True)
class Merged:
    """Two frames as one, sorted by turbine and time.

    `added` counts new rows, `changed` the older rows in which any cell changed, and `conflicts`
    the real values that another replaced. `earliest` is the first time added or changed.
    """

    frame: pl.DataFrame
    added: int
    changed: int
    conflicts: int
    earliest: datetime | None


def _real(name: str) -> pl.Expr:
    return pl.col(name) if name == "mode" else pl.when(possible(name)).then(pl.col(name))


def in_order(frame: pl.DataFrame) -> bool:
    """Whether the rows are sorted by turbine and time, with none repeated."""
    if frame["turbine"].min() == frame["turbine"].max():  # one turbine, which takes no query
        times = frame["time"].to_numpy()
        return bool((times[1:] > times[:-1]).all())
    turbine, time = pl.col("turbine"), pl.col("time")
    rising = (turbine > turbine.shift()) | ((turbine == turbine.shift()) & (time > time.shift()))
    return bool(frame.select(rising.all()).item())


def _keys_are_unique(frame: pl.DataFrame) -> bool:
    return in_order(frame) or frame.select(KEYS).hash_rows().n_unique() == frame.height


def collapse(frame: pl.DataFrame) -> Collapsed:
    """Merge the rows of one frame that repeat a turbine and time, in row order."""
    if _keys_are_unique(frame):
        return Collapsed(frame)
    names = [name for name in frame.columns if name not in KEYS]
    repeated = frame.select(KEYS).is_duplicated()
    rows = frame.filter(repeated)
    real = rows.select(*KEYS, *(_real(name).alias(name) for name in names))
    last = pl.all().last(ignore_nulls=True)
    best = real.group_by(KEYS, maintain_order=True).agg(last)
    fallback = rows.group_by(KEYS, maintain_order=True).agg(last)
    merged = best.with_columns(best[name].fill_null(fallback[name]) for name in names)
    winners = real.select(KEYS).join(best, on=KEYS, how="left", maintain_order="left")
    return Collapsed(
        pl.concat([frame.filter(~repeated), merged.select(frame.columns)]),
        duplicates=rows.height - merged.height,
        conflicts=sum(int((real[name] != winners[name]).sum()) for name in names),
    )


def merge(older: pl.DataFrame, newer: pl.DataFrame) -> Merged:
    """Lay newer SCADA rows over older ones. Each frame has each turbine and time once."""
    if older.is_empty():
        first = newer.select(pl.min("time")).item()
        return Merged(newer.sort(KEYS), newer.height, 0, 0, first)
    both = pl.concat([older, newer], how="diagonal")
    older, newer = both.head(older.height), both.slice(older.height)
    place = newer.select(KEYS).join(
        older.select(KEYS).with_row_index("row"), on=KEYS, how="left", maintain_order="left"
    )["row"]
    added, rows = newer.filter(place.is_null()), place.drop_nulls()
    if rows.is_empty():
        return Merged(both.sort(KEYS), added.height, 0, 0, added.select(pl.min("time")).item())
    before, incoming = older[rows], newer.filter(place.is_not_null())
    names = [name for name in both.columns if name not in KEYS]
    reals = [_real(name).alias(name) for name in names]
    real_before, real_incoming = before.select(reals), incoming.select(reals)
    after = before.with_columns(
        real_incoming[name]
        .fill_null(real_before[name])
        .fill_null(incoming[name])
        .fill_null(before[name])
        for name in names
    )
    differs = [pl.lit(after[name].ne_missing(before[name])) for name in names]
    changed = after.filter(pl.any_horizontal(False, *differs))
    untouched = older.filter(~pl.row_index().is_in(rows.implode()))
    return Merged(
        pl.concat([untouched, after, added]).sort(KEYS),
        added=added.height,
        changed=changed.height,
        conflicts=sum(int((real_before[name] != real_incoming[name]).sum()) for name in names),
        earliest=pl.concat([changed, added]).select(pl.min("time")).item(),
    )
