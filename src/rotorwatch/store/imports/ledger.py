"""The ledger: each step that changed the imported rows, and the traces that let it be undone.

The farm's rows are always what the standing entries give, applied in order.
"""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

import polars as pl

from rotorwatch import authors
from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import command
from rotorwatch.schema.tables import TIME
from rotorwatch.store import parts
from rotorwatch.store.database import Connection, clock, from_json, moment, stamp, to_json
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import layers
from rotorwatch.store.imports.layers import Trace
from rotorwatch.store.parts import Part

Kind = Literal["import", "removal", "rename"]

_TRACES = pl.Schema(
    {
        "turbine": pl.String(),
        "first": TIME,
        "last": TIME,
        "detail": pl.Binary(),
        "cleared": pl.List(pl.String()),
    }
)
_PART_NAME = re.compile(r"(?P<series>[a-z]+)_(?P<period>[\w-]+)_(?P<entry>\d+)\.parquet")
_COLUMNS = ("id", "kind", "time", "by", "start", "end", "undone", "undone_by")


class Period(NamedTuple):
    """A series and the name of a part: the same partition of every turbine."""

    series: str
    name: str


class Setting(NamedTuple):
    """A key that an import wrote into the settings. None is no value."""

    section: tuple[str, ...]
    key: str
    before: Any
    after: Any


@dataclass(frozen=True)
class Memo:
    """What only later steps need to know of an entry.

    `scada` says whether its files had SCADA rows, `tables` are checksums that tell a repeated file,
    `old_names` the former names that they used, and `carried` the rows that a rename took along.
    """

    scada: bool = False
    tables: Sequence[str] = ()
    old_names: Sequence[str] = ()
    settings: Sequence[Setting] = ()
    carried: Sequence[Any] = ()


@dataclass(frozen=True)
class Import:
    """An import, or a removal of rows, as the ledger lists it.

    `start` and `end` span the SCADA rows that it changed. `added`, `changed` and `removed` count
    such rows, and `overwritten` their values, all as they were when it was made. `options` are
    those the files were read with, or a removal's "start" and "end".
    """

    id: int
    kind: Kind
    time: datetime
    by: str
    start: datetime | None = None
    end: datetime | None = None
    undone: datetime | None = None
    undone_by: str = ""
    files: tuple[str, ...] = ()
    turbines: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    added: int = 0
    changed: int = 0
    overwritten: int = 0
    removed: int = 0
    status_entries: int = 0
    logbook_entries: int = 0
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Change(Import):
    """An entry of any kind, as it is stored. A rename's `turbines` are the old name and the new."""

    memo: Memo = Memo()

    def listed(self) -> Import:
        return Import(**{name: value for name, value in vars(self).items() if name != "memo"})


def draft(store: Store, kind: Kind, by: str | None = None) -> Change:
    """The next entry, made now. Call it under the lock."""
    number = store.db.query("SELECT coalesce(max(id), 0) + 1 FROM ledger")[0][0]
    return Change(number, kind, clock(), authors.acting(by))


def record(connection: Connection, entry: Change) -> None:
    details = asdict(entry)
    values = [details.pop(name) for name in _COLUMNS]
    connection.execute(
        "INSERT INTO ledger (id, kind, time, author, first, last, undone, undone_by, details) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [
            *(stamp(value) if isinstance(value, datetime) else value for value in values),
            zlib.compress(to_json(details).encode()),
        ],
    )


def mark_undone(connection: Connection, entry: Change, by: str | None) -> Change:
    entry = replace(entry, undone=clock(), undone_by=authors.acting(by))
    sql = "UPDATE ledger SET undone = ?, undone_by = ? WHERE id = ?"
    connection.execute(sql, [stamp(entry.undone), entry.undone_by, entry.id])
    return entry


def mark_damaged(connection: Connection, lost: Part) -> None:
    """Note that one of the ledger's parts is gone."""
    connection.execute("UPDATE ledger SET damaged = 1 WHERE id = ?", [_place(lost)[1]])


