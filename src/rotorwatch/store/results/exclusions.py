"""The periods that people have kept out of learning."""

from datetime import datetime

from rotorwatch.alarms.entries import Exclusion
from rotorwatch.store.database import stamp
from rotorwatch.store.folder import Store

_time = datetime.fromisoformat


def exclusions(store: Store) -> list[Exclusion]:
    """Every period that a person has excluded, by turbine and time."""
    rows = store.db.query("SELECT * FROM exclusions ORDER BY turbine, start, end, component")
    return [Exclusion(name, part, _time(a), _time(b), *rest) for name, part, a, b, *rest in rows]


def exclude(store: Store, period: Exclusion) -> None:
    """Keep a period out of learning. Excluding it again replaces its note."""
    with store.db.write() as connection:
        sql = "INSERT OR REPLACE INTO exclusions VALUES (?, ?, ?, ?, ?, ?)"
        connection.execute(sql, [*_key(period), period.note, period.by])


def include(store: Store, period: Exclusion) -> bool:
    """Take back an exclusion, and say whether there was one."""
    with store.db.write() as connection:
        sql = "DELETE FROM exclusions WHERE (turbine, component, start, end) = (?, ?, ?, ?)"
        return connection.execute(sql, _key(period)).rowcount > 0


def _key(period: Exclusion) -> list[str | None]:
    return [period.turbine, period.component, stamp(period.start), stamp(period.end)]
