"""The lapses in monitoring that each address has been told of, and when data last came.

They are in a small file and not in the database, because a run must be able to report its failure
once even if the database is damaged, locked or not created yet. Losing it only repeats a message.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import AwareDatetime, BaseModel, ValidationError

from rotorwatch import files
from rotorwatch.store.folder import Store

Kind = Literal["failure", "problem", "folder", "no_data", "turbine", "part"]


@dataclass(frozen=True, order=True)
class Lapse:
    """A reason why silence would not mean that all is well. New wording makes no new lapse.

    `subject` is a turbine, a folder, or what identifies a run's complaint.
    """

    kind: Kind
    subject: str = ""
    component: str = ""
    reason: str = field(default="", compare=False)


class _Record(BaseModel):
    told: dict[str, list[Lapse]] = {}  # by the checksum of the address
    data: str = ""
    arrived: AwareDatetime | None = None


def told(store: Store, address: str) -> set[Lapse]:
    """The lapses that an address has heard begin, and not end."""
    return set(_load(store).told.get(files.digest(address.encode()), ()))


def record(store: Store, address: str, begun: Iterable[Lapse], over: Iterable[Lapse]) -> None:
    """Note what an address has been told."""
    stored, key = _load(store), files.digest(address.encode())
    before = set(stored.told.get(key, ()))
    if (after := (before - set(over)) | set(begun)) != before:
        stored.told[key] = sorted(after)
        _save(store, stored)


def arrival(store: Store, data: str, now: datetime) -> datetime:
    """When the farm was first seen to hold this `data`, which is any checksum of it."""
    stored = _load(store)
    if stored.arrived is None or stored.data != data:
        stored.data, stored.arrived = data, now
        _save(store, stored)
    return stored.arrived


def _path(store: Store) -> Path:
    return store.parts_folder / "lapses.json"


def _load(store: Store) -> _Record:
    try:
        return _Record.model_validate_json(_path(store).read_bytes())
    except (OSError, ValidationError):
        return _Record()


def _save(store: Store, stored: _Record) -> None:
    with files.writing_to(store.parts_folder):
        store.parts_folder.mkdir(exist_ok=True)
    files.replace(_path(store), stored.model_dump_json(indent=1).encode())
