"""The files under `store/`, each a part of one turbine's series.

A part is never changed. Its name holds the checksum of its content, and it belongs to the farm
only once the database lists it. So any number of files come into force in one transaction, a kill
leaves at worst some files that nothing refers to, and damage is always noticed.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from rotorwatch import files
from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import command
from rotorwatch.store.database import Connection, moment, stamp
from rotorwatch.store.folder import Store

SCADA = "scada"
STATUS = "status"
TALLY = "tally"
LEDGER = "ledger"

IMPORTED = (SCADA, STATUS)
"""The series that cannot be rebuilt. The others are made from these."""

T = TypeVar("T")


def of_method(what: str, method: str) -> str:
    """The series of a method's "models", "evidence" or "indicators"."""
    return f"{what}/{method}"


class DamagedPart(RotorwatchError):
    """A file of the farm is missing, or is not what was written."""


@dataclass(frozen=True)
class Part:
    """One file. `name` is a period and an ending, such as "2017-06.parquet"."""

    series: str
    turbine: str
    name: str
    digest: str
    size: int
    rows: int = 0
    first: datetime | None = None
    last: datetime | None = None

    @property
    def folder(self) -> str:
        return _folder(self.series, self.turbine)

    @property
    def file(self) -> str:
        return _file(self.name, self.digest)

    def path(self, store: Store) -> Path:
        return store.parts_folder / f"{self.folder}/{self.file}"

    def overlaps(self, start: datetime | None, end: datetime | None) -> bool:
        """Whether it may have rows from `start` to `end`, both included."""
        before = start and self.last and self.last < start
        after = end and self.first and self.first > end
        return not (before or after)


def _folder(series: str, turbine: str) -> str:
    return f"{series}/{files.folder_name(turbine)}"


def _file(name: str, digest: str) -> str:
    return name.replace(".", f".{digest}.")


@dataclass
class Revision:
    """Parts that have been written and are to be listed, and parts that are to go."""

    added: list[Part] = field(default_factory=list)
    removed: list[Part] = field(default_factory=list)

    def __add__(self, other: "Revision") -> "Revision":
        return Revision(self.added + other.added, self.removed + other.removed)

    def commit(self, connection: Connection) -> None:
        connection.executemany(
            "DELETE FROM parts WHERE series = ? AND turbine = ? AND name = ?",
            [(part.series, part.turbine, part.name) for part in self.removed],
        )
        connection.executemany(
            "INSERT OR REPLACE INTO parts VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            [
                (
                    p.series,
                    p.turbine,
                    p.name,
                    p.digest,
                    p.size,
                    p.rows,
                    stamp(p.first),
                    stamp(p.last),
                )
                for p in self.added
            ],
        )


def listed(store: Store, series: str, turbine: str) -> list[Part]:
    """A turbine's parts of a series, in order of time."""
    sql = "SELECT * FROM parts WHERE series = ? AND turbine = ? ORDER BY name"
    return _parts(store.db.query(sql, series, turbine))


def named(store: Store, keys: Iterable[tuple[str, str, str]]) -> list[Part]:
    """The parts that there are of some series, turbines and names."""
    sql = "SELECT * FROM parts WHERE series = ? AND turbine = ? AND name = ?"
    return _parts(store.db.query_each(sql, keys))


def everything(store: Store) -> list[Part]:
    """All parts of the farm."""
    return _parts(store.db.query("SELECT * FROM parts"))


def inventory(store: Store) -> dict[str, dict[str, int]]:
    """By folder and name, the size of each listed file. It is much quicker than `everything`."""
    found: dict[str, dict[str, int]] = {}
    rows = store.db.query("SELECT series, turbine, name, digest, size FROM parts")
    for (series, turbine), group in groupby(rows, itemgetter(0, 1)):
        sizes = found.setdefault(_folder(series, turbine), {})
        sizes.update((_file(name, digest), size) for _, _, name, digest, size in group)
    return found


def _parts(rows: Iterable[Any]) -> list[Part]:
    return [Part(a, b, c, d, e, f, moment(g), moment(h)) for a, b, c, d, e, f, g, h in rows]


def put(store: Store, series: str, turbine: str, name: str, content: bytes, **extent: Any) -> Part:
    """Write a part's file. What is quick to rebuild is not forced to the disk."""
    part = Part(series, turbine, name, files.digest(content), len(content), **extent)
    if not is_whole(store, part):
        durable = series in (*IMPORTED, LEDGER) or series.startswith("models/")
        files.write(part.path(store), content, durable=durable)
    return part


def get(store: Store, part: Part) -> bytes:
    """A part's content, checked."""
    path = part.path(store)
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        cause = "it is missing"
    except OSError as error:
        raise RotorwatchError(f"Cannot read {path}: {error.strerror}.") from error
    else:
        if files.digest(content) == part.digest:
            return content
        cause = "its checksum is wrong"
    remedy = "and says what to import again" if part.series in IMPORTED else "and rebuilds it"
    remedy = "and goes on without it" if part.series == LEDGER else remedy
    run = command("run", store.path)
    raise DamagedPart(f"{path} is damaged: {cause}. '{run}' sets it aside {remedy}.")


def is_whole(store: Store, part: Part) -> bool:
    """Whether the part's file is there, as it was written."""
    try:
        get(store, part)
    except DamagedPart:
        return False
    return True


def reading(store: Store, series: str, turbine: str, read: Callable[[list[Part]], T]) -> T:
    """Apply `read` to a turbine's parts, and again if a run replaced one in the meantime."""
    parts = listed(store, series, turbine)
    while True:
        try:
            return read(parts)
        except DamagedPart:
            if (latest := listed(store, series, turbine)) == parts:
                raise
            parts = latest
