"""Which turbines have SCADA data, for what period, and with which signals."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from rotorwatch.errors import RotorwatchError
from rotorwatch.store import parts
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store


@dataclass(frozen=True)
class Holding:
    """What is stored of one turbine. `first` and `last` are the starts of periods."""

    name: str
    first: datetime
    last: datetime
    rows: int
    signals: tuple[str, ...]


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
    names = list(holdings(store))
    some = ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")
    raise RotorwatchError(
        f"There is no turbine '{name}' in {store.path}. It has: {some or 'no data yet'}."
    )


def recount(connection: Connection, name: str, signals: Iterable[str]) -> None:
    """Bring a turbine's entry into line with its parts."""
    connection.execute("DELETE FROM turbines WHERE name = ?", [name])
    connection.execute(
        "INSERT INTO turbines SELECT turbine, min(first), max(last), sum(rows), ? FROM parts "
        "WHERE series = ? AND turbine = ? GROUP BY turbine",
        [json.dumps(sorted(signals)), parts.SCADA, name],
    )
