"""What steers the learning of `fleet`, and the snapshots that it goes on from."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from rotorwatch.alarms.records import VISIT_KINDS
from rotorwatch.recipe.group import Dismissal, Exclusion, Snapshot
from rotorwatch.store import parts
from rotorwatch.store.database import moment, stamp
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part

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


def date_dismissals(store: Store, method: str, ends: Mapping[str, datetime]) -> None:
    """Note where each turbine's scored data `ends` for alarms dismissed since the last scoring.

    A dismissal then counts from that day, so it changes nothing that was said before it.
    """
    sql = "SELECT id, turbine FROM alarms WHERE status = 'dismissed' AND method = ?"
    dismissed = dict(store.db.query(sql, method))
    dated = {key for (key,) in store.db.query("SELECT alarm FROM dismissals")}
    new = [
        (key, stamp(ends[name]))
        for key, name in dismissed.items()
        if key not in dated and name in ends
    ]
    if new or dated - dismissed.keys():
        with store.db.write() as connection:
            connection.executemany("INSERT INTO dismissals VALUES (?, ?)", new)
            gone = [[key] for key in dated - dismissed.keys()]
            connection.executemany("DELETE FROM dismissals WHERE alarm = ?", gone)


def dismissals(store: Store) -> dict[str, list[Dismissal]]:
    """By turbine, the dated dismissals of alarms that asked for a visit."""
    found: dict[str, list[Dismissal]] = defaultdict(list)
    for turbine, kind, component, raised, cleared, known in store.db.query(
        "SELECT turbine, kind, component, raised, cleared, known "
        "FROM dismissals JOIN alarms ON id = alarm WHERE NOT withdrawn ORDER BY raised"
    ):
        if kind in VISIT_KINDS:
            found[turbine].append(
                Dismissal(component, _time(raised), moment(cleared), _time(known))
            )
    return found


SNAPSHOTS = "fleet-state"
"""The series of the snapshots. In the place of a turbine, each has its group's checksum."""


def snapshots(store: Store) -> list[Part]:
    """The snapshots of all groups, the earliest first."""
    groups = store.db.query("SELECT DISTINCT turbine FROM parts WHERE series = ?", SNAPSHOTS)
    return [part for (group,) in groups for part in parts.listed(store, SNAPSHOTS, group)]


def write_snapshot(store: Store, group: str, snapshot: Snapshot) -> Part:
    name = f"{snapshot.time:%Y-%m-%d}_{snapshot.basis}.safetensors"
    return parts.put(store, SNAPSHOTS, group, name, snapshot.content, last=snapshot.time)


def label_of(part: Part) -> tuple[datetime, str]:
    """A snapshot's time and basis."""
    day, _, basis = part.name.removesuffix(".safetensors").partition("_")
    return _time(f"{day}T00:00+00:00"), basis


def read_snapshot(store: Store, part: Part) -> Snapshot:
    return Snapshot(*label_of(part), parts.get(store, part))
