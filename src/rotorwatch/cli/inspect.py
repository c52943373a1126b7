"""The `inspect` command."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, FilesArgument, default_folder, reading_options
from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import some
from rotorwatch.schema.times import iso

if TYPE_CHECKING:
    from rotorwatch.farm.api.reading import ReadingOptions
    from rotorwatch.readers.results import Column, Refusal, Table

_SHOWN_EVENTS = 20
_KINDS = {
    "scada": "SCADA data",
    "status_log": "a status log",
    "logbook": "a logbook",
    "register": "a list of turbines",
}
_HOW = {
    "setting": "your setting",
    "profile": "profile",
    "name": "name",
    "guess": "guess",
    "kept": "stored, not modelled",
    "unused": "not stored",
}


@reading_options
def inspect(
    files: FilesArgument = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="One JSON object, or a list if there are several tables.")
    ] = False,
    farm: FarmOption = None,
    *,
    reading: "ReadingOptions",
) -> None:
    """Show how files would be read, and change nothing.

    With a farm, its settings apply as they would in an import.
    """
    if not files:
        raise RotorwatchError("No file is named. Give one: rotorwatch inspect FILE")
    from rotorwatch.readers.results import Refusal

    tables, refusals = [], []
    for found in _discover(files, farm or default_folder(), reading):
        outcome = found if isinstance(found, Refusal) else _read_through(found)
        if not isinstance(outcome, Refusal):
            tables.append(outcome)
        elif outcome.skipped:
            terminal.tell(f"Skipped: {outcome.message}")
        else:
            refusals.append(outcome.message)
    _show(tables, as_json)
    sources = {column.source.lower() for table in tables for column in table.summary.columns}
    for name in reading.get("columns") or ():
        if tables and not any(name.lower() in source for source in sources):
            terminal.tell(f"Warning: --map names '{name}', but there is no such column.")
    if refusals or not tables:
        raise RotorwatchError("\n".join(refusals) or "No SCADA data, status log or logbook found.")


def _discover(
    files: list[str], folder: Path | None, reading: "ReadingOptions"
) -> "Iterator[Table | Refusal]":
    """The tables, under the options given and the farm's settings. The farm is not upgraded."""
    from rotorwatch.farm.queries import Queries
    from rotorwatch.readers.tables import discover
    from rotorwatch.schema.settings import Settings

    read = Queries(folder) if folder else None
    store = read.store if read else None
    settings = store.settings() if store else Settings()
    names = read.earlier_names() if read and read.store.db.path.is_file() else {}
    options = settings.reading_with(reading, folder)
    return discover(files, options, settings.limits, settings.ratings, earlier_names=names)


def _read_through(table: "Table") -> "Table | Refusal":
    """The table with its summary filled, or the reason why it cannot be read."""
    from rotorwatch.readers.results import Refusal

    try:
        table.survey()
    except RotorwatchError as error:
        return Refusal(table.name, str(error))
    return table


def _show(tables: list["Table"], as_json: bool) -> None:
    if as_json and tables:
        reports = [_report(table) for table in tables]
        terminal.say(json.dumps(reports if len(reports) > 1 else reports[0], indent=2))
    for number, table in enumerate([] if as_json else tables):
        if number:
            terminal.say()
        _print(table)


def _report(table: "Table") -> dict[str, object]:
    summary = table.summary
    columns: dict[str, str | None] = {}
    for column in summary.columns:
        columns.setdefault(column.source, column.signal)
    return {
        "name": table.name,
        "kind": table.kind,
        "rows": summary.rows,
        "turbines": summary.turbines,
        "start": iso(summary.start),
        "end": iso(summary.end),
        "columns": columns,
        "guessed": [column.source for column in summary.columns if column.how == "guess"],
        "grounds": {column.source: _grounds(column) for column in reversed(summary.columns)},
        "events": [asdict(event) for event in summary.events],
        "detected": summary.detected,
        "duplicates": summary.duplicates,
        "conflicts": summary.conflicts,
        "warnings": summary.remarks,
    }


def _grounds(column: "Column") -> str:
    reasons = "; ".join(filter(None, (column.grounds, column.note)))
    return ": ".join(filter(None, (_HOW[column.how], reasons)))


def _print(table: "Table") -> None:
    summary = table.summary
    facts = {
        "rows": f"{summary.rows:,}",
        "repeated rows": f"{summary.duplicates:,}, merged" if summary.duplicates else "",
        "turbines": some(summary.turbines, 12),
        "period": f"{iso(summary.start)} to {iso(summary.end)}" if summary.start else "",
        **summary.detected,
    }
    terminal.say(f"{table.name}: {_KINDS[table.kind]}")
    for name, value in facts.items():
        if value:
            is_mark = len(value) == 1 and not value.isalnum()  # as a tab, which would not show
            terminal.say(f"  {name:<15}{repr(value) if is_mark else value}")
    terminal.say()
    terminal.table(
        ("Column", "Read as", "How"),
        [(c.source, c.target or "-", _grounds(c)) for c in summary.columns],
    )
    if summary.events:
        terminal.say()
        terminal.table(
            ("Code or words", "Message", "Mode", "Entries"),
            [
                (event.key, event.message, event.mode or "-", f"{event.count:,}")
                for event in summary.events[:_SHOWN_EVENTS]
            ],
        )
    notes = summary.remarks
    if len(summary.events) > _SHOWN_EVENTS:
        notes.append(f"These are the {_SHOWN_EVENTS} commonest entries. --json lists more.")
    if any(column.how == "guess" for column in summary.columns):
        notes.append("Check the guesses, and correct a wrong one with --map COLUMN=SIGNAL.")
    if notes:
        terminal.say("\n" + "\n".join(f"! {note}" for note in notes))
