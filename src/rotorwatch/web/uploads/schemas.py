"""What the API takes and returns of an upload."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from rotorwatch.readers.results import How, TableKind
from rotorwatch.web.schemas import Body


class _Options(Body):
    timezone: str | None = None
    turbine: str | None = None
    day_first: bool | None = None
    stamp: Literal["start", "end"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    columns: dict[str, str] = {}


class TableCorrections(_Options):
    """How to read one file or sheet, or that it is to be left out."""

    kind: TableKind | None = None
    leave_out: bool = False


class Corrections(_Options):
    """How to read an upload where it does not say.

    `columns` maps a source name to a signal or a role, `kinds` a table's `heading` to its kind,
    and `modes` a log's code or message to a mode or "none". `turbine` is for the files that name
    none. `tables` corrects single files and sheets, by their `key`.
    """

    kinds: dict[str, TableKind] = {}
    modes: dict[str, str] = {}
    tables: dict[str, TableCorrections] = {}


class Column(BaseModel):
    """What a source column is stored as (null if it is not), and how that was decided."""

    source: str
    target: str | None
    how: How
    note: str
    grounds: str


class LogEvent(BaseModel):
    """One sort of entry in a status log, by its code or first words, and the mode that it sets."""

    key: str
    message: str
    mode: str | None
    count: int


class FoundRepair(BaseModel):
    """A logbook entry that would be taken as a repair."""

    turbine: str
    component: str
    time: datetime
    description: str


class Table(BaseModel):
    """How one file or sheet was read. Its `key` is unique in the upload."""

    name: str
    key: str
    kind: TableKind
    heading: str
    rows: int
    turbines: list[str]
    start: datetime | None
    end: datetime | None
    detected: dict[str, str]
    columns: list[Column]
    events: list[LogEvent]
    warnings: list[str]


class Unread(BaseModel):
    """A file or sheet that is not read, and why."""

    name: str
    key: str
    message: str


class Upload(BaseModel):
    """Files that wait to be run. `refused` and `skipped` say which cannot be read, and why.

    `warnings` say where they clash with what the farm holds. `unread` has the refused and the
    skipped again, each with its key.
    """

    id: str
    corrections: Corrections
    tables: list[Table]
    refused: list[str]
    skipped: list[str]
    unread: list[Unread]
    warnings: list[str]
    repairs: list[FoundRepair]
