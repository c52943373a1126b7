"""The imported rows by partition: one turbine's SCADA month, status log year, or logbook.

Imports, undos, removals and renames all end alike: some partitions get new rows, and one
transaction puts them in force with everything that follows from that.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from rotorwatch import files
from rotorwatch.schema.tables import signal_columns
from rotorwatch.store import parts, series
from rotorwatch.store.data import events, turbines
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part, Revision
from rotorwatch.store.results import pipeline_states
from rotorwatch.store.results.pipeline_states import Span

LOGBOOK = "logbook"
"""Like a series, but kept in the database, and all in the one period `WHOLE`."""

WHOLE = "all.parquet"


class Partition(NamedTuple):
    series: str
    turbine: str
    period: str  # the name of its part


@dataclass(frozen=True)
class Refill:
    """A partition's new content: a written `part`, a logbook's `entries`, or neither if empty."""

    span: Span
    part: Part | None = None
    entries: pl.DataFrame | None = None
    signals: tuple[str, ...] = ()


def of_turbine(store: Store, turbine: str) -> list[Partition]:
    """The partitions on which a turbine has rows."""
    found = [part for name in parts.IMPORTED for part in parts.listed(store, name, turbine)]
    logbook = [Partition(LOGBOOK, turbine, WHOLE)] if events.imported(store, turbine).height else []
    return [*(Partition(part.series, turbine, part.name) for part in found), *logbook]


def stored(store: Store, wanted: Iterable[Partition]) -> dict[Partition, Part]:
    """The part on each of the partitions that has one."""
    return {Partition(p.series, p.turbine, p.name): p for p in parts.named(store, wanted)}


def read(store: Store, partition: Partition, part: Part | None) -> pl.DataFrame | None:
    """A partition's rows, given its part if it has one."""
    if partition.series == LOGBOOK:
        entries = events.imported(store, partition.turbine)
        return entries if entries.height else None
    return series.read_parts(store, [part] if part else [])


def fill(store: Store, partition: Partition, frame: pl.DataFrame | None, span: Span) -> Refill:
    """Write a partition's new rows. They are no part of the farm yet."""
    if frame is None or partition.series == LOGBOOK:
        return Refill(span, entries=frame)
    signals = tuple(signal_columns(frame)) if partition.series == parts.SCADA else ()
    return Refill(span, series.write(store, *partition, frame), signals=signals)


@contextmanager
def committing(
    store: Store, refills: Mapping[Partition, Refill], also: Revision, doubtful: Collection[str]
) -> Iterator[Connection]:
    """Put refills and `also` in force, in one transaction that the block may add to.

    `doubtful` are the signals that a refilled partition may have lost.
    """
    by_turbine: dict[str, dict[Partition, Refill]] = defaultdict(dict)
    for partition, refill in refills.items():
        if partition.series != LOGBOOK:
            by_turbine[partition.turbine][partition] = refill
    revision = also + Revision(
        [refill.part for refill in refills.values() if refill.part],
        list(stored(store, (s for s, refill in refills.items() if not refill.part)).values()),
    )
    folders = {store.parts_folder / folder for folder in {part.folder for part in revision.added}}
    for folder in (*folders, *{folder.parent for folder in folders}, store.parts_folder):
        files.sync_folder(folder)
    held = turbines.holdings(store)
    signals = {
        name: _signals(store, held.get(name), new, doubtful) for name, new in by_turbine.items()
    }
    with store.db.write() as connection:
        revision.commit(connection)
        for partition, refill in refills.items():
            if partition.series == LOGBOOK:
                events.replace_imported(connection, partition.turbine, refill.entries)
        for name, new in by_turbine.items():
            moved = _moved_ends(held.get(name), turbines.recount(connection, name, signals[name]))
            pipeline_states.note_changes(
                connection, name, [*(each.span for each in new.values()), *moved]
            )
        yield connection


def _signals(
    store: Store,
    holding: Holding | None,
    new: Mapping[Partition, Refill],
    doubtful: Collection[str],
) -> set[str]:
    fresh = {name for refill in new.values() for name in refill.signals}
    known = set(holding.signals if holding else ())
    if holding and (missing := known.intersection(doubtful) - fresh):
        for part in parts.listed(store, parts.SCADA, holding.name):
            if missing and Partition(parts.SCADA, holding.name, part.name) not in new:
                missing -= set(pl.scan_parquet(parts.get(store, part)).collect_schema())
        known -= missing
    return known | fresh


def _moved_ends(old: Holding | None, new: Holding | None) -> Iterator[Span]:
    """What a record has gained or lost at either end, with any gap between that and the rest."""
    if old and new and new.first != old.first:
        yield min(old.first, new.first), max(old.first, new.first)
    if old and new and new.last > old.last:
        yield min(old.end, new.last), new.last
    if old and new and new.last < old.last:
        yield new.last, old.last
