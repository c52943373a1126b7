"""Read files or a query into the farm. A bad table is named, and none of it is kept."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.intake import Intake
from rotorwatch.farm.results import Imported
from rotorwatch.parallel import local_workers
from rotorwatch.readers import tables
from rotorwatch.readers.corrections import to_remember
from rotorwatch.readers.instructions import check_options
from rotorwatch.readers.results import Refusal, Table
from rotorwatch.schema.settings import Reading, Settings
from rotorwatch.schema.settings.reading import Correction
from rotorwatch.store import parts
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import ledger, remembered, sources
from rotorwatch.store.imports.earlier_names import earlier_names
from rotorwatch.store.imports.staging import Stage

log = logging.getLogger(__name__)

Paths = Sequence[str | os.PathLike[str]]
Given = Mapping[str, Any]
"""Reading options by their names in `settings.Reading`."""


def reading_options(store: Store, settings: Settings, given: Given) -> Reading:
    """The farm's reading settings, overridden by those given, and checked before any is stored."""
    options = settings.reading_with(given, store.path)
    check_options(options)
    return options


def discover(
    store: Store, paths: Paths, given: Given, skip: Callable[[Path], bool] | None = None
) -> Iterator[Table | Refusal]:
    """The tables in files, folders, zips and globs, as this farm reads them."""
    settings = store.settings()
    return tables.discover(
        [Path(path) for path in paths],
        reading_options(store, settings, given),
        settings.limits,
        rated_power_kw=_ratings(store, settings),
        skip=skip,
        earlier_names=earlier_names(store),
    )


def import_files(store: Store, paths: Paths, given: Given) -> Imported:
    """Import files, folders, zips and globs."""
    settings = store.settings()
    options = reading_options(store, settings, given)
    seen = sources.Seen(store, *_state(store, given))
    return _import(store, discover(store, paths, given, seen.unchanged), given, options, seen)


def import_query(store: Store, url: str, query: str, given: Given) -> Imported:
    """Import the result of a query. Neither the address nor the query is stored."""
    from rotorwatch.readers.sql import query_table

    settings = store.settings()
    options = reading_options(store, settings, given)
    ratings, names = _ratings(store, settings), earlier_names(store)
    table = query_table(url, query, options, settings.limits, ratings, names)
    return _import(store, [table], given, options, sources.Seen(store))


def preview(store: Store, found: Iterable[Table | Refusal]) -> tuple[Intake, Imported]:
    """What importing tables would take in, and do. It changes nothing."""
    with local_workers() as workers:
        intake = Intake(store, Stage(store, workers, rehearsal=True))
        intake.take(found)
        return intake, intake.result()


def _state(store: Store, given: Given) -> list[object]:
    """What decides whether a file is read again. A zone remembered since must not shift it."""
    settings = store.settings()
    options = settings.reading_with(given, store.path).model_dump(exclude={"layouts"})
    named = [layout.columns for layout in settings.reading.layouts.values() if layout.columns]
    return [options, settings.limits.model_dump(), settings.ratings, *named]


def _ratings(store: Store, settings: Settings) -> dict[str, float]:
    """Rated powers, under former names too."""
    ratings = settings.ratings
    former = ledger.old_names(store)
    return ratings | {old: ratings[new] for old, new in former.items() if new in ratings}


def _import(
    store: Store,
    found: Iterable[Table | Refusal],
    given: Given,
    options: Reading,
    seen: sources.Seen,
) -> Imported:
    with local_workers() as workers:
        intake = Intake(store, Stage(store, workers))
        intake.take(found)
        refused = [refusal for refusal in intake.refusals if not refusal.skipped]
        if not intake.read and (refused or (intake.refusals and not seen.skipped)):
            raise RotorwatchError("\n".join(each.message for each in refused or intake.refusals))
        imported = replace(intake.result(), unchanged=seen.skipped)
    # The settings go first: whenever a kill comes, no data is stored without its correction.
    kept = to_remember(given, store.settings().reading, options, intake.read, intake.newcomers())
    settings = [
        setting
        for section, values in kept.items()
        for setting in remembered.keep(store, ("reading", *section), values)
    ]
    if any(setting.before != setting.after for setting in settings):
        log.info("Later files of the same layout are read alike. See %s.", store.settings_path)
    settings += remembered.keep_turbines(store, intake.registered)
    fleeting = {key: value for key, value in given.items() if key not in Correction.model_fields}
    alike = [_state(store, given), _state(store, fleeting)]
    memo = intake.memo()
    entry = _entry(store, intake, imported, options, replace(memo, settings=settings))
    repeated = _repeated(store, intake, entry)
    with store.db.write() if repeated is not None else intake.stage.commit(entry) as connection:
        whole = {table.file for table in intake.read} - {refusal.file for refusal in refused}
        seen.record(connection, whole, entry.id if repeated is None else repeated, alike)
        intake.record_mappings(connection)
    intake.warn_of_misfits()
    return replace(imported, tables=intake.tables(), id=entry.id if repeated is None else None)


def _entry(
    store: Store, intake: Intake, imported: Imported, options: Reading, memo: ledger.Memo
) -> ledger.Change:
    scada = [
        each for partition, each in intake.stage.finish().items() if partition.series == parts.SCADA
    ]
    times = [time for each in scada if each.refill for time in each.refill.span]
    return replace(
        ledger.draft(store, "import"),
        start=min(times, default=None),
        end=max(times, default=None),
        files=tuple(table.name for table in imported.tables),
        turbines=tuple(sorted({name for table in imported.tables for name in table.turbines})),
        options=options.model_dump(
            mode="json", exclude_defaults=True, exclude={"layouts", "tables"}
        ),
        added=imported.added,
        changed=imported.changed,
        overwritten=sum(each.effect.overwritten for each in scada),
        status_entries=imported.status_entries,
        logbook_entries=imported.logbook_entries,
        warnings=imported.warnings,
        memo=memo,
    )


def _repeated(store: Store, intake: Intake, entry: ledger.Change) -> int | None:
    """If an import changes nothing and has only files that others brought, the last of those.

    Any other import is recorded even if the farm had it all: its rows must stay when the import
    that first brought them is undone. An import of no rows at all repeats entry 0.
    """
    staged = intake.stage.finish().values()
    changes_settings = any(each.before != each.after for each in entry.memo.settings)
    if changes_settings or any(each.refill for each in staged):
        return None
    if not staged:
        return 0
    earlier = ledger.entries(store, "import", standing=True)
    brought = {table: other.id for other in earlier for table in other.memo.tables}
    found = [brought.get(table) for table in entry.memo.tables]
    return None if None in found else max(filter(None, found))
