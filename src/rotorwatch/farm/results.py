"""What the steps of the job report."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from rotorwatch.alarms.advice import TurbineStatus


@dataclass(frozen=True)
class ImportedTable:
    """One file, sheet or query result that was read. `kind` is as in `rotorwatch inspect`."""

    name: str
    kind: str
    rows: int
    turbines: tuple[str, ...]
    start: datetime | None
    end: datetime | None
    set_aside: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class TakenRepair:
    """A logbook entry that reads as a repair. `time` is when its work ended."""

    turbine: str
    component: str
    time: datetime
    description: str


@dataclass(frozen=True)
class Imported:
    """What an import read, and what that changed in the farm.

    `added` and `changed` count SCADA rows, `duplicates` those that a file held more than once, and
    `conflicts` the values that a later one replaced. `unchanged` counts the files in folders that
    were imported before, and `skipped` names those that are no exports. Each message in `refused`
    names a file of which nothing was imported, and the cause.

    `id` is the import's number in the ledger, and None if it only repeated an earlier one.
    `warnings` say why it looks like a mistake. `repairs` are its new repairs from logbooks.
    """

    tables: tuple[ImportedTable, ...] = ()
    added: int = 0
    changed: int = 0
    duplicates: int = 0
    conflicts: int = 0
    status_entries: int = 0
    logbook_entries: int = 0
    unchanged: int = 0
    skipped: tuple[str, ...] = ()
    refused: tuple[str, ...] = ()
    id: int | None = None
    warnings: tuple[str, ...] = ()
    repairs: tuple[TakenRepair, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """What a run, or one step of it, did.

    `trained` and `scored` name the turbines that were worked on, by method. `problems` are for
    the user to fix, such as a refused file; `errors` are faults in rotorwatch that stopped a
    turbine. Neither stopped the rest of the work.
    """

    imported: Imported | None = None
    trained: dict[str, list[str]] = field(default_factory=dict)
    scored: dict[str, list[str]] = field(default_factory=dict)
    status: list[TurbineStatus] = field(default_factory=list)
    report: Path | None = None
    problems: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
