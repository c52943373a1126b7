"""What a run did, in words."""

from collections import defaultdict

from rotorwatch.farm.results import Imported, ImportedTable
from rotorwatch.phrases import counted, some

_KINDS = {"scada": "SCADA rows", "status_log": "status log entries", "logbook": "logbook entries"}
_LISTED = 12


def lines(imported: Imported) -> list[str]:
    """What was read, set aside, added and merged."""
    tables = imported.tables
    text = [_table(table) for table in tables[:_LISTED]]
    if len(tables) > _LISTED:
        text.append(f"and {len(tables) - _LISTED:,} more tables")
    text += [f"Set aside in {t.name}: {entry}" for t in tables for entry in t.set_aside]
    text += [f"Skipped: {message}" for message in imported.skipped]
    if imported.unchanged:
        text.append(f"{counted(imported.unchanged, 'file')} imported before and unchanged since.")
    return [*text, _totals(imported)]


def warnings(imported: Imported) -> list[str]:
    """Each warning once, however many files it applies to."""
    places: dict[str, list[str]] = defaultdict(list)
    for table in imported.tables:
        for warning in table.warnings:
            places[warning].append(table.name)
    return [f"{some(names, 1)}: {warning}" for warning, names in places.items()]


def _table(table: ImportedTable) -> str:
    count = len(table.turbines)
    who = ", ".join(table.turbines) if count <= 4 else f"{count:,} turbines"
    period = f" of {who}, {table.start:%Y-%m-%d} to {table.end:%Y-%m-%d}" if table.start else ""
    return f"{table.name}: {table.rows:,} {_KINDS[table.kind]}{period}"


def _totals(imported: Imported) -> str:
    added = [
        f"{number:,} {_KINDS[kind]}"
        for kind, number in (
            ("scada", imported.added),
            ("status_log", imported.status_entries),
            ("logbook", imported.logbook_entries),
        )
        if number
    ]
    said = [f"Added {', '.join(added)}."] if added else []
    if imported.changed:
        said.append(f"Merged new values into {counted(imported.changed, 'stored row')}.")
    said = said or ["Added nothing: the farm had it all."]
    if imported.duplicates:
        said.append(f"Merged {counted(imported.duplicates, 'repeated row')}.")
    if imported.conflicts:
        said.append(
            f"{counted(imported.conflicts, 'conflict')}, in which the later value was kept."
        )
    return " ".join(said)
