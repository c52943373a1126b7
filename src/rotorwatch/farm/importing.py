"""Read files or a query into the farm. A bad table is named, and none of it is kept."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from rotorwatch import progress
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.results import Imported, ImportedTable
from rotorwatch.parallel import local_workers
from rotorwatch.phrases import some
from rotorwatch.readers import tables
from rotorwatch.readers.instructions import check_options
from rotorwatch.readers.results import Refusal, Table
from rotorwatch.settings import Reading, Settings
from rotorwatch.store import parts, settings_file, sources, turbines
from rotorwatch.store.folder import Store
from rotorwatch.store.staging import Stage

log = logging.getLogger(__name__)


class _BadTable(Exception):
    """A fault in what is read, as opposed to one in the farm, which stops the whole import."""


def reading_options(store: Store, settings: Settings, given: Mapping[str, Any]) -> Reading:
    """The farm's reading settings, overridden by those given, and checked before any is stored."""
    options = settings.reading_with(given, store.path)
    check_options(options)
    return options


def import_files(
    store: Store, paths: Sequence[str | os.PathLike[str]], given: Mapping[str, Any]
) -> Imported:
    """Import files, folders, zips and globs."""
    settings = store.settings()
    options = reading_options(store, settings, given)
    seen = sources.Seen(store, options.model_dump(), settings.limits.model_dump(), settings.ratings)
    found = tables.discover(
        [Path(path) for path in paths],
        options,
        settings.limits,
        rated_power_kw=settings.ratings,
        skip=seen.unchanged,
    )
    return _import(store, settings, found, given, seen)


def import_query(store: Store, url: str, query: str, given: Mapping[str, Any]) -> Imported:
    """Import the result of a query. Neither the address nor the query is stored."""
    from rotorwatch.readers.sql import query_table

    settings = store.settings()
    options = reading_options(store, settings, given)
    table = query_table(url, query, options, settings.limits, settings.ratings)
    return _import(store, settings, [table], given, sources.Seen(store))


def _import(
    store: Store,
    settings: Settings,
    found: Iterable[Table | Refusal],
    given: Mapping[str, Any],
    seen: sources.Seen,
) -> Imported:
    read: list[Table] = []
    refusals: list[Refusal] = []
    names = set(turbines.holdings(store))
    mappings = sources.Mappings(store)
    with local_workers() as workers, progress.task("Importing", 0) as advance:
        stage = Stage(store, workers)
        for table in found:
            if isinstance(table, Refusal):
                refusals.append(table)
                continue
            try:
                with stage.all_or_nothing():
                    names = _take(stage, table, names, settings.limits.turbines, mappings)
            except _BadTable as fault:
                refusals.append(Refusal(table.name, str(fault), file=table.file))
            else:
                read.append(table)
            advance()
        refused = [refusal for refusal in refusals if not refusal.skipped]
        if not read and (refused or (refusals and not seen.skipped)):
            raise RotorwatchError("\n".join(refusal.message for refusal in refused or refusals))
        # The settings go first: whenever a kill comes, no data is stored without its correction.
        if columns := given.get("columns"):
            settings_file.update(store.settings_path, ("reading", "columns"), columns)
        if names and not turbines.holdings(store):
            _remember_clock(store, given)
        with stage.commit() as (connection, counts):
            seen.record(connection, {t.file for t in read} - {r.file for r in refused})
            mappings.record(connection, [c for t in read if t.kind == "scada" for c in _named(t)])
    held = turbines.holdings(store)
    for table in read:
        _warn_of_misfits(table, held)
    return Imported(
        tables=tuple(map(_summary, read)),
        added=counts["added"],
        changed=counts["changed"],
        duplicates=sum(table.summary.duplicates for table in read),
        conflicts=counts["conflicts"] + sum(table.summary.conflicts for table in read),
        status_entries=counts["status"],
        logbook_entries=counts["logbook"],
        unchanged=seen.skipped,
        skipped=tuple(refusal.message for refusal in refusals if refusal.skipped),
        refused=tuple(refusal.message for refusal in refused),
    )


def _remember_clock(store: Store, given: Mapping[str, Any]) -> None:
    """Keep the first data's time options: a later run without them would shift the whole record."""
    if clock := {key: given[key] for key in ("timezone", "stamp") if given.get(key)}:
        settings_file.update(store.settings_path, ("reading",), clock)
        kept = " and ".join(f"--{key} {value}" for key, value in clock.items())
        log.info("Later imports use %s too. See [reading] in %s.", kept, store.settings_path)


def _take(
    stage: Stage, table: Table, names: set[str], limit: int, mappings: sources.Mappings
) -> set[str]:
    """Stage a table, and return the farm's turbines with the table's among them."""
    for chunk in _chunks(table):
        if table.kind == "logbook":
            stage.add_logbook(chunk)
            continue
        together = names.union(chunk["turbine"].unique())
        if len(together) > max(limit, len(names)):
            raise _BadTable(
                f"{table.name} would bring the farm to {len(together):,} turbines or more, and the "
                f"limit is {limit:,}. Check which column is taken for the turbine with 'rotorwatch "
                "inspect', or raise 'turbines' under [limits] in the settings."
            )
        if table.kind == "scada":
            names = together
            corrected = [c.source for c in table.summary.columns if c.how == "setting"]
            stage.misnamed |= mappings.abandoned(corrected, _named(table))
        stage.add(parts.SCADA if table.kind == "scada" else parts.STATUS, chunk)
    return names


def _chunks(table: Table) -> Iterator[pl.DataFrame]:
    try:
        yield from (chunk for chunk in table.chunks() if chunk.height)
    except RotorwatchError as error:
        raise _BadTable(error) from error


def _named(table: Table) -> list[tuple[str, str]]:
    return [(column.source, column.target) for column in table.summary.columns if column.target]


def _warn_of_misfits(table: Table, held: Mapping[str, turbines.Holding]) -> None:
    """Point out entries of turbines that the farm lacks, and rows far from all the others."""
    summary = table.summary
    if held and (strangers := sorted(set(summary.turbines) - set(held))):
        summary.warn(
            f"there is no SCADA data for {some(strangers)}. These entries are kept, and apply "
            "once data comes under exactly the same name."
        )
    records = [held[name] for name in summary.turbines if name in held and table.kind == "scada"]
    for time in filter(None, (summary.start, summary.end)):
        if records and not any(record.first <= time <= record.last for record in records):
            summary.warn(
                f"a few rows dated {time:%Y-%m-%d} lie far from all the others, as after a clock "
                "fault. They are stored, but not scored unless more data joins them."
            )


def _summary(table: Table) -> ImportedTable:
    summary = table.summary
    guesses = [f"'{c.source}' as {c.target}" for c in summary.columns if c.how == "guess"]
    guessed = [f"guessed {', '.join(guesses)}; correct a wrong guess with --map"] if guesses else []
    return ImportedTable(
        table.name,
        table.kind,
        summary.rows,
        tuple(summary.turbines),
        summary.start,
        summary.end,
        tuple(map(str, summary.set_aside)),
        (*summary.warnings, *guessed),
    )
