"""The logbook: imported failures and service reports, and repairs entered by hand."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

import polars as pl

from rotorwatch import authors
from rotorwatch.schema.tables import LOGBOOK
from rotorwatch.schema.times import midnight
from rotorwatch.store.database import Connection, moment, stamp, storable
from rotorwatch.store.folder import Store

_FIELDS = "turbine, time, end, component, description, failure, {repair}, zeus, rds_pp"
_ENTRY = "turbine, time, component, description"
_WITH_RULINGS = f"events LEFT JOIN overruled USING ({_ENTRY})"
_OVERRULED = "(NOT entered AND overruled.author NOT NULL)"
_DAY = "turbine, component, substr(coalesce(end, time), 1, 10)"
_TWIN = (
    f"(entered AND ({_DAY}) IN "
    f"(SELECT {_DAY} FROM {_WITH_RULINGS} WHERE repair AND NOT entered AND NOT {_OVERRULED}))"
)


@dataclass(frozen=True)
class RepairEntry:
    """A repair that a person entered, or a logbook entry that reads as one.

    `time` is when the work ended. `overruled` means that a person has said it was no repair. `by`
    names whoever entered or overruled it.
    """

    turbine: str
    component: str
    time: datetime
    description: str
    source: Literal["entered", "logbook"] = "logbook"
    overruled: bool = False
    by: str = ""


def logbook(store: Store, turbine: str | None = None) -> pl.DataFrame:
    """The entries of one turbine or of all, sorted by turbine and time.

    A repair that was entered by hand is left out while a logbook has it too, on the same day.
    """
    where, values = ("AND turbine = ?", [turbine]) if turbine is not None else ("", [])
    fields = _FIELDS.format(repair=f"repair AND NOT {_OVERRULED}")
    sql = f"SELECT {fields} FROM {_WITH_RULINGS} WHERE NOT {_TWIN} {where} ORDER BY {_ENTRY}"
    return _frame(store.db.query(sql, *values))


def imported(store: Store, turbine: str) -> pl.DataFrame:
    """A turbine's entries as the logbooks gave them."""
    fields = _FIELDS.format(repair="repair")
    sql = f"SELECT {fields} FROM events WHERE NOT entered AND turbine = ? ORDER BY {_ENTRY}"
    return _frame(store.db.query(sql, turbine))


def replace_imported(connection: Connection, turbine: str, entries: pl.DataFrame | None) -> None:
    """Make these all that the logbooks say of a turbine."""
    connection.execute("DELETE FROM events WHERE NOT entered AND turbine = ?", [turbine])
    rows = () if entries is None else entries.iter_rows()
    connection.executemany(
        f"INSERT INTO events ({_FIELDS.format(repair='repair')}, entered) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, 0)",
        [(name, stamp(time), stamp(end), *rest) for name, time, end, *rest in rows],
    )


def repairs(store: Store, turbine: str | None = None) -> list[RepairEntry]:
    """Every repair, overruled ones too, sorted by turbine and time."""
    rows = store.db.query(
        f"SELECT turbine, component, coalesce(end, time), description, entered, {_OVERRULED}, "
        f"iif(entered, events.author, overruled.author) FROM {_WITH_RULINGS} "
        "WHERE repair AND component != '' AND (?1 IS NULL OR turbine = ?1) ORDER BY 1, 3, 2, 4",
        turbine,
    )
    return [
        RepairEntry(
            name,
            part,
            datetime.fromisoformat(time),
            text,
            "entered" if entered else "logbook",
            bool(overruled),
            by or "",
        )
        for name, part, time, text, entered, overruled, by in rows
    ]


def entered_repairs(store: Store, turbine: str) -> set[tuple[str, datetime]]:
    """The component and time of each repair that was entered by hand."""
    return {(r.component, r.time) for r in repairs(store, turbine) if r.source == "entered"}


def add_repair(
    store: Store, turbine: str, component: str, time: datetime, note: str, *, by: str | None = None
) -> None:
    """Record a repair. Recording it again replaces its note.

    With no note, an overruled logbook entry of that time is taken as the repair again.
    """
    with store.db.write() as connection:
        entries = [] if note else _logged(connection, turbine, component, time)
        sql = f"DELETE FROM overruled WHERE ({_ENTRY}) = (?, ?, ?, ?)"
        if entries and connection.executemany(sql, entries).rowcount:
            return
        _remove_entered(connection, turbine, component, time)
        connection.execute(
            f"INSERT INTO events ({_ENTRY}, failure, repair, zeus, rds_pp, entered, author) "
            "VALUES (?, ?, ?, ?, 0, 1, '', '', 1, ?)",
            [turbine, stamp(time), component, storable(note) or "Repair", authors.acting(by)],
        )


def remove_repair(
    store: Store, turbine: str, component: str, time: datetime, *, by: str | None = None
) -> bool:
    """Take back an entered repair, or else overrule the logbook's. Says whether there was one."""
    with store.db.write() as connection:
        if _remove_entered(connection, turbine, component, time):
            return True
        entries = _logged(connection, turbine, component, time)
        connection.executemany(
            "INSERT OR IGNORE INTO overruled VALUES (?, ?, ?, ?, ?)",
            [(*entry, authors.acting(by)) for entry in entries],
        )
        return bool(entries)


def _remove_entered(connection: Connection, turbine: str, component: str, time: datetime) -> bool:
    sql = "DELETE FROM events WHERE entered AND turbine = ? AND component = ? AND time = ?"
    return connection.execute(sql, [turbine, component, stamp(time)]).rowcount > 0


def _logged(
    connection: Connection, turbine: str, component: str, time: datetime
) -> list[tuple[str, ...]]:
    """The logbook's repairs that ended or began at a time. A bare date means all that day's."""
    rows = connection.execute(
        f"SELECT {_ENTRY}, coalesce(end, time) FROM events "
        "WHERE repair AND NOT entered AND turbine = ? AND component = ?",
        [turbine, component],
    ).fetchall()
    # Times are ISO 8601 text, so its first characters are the minute, or the day.
    minute, day = (f"{time.astimezone(UTC):{form}}" for form in ("%Y-%m-%dT%H:%M", "%Y-%m-%d"))
    for wanted in (minute, day) if time == midnight(time) else (minute,):
        ended = [row[:-1] for row in rows if row[-1].startswith(wanted)]
        if found := ended or [row[:-1] for row in rows if row[1].startswith(wanted)]:
            return found
    return []


def _frame(rows: Sequence[Any]) -> pl.DataFrame:
    entries = [
        (name, moment(time), moment(end), part, text, bool(failure), bool(repair), zeus, rds_pp)
        for name, time, end, part, text, failure, repair, zeus, rds_pp in rows
    ]
    return pl.DataFrame(entries, LOGBOOK, orient="row")
