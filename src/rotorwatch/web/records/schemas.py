"""The bodies of the routes for imports, turbines and repairs. Once released, a field stays."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel

from rotorwatch.web.schemas import Body, Time


class Import(BaseModel):
    """An import or a removal. `start` and `end` span the SCADA rows that it changed.

    `added`, `changed` and `removed` count such rows, and `overwritten` their values.
    """

    id: int
    kind: Literal["import", "removal"]
    time: datetime
    by: str
    start: datetime | None
    end: datetime | None
    undone: datetime | None
    undone_by: str
    files: list[str]
    turbines: list[str]
    options: dict[str, Any]
    added: int
    changed: int
    overwritten: int
    removed: int
    status_entries: int
    logbook_entries: int
    warnings: list[str]


class Removal(Body):
    """A turbine's SCADA rows from `start` up to `end`. With neither, its logs go too."""

    turbine: str
    start: Time | None = None
    end: Time | None = None


class Rename(Body):
    """A turbine's new name; if that is in use, a merge. `undo` takes either back."""

    old: str
    new: str
    undo: bool = False


class Retirement(Body):
    """A turbine of which no more data is expected. `undo` puts it back in service."""

    turbine: str
    undo: bool = False
