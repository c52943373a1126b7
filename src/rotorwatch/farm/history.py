"""Entries of the ledger, and corrections, in words and as plain values."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from rotorwatch.phrases import counted, some
from rotorwatch.schema.times import iso

if TYPE_CHECKING:
    from rotorwatch.store.imports.ledger import Import
    from rotorwatch.store.imports.renaming import Renamed
    from rotorwatch.store.imports.undoing import Undone

EMPTY = (
    "No import is recorded. Data from before this farm kept a ledger cannot be undone, but its "
    "rows can be removed by turbine and period."
)


def plain(record: object) -> dict[str, Any]:
    """An entry, a turbine or a repair as JSON takes it."""
    return {name: _plain(value) for name, value in vars(record).items()}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return iso(value) if isinstance(value, datetime) else value


def period(entry: "Import") -> str:
    """The days whose SCADA rows it changed."""
    return " to ".join(sorted({f"{time:%Y-%m-%d}" for time in (entry.start, entry.end) if time}))


def effect(entry: "Import") -> str:
    """Such as "Added 144 rows; overwrote 12 values"."""
    if entry.kind == "removal":
        return f"Removed {counted(entry.removed, 'row')}{'' if entry.options else ' and all logs'}"
    added = [counted(entry.added, "row")] if entry.added else []
    if logged := entry.status_entries + entry.logbook_entries:
        added.append(f"{logged:,} log {'entry' if logged == 1 else 'entries'}")
    said = [f"added {' and '.join(added)}"] if added else []
    if entry.overwritten:
        said.append(f"overwrote {counted(entry.overwritten, 'value')}")
    elif entry.changed:
        said.append(f"filled in {counted(entry.changed, 'row')}")
    return "; ".join(said).capitalize() or "Nothing new"


def file_names(entry: "Import") -> list[str]:
    """Its files, without their folders."""
    return [PurePath(name).name for name in entry.files]


def options(entry: "Import") -> str:
    """The options that its files were read with, such as "timezone CET, 2 set under columns"."""
    given = entry.options.items() if entry.kind == "import" else ()
    return ", ".join(
        f"{len(value)} set under {key}" if isinstance(value, Mapping) else f"{key} {value}"
        for key, value in given
    )


def source(entry: "Import") -> str:
    """Such as "from a.csv, b.csv (timezone CET)"."""
    read_with = f" ({options(entry)})" if options(entry) else ""
    return f"from {some(file_names(entry), 2)}{read_with}" if entry.files else ""


def undone(result: "Undone") -> list[str]:
    """What an undo did."""
    entry = result.entry
    said = [f"{entry.kind.capitalize()} {entry.id} is undone."]
    if result.gone:
        went = "Took out" if result.gone > 0 else "Brought back"
        said.append(f"{went} {counted(abs(result.gone), 'SCADA row')}.")
    if (entry.changed or entry.overwritten) and result.turbines:
        said.append("The values that it overwrote are back, unless a later import gave others.")
    if entry.added > max(result.gone, 0):
        said.append(
            f"{counted(entry.added - max(result.gone, 0), 'row')} that it added came with a later "
            "import too, or had been removed since."
        )
    if result.emptied:
        said.append(f"No data is left of {some(result.emptied)}.")
    if result.settings:
        said.append(f"Settings put back: {some(result.settings)}.")
    if entry.files:
        said.append(
            "If its files lie in a folder that the farm is run on, move or correct them, or the "
            "next run imports them again."
        )
    return said


def removed(entry: "Import") -> str:
    """What a removal did."""
    return f"{effect(entry)} of {', '.join(filter(None, (entry.turbines[0], period(entry))))}."


def renamed(result: "Renamed", undo: bool) -> str:
    """What a rename, or its undoing, did."""
    old, new = result.old, result.new
    if undo:
        return f"{old} and {new} are apart again." if result.merged else f"{new} is {old} again."
    said = [f"Merged {old} into {new}." if result.merged else f"{old} is now {new}."]
    if result.conflicts:
        said.append(
            f"They differed in {counted(result.conflicts, 'value')}, and {new} kept its own."
        )
    return " ".join([*said, f"Later files that say {old} go to {new}."])


def retired(name: str, undo: bool) -> str:
    """What retiring a turbine, or its undoing, did."""
    if undo:
        return f"{name} is in service again."
    return f"{name} is retired. It is off the work list, and its records stay."
