"""What a run did, in words."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from rotorwatch.farm.results import Imported, ImportedTable, TakenRepair
from rotorwatch.phrases import command, counted, some

_KINDS = {
    "scada": "SCADA rows",
    "status_log": "status log entries",
    "logbook": "logbook entries",
    "register": "entries for the register",
}
_LISTED = 12
_DESCRIPTION_WIDTH = 100


def lines(imported: Imported, farm: Path) -> list[str]:
    """What was read, set aside, added and merged."""
    tables = imported.tables
    text = [_table(table) for table in tables[:_LISTED]]
    if len(tables) > _LISTED:
        text.append(f"and {len(tables) - _LISTED:,} more tables")
    text += [f"Set aside in {t.name}: {entry}" for t in tables for entry in t.set_aside]
    text += [f"Skipped: {message}" for message in imported.skipped]
    if imported.unchanged:
        text.append(f"{counted(imported.unchanged, 'file')} imported before and unchanged since.")
    return [*text, _totals(imported), *_repairs(imported.repairs, farm)]


def warnings(imported: Imported, farm: Path) -> list[str]:
    """Each warning once, however many files it applies to; and how to undo a doubtful import."""
    places: dict[str, list[str]] = defaultdict(list)
    for table in imported.tables:
        for warning in table.warnings:
            places[warning].append(table.name)
    said = [f"{some(names, 1)}: {warning}" for warning, names in places.items()]
    if imported.warnings and imported.id:
        undo = f"If this import was a mistake, take it back with: {undo_command(imported.id, farm)}"
        said += [*imported.warnings, undo]
    return said


def undo_command(number: int, farm: Path) -> str:
    """The command that takes back an entry of the ledger."""
    return command(f"imports undo {number}", farm)


def _repairs(repairs: Sequence[TakenRepair], farm: Path) -> list[str]:
    if not repairs:
        return []
    listed = [
        f"  {each.turbine} {each.component} at {each.time:%Y-%m-%dT%H:%M}: "
        + textwrap.shorten(each.description, _DESCRIPTION_WIDTH, placeholder=" ...")
        for each in repairs[:_LISTED]
    ]
    if more := len(repairs[_LISTED:]):
        listed.append(f"  and {more:,} more, listed by: {command('turbines repairs', farm)}")
    return [
        "Taken as repairs, after which a component is checked and learned afresh:",
        *listed,
        f"Overrule one with: {command('repair TURBINE COMPONENT --at TIME --undo', farm)}",
    ]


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
    if imported.id and any(table.kind == "register" for table in imported.tables):
        said.append("Filled in the register of turbines.")
    said = said or ["Added nothing: the farm had it all."]
    if imported.duplicates:
        said.append(f"Merged {counted(imported.duplicates, 'repeated row')}.")
    if imported.conflicts:
        said.append(
            f"{counted(imported.conflicts, 'conflict')}, in which the later value was kept."
        )
    if imported.id:
        said.append(f"This is import {imported.id}.")
    return " ".join(said)
