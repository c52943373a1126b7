"""The logbook: imported failures and service reports, and repairs entered by hand."""

from datetime import datetime

import polars as pl

from rotorwatch.signals.tables import LOGBOOK
from rotorwatch.store import authors
from rotorwatch.store.database import Connection, moment, stamp
from rotorwatch.store.folder import Store


def logbook(store: Store, turbine: str | None = None) -> pl.DataFrame:
    """The entries of one turbine or of all, sorted by turbine and time."""
    where, values = ("WHERE turbine = ?", [turbine]) if turbine is not None else ("", [])
    rows = store.db.query(
        f"SELECT * FROM events {where} ORDER BY turbine, time, component, description", *values
    )
    entries = [
        (name, moment(time), moment(end), part, text, bool(failure), bool(repair), zeus, rds_pp)
        for name, time, end, part, text, failure, repair, zeus, rds_pp, *_ in rows
    ]
    return pl.DataFrame(entries, LOGBOOK, orient="row")


def add(connection: Connection, entries: pl.DataFrame) -> int:
    """Store imported entries, and count those that are new or changed."""
    latest = {
        (name, time, part or "", text or ""): (end, failure, repair, zeus, rds_pp)
        for name, time, end, part, text, failure, repair, zeus, rds_pp in entries.select(
            LOGBOOK.names()
        ).iter_rows()
    }
    before = connection.total_changes
    connection.executemany(
        "INSERT INTO events VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, 0, '') "
        "ON CONFLICT (turbine, time, component, description, entered) DO UPDATE "
        "SET (end, failure, repair, zeus, rds_pp) = (coalesce(?3, end), ?6, ?7, ?8, ?9) "
        "WHERE (end, failure, repair, zeus, rds_pp) IS NOT (coalesce(?3, end), ?6, ?7, ?8, ?9)",
        [
            (name, stamp(time), stamp(end), part, text, bool(failure), bool(repair), zeus, rds_pp)
            for (name, time, part, text), (end, failure, repair, zeus, rds_pp) in latest.items()
        ],
    )
    return connection.total_changes - before


def add_repair(
    store: Store,
    turbine: str,
    component: str,
    time: datetime,
    note: str,
    *,
    by: str | None = None,
) -> None:
    """Record a repair. Recording it again replaces its note."""
    with store.db.write() as connection:
        _remove_repair(connection, turbine, component, time)
        connection.execute(
            "INSERT INTO events VALUES (?, ?, NULL, ?, ?, 0, 1, '', '', 1, ?)",
            [turbine, stamp(time), component, note or "Repair", authors.acting(by)],
        )


def entered_repairs(store: Store, turbine: str) -> set[tuple[str, datetime]]:
    """The component and time of each repair that was entered by hand, and so can be taken back."""
    sql = "SELECT component, time FROM events WHERE entered AND turbine = ?"
    return {(part, datetime.fromisoformat(time)) for part, time in store.db.query(sql, turbine)}


def remove_repair(store: Store, turbine: str, component: str, time: datetime) -> bool:
    """Take back a repair that was entered by hand, and say whether there was one."""
    with store.db.write() as connection:
        return _remove_repair(connection, turbine, component, time)


def _remove_repair(connection: Connection, turbine: str, component: str, time: datetime) -> bool:
    sql = "DELETE FROM events WHERE entered AND turbine = ? AND component = ? AND time = ?"
    return connection.execute(sql, [turbine, component, stamp(time)]).rowcount > 0
