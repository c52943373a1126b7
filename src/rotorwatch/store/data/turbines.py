"""Which turbines have SCADA data, for what period, and with which signals."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import some
from rotorwatch.schema.times import PERIOD
from rotorwatch.store import parts
from rotorwatch.store.database import Connection, stamp
from rotorwatch.store.folder import Store

_STRAY_ROWS = 72  # half a day's: fewer, so far from the rest, are a clock's fault
_STRAY_DISTANCE = timedelta(days=30)


class UnknownTurbine(RotorwatchError):
    """The farm has no SCADA data under that name."""


@dataclass(frozen=True)
class Holding:
    """One turbine's record. `first` and `last` are the starts of periods.

    A few rows far before or after all the others, as a logger writes when its clock is reset, are
    stored but are no part of it. They would set the training period, or make the rest look stale.
    """

    name: str
    first: datetime
    last: datetime
    rows: int
    signals: tuple[str, ...]

    @property
    def end(self) -> datetime:
        """The end of the last period."""
        return self.last + PERIOD


class _Stretch(NamedTuple):
    first: datetime
    last: datetime
    rows: int


def holdings(store: Store, name: str | None = None) -> dict[str, Holding]:
    """Every turbine that has SCADA data, in order of name; or just the one named."""
    rows = store.db.query(
        "SELECT * FROM turbines WHERE ?1 IS NULL OR name = ?1 ORDER BY name", name
    )
    time = datetime.fromisoformat
    return {
        name: Holding(name, time(first), time(last), count, tuple(json.loads(signals)))
        for name, first, last, count, signals in rows
    }


def holding(store: Store, name: str) -> Holding:
    """One turbine, or a message that lists those there are."""
    if found := holdings(store, name):
        return found[name]
    names = some(list(holdings(store)), 10) or "no data yet"
    raise UnknownTurbine(f"There is no turbine '{name}' in {store.path}. It has: {names}.")


def exists(connection: Connection, name: str) -> bool:
    """Whether a turbine has SCADA data, as the transaction stands."""
    return bool(connection.execute("SELECT 1 FROM turbines WHERE name = ?", [name]).fetchone())


def retired(store: Store) -> set[str]:
    """The turbines from which no more data is expected."""
    return {name for (name,) in store.db.query("SELECT turbine FROM retired")}


def recount(connection: Connection, name: str, signals: Collection[str]) -> Holding | None:
    """Bring a turbine's entry into line with its parts, and return it."""
    connection.execute("DELETE FROM turbines WHERE name = ?", [name])
    sql = "SELECT first, last, rows FROM parts WHERE series = ? AND turbine = ? ORDER BY name"
    stretches: list[_Stretch] = []
    for start, end, rows in connection.execute(sql, [parts.SCADA, name]).fetchall():
        first, last = datetime.fromisoformat(start), datetime.fromisoformat(end)
        if stretches and first - stretches[-1].last <= _STRAY_DISTANCE:
            before = stretches.pop()
            first, rows = before.first, before.rows + rows
        stretches.append(_Stretch(first, last, rows))
    if not stretches:
        return None
    real = [stretch for stretch in stretches if stretch.rows >= _STRAY_ROWS] or stretches
    first, last = real[0].first, real[-1].last
    count = sum(stretch.rows for stretch in stretches if first <= stretch.first <= last)
    connection.execute(
        "INSERT INTO turbines VALUES (?, ?, ?, ?, ?)",
        [name, stamp(first), stamp(last), count, json.dumps(sorted(signals))],
    )
    return Holding(name, first, last, count, tuple(sorted(signals)))
