"""The stored alarms, with what people have said and decided about them."""

from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import Any, Literal, get_args

from rotorwatch import authors
from rotorwatch.alarms.records import CLOSED, OVER_LIMIT, Alarm, Status
from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import command
from rotorwatch.store.alarms import entries
from rotorwatch.store.alarms.rows import SELECTED, from_row, save
from rotorwatch.store.alarms.rows import StoredAlarm as StoredAlarm
from rotorwatch.store.database import Connection, clock, stamp, storable
from rotorwatch.store.folder import Store

Action = Status | Literal["comment", "worsened", "withdrawn"]

_DECISIONS: dict[Status, entries.Decision] = {"dismissed": "dismissal", "resolved": "resolution"}


@dataclass(frozen=True)
class HistoryEntry:
    """Something that happened to an alarm: a new status, a comment, or a note from a run.

    `by` is empty for a run's note, and for an entry from before farms kept names.
    """

    time: datetime
    action: Action
    text: str
    by: str = ""


@dataclass(frozen=True)
class Filter:
    """Which alarms to take. None is any; `standing` means not cleared."""

    turbine: str | None = None
    method: str | None = None
    component: str | None = None
    kind: str | None = None
    status: str | None = None
    standing: bool | None = None

    def sql(self) -> tuple[str, list[Any]]:
        chosen = {key: value for key, value in asdict(self).items() if value is not None}
        tests = [f"{key} = ?" for key in chosen if key != "standing"]
        if self.standing is not None:
            tests.append(f"cleared IS {'' if self.standing else 'NOT '}NULL")
        return " AND ".join(["listed", *tests]), [v for k, v in chosen.items() if k != "standing"]


def find(
    store: Store,
    which: Filter | None = None,
    *,
    newest_first: bool = False,
    limit: int | None = None,
    offset: int = 0,
) -> list[StoredAlarm]:
    """Alarms in the order they were raised."""
    where, values = (which or Filter()).sql()
    order = f"raised {'DESC' if newest_first else 'ASC'}, turbine, component, kind, method"
    sql = f"SELECT {SELECTED} FROM alarms WHERE {where} ORDER BY {order} LIMIT ? OFFSET ?"
    rows = store.db.query(sql, *values, -1 if limit is None else limit, offset)
    return [from_row(row) for row in rows]


def count(store: Store, which: Filter | None = None) -> int:
    where, values = (which or Filter()).sql()
    return int(store.db.query(f"SELECT count(*) FROM alarms WHERE {where}", *values)[0][0])


def get(store: Store, alarm_id: str) -> StoredAlarm | None:
    """The alarm with an id, in capitals or not."""
    rows = store.db.query(f"SELECT {SELECTED} FROM alarms WHERE id = ?", alarm_id.strip().upper())
    return from_row(rows[0]) if rows else None


def require(store: Store, alarm_id: str) -> StoredAlarm:
    """The alarm with an id, or a message that says where the ids are."""
    if stored := get(store, alarm_id):
        return stored
    raise _unknown(store, alarm_id)


def _unknown(store: Store, alarm_id: str) -> RotorwatchError:
    return RotorwatchError(
        f"There is no alarm '{alarm_id}'. The ids are listed by: {command('alarms', store.path)}"
    )


def withdrawn(store: Store) -> list[tuple[Alarm, str]]:
    """The alarms that rescoring no longer raises, each with the reason."""
    rows = store.db.query(
        f"SELECT {SELECTED}, (SELECT text FROM history WHERE alarm = id AND action = 'withdrawn' "
        "ORDER BY number DESC) FROM alarms WHERE withdrawn ORDER BY raised, id"
    )
    return [(from_row(row[:-1]).alarm, row[-1]) for row in rows]


def history(store: Store, alarm_id: str) -> list[HistoryEntry]:
    """What has happened to an alarm since it was first stored, the oldest first."""
    sql = "SELECT time, action, text, author FROM history WHERE alarm = ? ORDER BY number"
    rows = store.db.query(sql, alarm_id.strip().upper())
    return [HistoryEntry(datetime.fromisoformat(time), *rest) for time, *rest in rows]


def enter(
    store: Store, alarm_id: str, status: Status | None, text: str, *, by: str | None = None
) -> Alarm:
    """Store a person's new status for an alarm, or their comment, or both."""
    if status is not None and status not in get_args(Status):
        raise RotorwatchError(f"'{status}' is no status. Use: {', '.join(get_args(Status))}.")
    if status is None and not text.strip():
        raise RotorwatchError("The comment is empty. Write some text.")
    with store.db.write() as connection:
        stored = _in(connection, store, alarm_id)
        alarm = stored.alarm
        if status and status != alarm.status:
            decision = _DECISIONS.get(status, "reopening" if alarm.status in CLOSED else None)
            return _decide(connection, stored, status, decision, storable(text), authors.acting(by))
        if text.strip():
            note(connection, alarm.id, "comment", storable(text), authors.acting(by))
    return alarm


def accept(store: Store, alarm_id: str, text: str, *, by: str | None = None) -> Alarm:
    """Store that a person takes what an alarm shows as the part's normal state."""
    with store.db.write() as connection:
        stored = _in(connection, store, alarm_id)
        if stored.alarm.cleared:
            raise RotorwatchError(f"{stored.alarm.id} has cleared, so there is nothing to accept.")
        if stored.alarm.cause == OVER_LIMIT:
            raise RotorwatchError(
                f"{stored.alarm.id} is over an absolute limit. If that is normal, change the limit "
                f"in {store.settings_path}."
            )
        said = ": ".join(filter(None, ["accepted as normal", storable(text)]))
        return _decide(connection, stored, "resolved", "acceptance", said, authors.acting(by))


def _in(connection: Connection, store: Store, alarm_id: str) -> StoredAlarm:
    sql = f"SELECT {SELECTED} FROM alarms WHERE id = ?"
    if row := connection.execute(sql, [alarm_id.strip().upper()]).fetchone():
        return from_row(row)
    raise _unknown(store, alarm_id)


def _decide(
    connection: Connection,
    stored: StoredAlarm,
    status: Status,
    decision: entries.Decision | None,
    text: str,
    author: str,
) -> Alarm:
    alarm = replace(stored.alarm, status=status, lapsed=None if decision else stored.alarm.lapsed)
    save(connection, replace(stored, alarm=alarm))
    if decision:
        entries.add(connection, alarm.id, decision, author)
    note(connection, alarm.id, status, text, author)
    return alarm


def note(connection: Connection, key: str, action: Action, text: str, by: str = "") -> None:
    """Add a line to an alarm's history. One by a person keeps it listed after rescoring."""
    sql = "INSERT INTO history (alarm, time, action, text, author) VALUES (?, ?, ?, ?, ?)"
    connection.execute(sql, [key, stamp(clock()), action, text, by])