def entries(store: Store, *kinds: Kind, standing: bool = False) -> list[Change]:
    """The entries of some kinds, the oldest first."""
    where = f"kind IN ({', '.join('?' * len(kinds))})"
    return _select(store, f"{where} AND undone IS NULL" if standing else where, *kinds)


def listing(store: Store) -> list[Import]:
    """Every import and removal, undone ones too, the oldest first."""
    return [entry.listed() for entry in entries(store, "import", "removal")]


def get(store: Store, number: int | str) -> Change | None:
    """The import or removal with an id."""
    found = _select(store, "CAST(id AS TEXT) = ? AND kind != 'rename'", str(number).strip())
    return found[0] if found else None


def require(store: Store, number: int | str) -> Change:
    """The import or removal with an id, or a message that says where the ids are."""
    if entry := get(store, number):
        return entry
    raise RotorwatchError(
        f"There is no import '{number}'. The ids are listed by: {command('imports', store.path)}"
    )


def damaged_since(store: Store, entry: Change) -> list[Change]:
    """The standing entries, from this one on, that have lost some of their traces."""
    return _select(store, "damaged AND undone IS NULL AND id >= ?", entry.id)


def old_names(store: Store) -> dict[str, str]:
    """The present name of each turbine that files may still call by a former one."""
    names: dict[str, str] = {}
    for entry in entries(store, "rename", standing=True):
        old, new = entry.turbines
        names = {was: new if now == old else now for was, now in names.items() if was != new}
        names[old] = new
    return names


def trace_parts(store: Store) -> dict[Period, dict[int, Part]]:
    """By period, the part that holds each standing entry's traces."""
    found: dict[Period, dict[int, Part]] = {}
    for part in parts.listed(store, parts.LEDGER, ""):
        period, number = _place(part)
        found.setdefault(period, {})[number] = part
    return found


def write_traces(store: Store, period: Period, number: int, traces: Iterable[Trace]) -> Part:
    """Write an entry's traces of a period. Each turbine's are in the order they were made."""
    ordered = sorted(traces, key=lambda trace: trace.turbine)
    columns = {name: [getattr(trace, name) for trace in ordered] for name in _TRACES}
    columns["cleared"] = [list(names) for names in columns["cleared"]]
    name = f"{period.series}_{period.name.removesuffix('.parquet')}_{number}.parquet"
    return parts.put(store, parts.LEDGER, "", name, layers.pack(pl.DataFrame(columns, _TRACES)))


def read_traces(store: Store, part: Part) -> list[Trace]:
    rows = layers.unpack(parts.get(store, part)).iter_rows()
    return [
        Trace(name, first, last, detail, tuple(gone)) for name, first, last, detail, gone in rows
    ]


def _place(part: Part) -> tuple[Period, int]:
    found = _PART_NAME.fullmatch(part.name)
    assert found, part.name
    return Period(found["series"], f"{found['period']}.parquet"), int(found["entry"])


def _select(store: Store, where: str, *values: Any) -> list[Change]:
    rows = store.db.query(
        "SELECT id, kind, time, author, first, last, undone, undone_by, details FROM ledger "
        f"WHERE {where} ORDER BY id",
        *values,
    )
    return [_entry(row) for row in rows]


def _entry(row: Sequence[Any]) -> Change:
    fields = dict(zip(_COLUMNS, row, strict=False))
    fields |= {name: moment(fields[name]) for name in ("time", "start", "end", "undone")}
    details = from_json(zlib.decompress(row[-1]).decode())
    noted = details.pop("memo")
    noted["settings"] = [Setting(tuple(section), *rest) for section, *rest in noted["settings"]]
    fields |= {key: tuple(v) if isinstance(v, list) else v for key, v in details.items()}
    return Change(**fields, memo=Memo(**noted))
