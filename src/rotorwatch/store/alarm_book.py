"""The stored alarms, with what people have said and decided about them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from typing import Any, Literal, get_args

from rotorwatch.alarms.records import SEVERITIES, Alarm, Status
from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import command, day
from rotorwatch.store import authors, files
from rotorwatch.store.database import Connection, clock, from_json, moment, stamp, storable, to_json
from rotorwatch.store.folder import Store

Action = Status | Literal["comment", "worsened", "withdrawn"]

_COLUMNS = ("id", "turbine", "method", "component", "kind", "raised", "cleared", "status")
_FOR_EVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class StoredAlarm:
    """An alarm, and what the farm remembers of it.

    `first_seen` and `worsened` are the clock times of the runs that first stored it and last
    raised its severity; `worsened_in_data` is where the turbine's data ended in that run.
    `withdrawn` means that rescoring no longer raises it, and it is kept for what people entered.
    """

    alarm: Alarm
    first_seen: datetime
    worsened: datetime | None = None
    worsened_in_data: datetime | None = None
    withdrawn: bool = False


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
        return " AND ".join(tests) or "1", [v for k, v in chosen.items() if k != "standing"]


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
    sql = f"SELECT * FROM alarms WHERE {where} ORDER BY {order} LIMIT ? OFFSET ?"
    rows = store.db.query(sql, *values, -1 if limit is None else limit, offset)
    return [_stored(row) for row in rows]


def count(store: Store, which: Filter | None = None) -> int:
    where, values = (which or Filter()).sql()
    return int(store.db.query(f"SELECT count(*) FROM alarms WHERE {where}", *values)[0][0])


def get(store: Store, alarm_id: str) -> StoredAlarm | None:
    """The alarm with an id, in capitals or not."""
    rows = store.db.query("SELECT * FROM alarms WHERE id = ?", alarm_id.strip().upper())
    return _stored(rows[0]) if rows else None


def require(store: Store, alarm_id: str) -> StoredAlarm:
    """The alarm with an id, or a message that says where the ids are."""
    if stored := get(store, alarm_id):
        return stored
    raise _unknown(store, alarm_id)


def _unknown(store: Store, alarm_id: str) -> RotorwatchError:
    return RotorwatchError(
        f"There is no alarm '{alarm_id}'. The ids are listed by: {command('alarms', store.path)}"
    )


def worsened_unseen(store: Store) -> set[str]:
    """The ids of standing alarms whose severity has risen since a person last set their status."""
    rows = store.db.query(
        "SELECT id FROM alarms WHERE cleared IS NULL AND status != 'open' AND 'worsened' = "
        "(SELECT action FROM history WHERE alarm = id AND action NOT IN ('comment', 'withdrawn') "
        "ORDER BY number DESC)"
    )
    return {key for (key,) in rows}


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
    key, text, unseen = alarm_id.strip().upper(), storable(text), worsened_unseen(store)
    with store.db.write() as connection:
        row = connection.execute("SELECT * FROM alarms WHERE id = ?", [key]).fetchone()
        if row is None:
            raise _unknown(store, alarm_id)
        alarm = _stored(row).alarm
        if status and (status != alarm.status or key in unseen):
            connection.execute("UPDATE alarms SET status = ? WHERE id = ?", [status, key])
            note(connection, key, status, text, authors.acting(by))
        elif text.strip():
            note(connection, key, "comment", text, authors.acting(by))
    return replace(alarm, status=status or alarm.status)


def reconcile(
    connection: Connection, method: str, turbine: str, alarms: Sequence[Alarm], now: datetime
) -> None:
    """Make a method's stored alarms on a turbine those given, and keep what people entered.

    An alarm takes over the id, status and history of the stored one for the same problem. A
    stored one with no successor goes, unless a person has touched it. `now` ends the data.
    """
    rows = connection.execute(
        "SELECT *, EXISTS (SELECT 1 FROM history WHERE alarm = id AND action != 'worsened') "
        "FROM alarms WHERE turbine = ? AND method = ? ORDER BY raised, id",
        [turbine, method],
    ).fetchall()
    left = {row[0]: _stored(row[:-1]) for row in rows}
    touched = {row[0] for row in rows if row[-1]}
    same = {alarm.id: left.pop(alarm.id) for alarm in alarms if alarm.id in left}
    # An id follows from the turbine's name, so after a rename the same alarm comes with another.
    by_start = {_start(stored.alarm): key for key, stored in left.items()}
    for alarm in alarms:
        if alarm.id not in same and (key := by_start.pop(_start(alarm), None)):
            same[alarm.id] = left.pop(key)
    for alarm in alarms:
        if old := same.get(alarm.id) or _take_overlapping(alarm, left, touched):
            if old.alarm.id in touched and (text := _revision(old, alarm)):
                note(connection, old.alarm.id, "comment", text)
            _succeed(connection, old, alarm, now)
        else:
            _save(
                connection, StoredAlarm(replace(alarm, id=_unused(connection, alarm.id)), clock())
            )
    for key, old in left.items():
        if key not in touched:
            connection.execute("DELETE FROM alarms WHERE id = ?", [key])
            connection.execute("DELETE FROM history WHERE alarm = ?", [key])
        elif not old.withdrawn:
            ended = replace(old.alarm, cleared=old.alarm.cleared or max(now, old.alarm.raised))
            _save(connection, replace(old, alarm=ended, withdrawn=True))
            note(connection, key, "withdrawn", "no longer raised after rescoring")


def _start(alarm: Alarm) -> tuple[str, str, datetime]:
    return alarm.component, alarm.kind, alarm.raised


def _unused(connection: Connection, key: str) -> str:
    """The id, or a like one if it went with a renamed turbine whose name is in use again."""
    while connection.execute("SELECT 1 FROM alarms WHERE id = ?", [key]).fetchone():
        key = key[0] + files.digest(key.encode())[: len(key) - 1].upper()
    return key


def _take_overlapping(
    alarm: Alarm, left: dict[str, StoredAlarm], touched: set[str]
) -> StoredAlarm | None:
    rivals = [
        key
        for key, stored in left.items()
        if (stored.alarm.component, stored.alarm.kind) == (alarm.component, alarm.kind)
        and stored.alarm.raised < (alarm.cleared or _FOR_EVER)
        and alarm.raised < (stored.alarm.cleared or _FOR_EVER)
    ]
    best = min(rivals, key=lambda key: (left[key].withdrawn, key not in touched), default=None)
    return left.pop(best) if best else None


def revisions(before: Alarm, after: Alarm) -> list[str]:
    """How an alarm differs from its earlier self in ways that newer data alone cannot bring."""
    said = []
    if SEVERITIES.index(after.severity) < SEVERITIES.index(before.severity):
        said.append(f"severity {after.severity}, was {before.severity}")
    if day(after.raised) != day(before.raised):
        said.append(f"raised on {day(after.raised)}, was {day(before.raised)}")
    if before.cleared and not after.cleared:
        said.append(f"standing, had cleared on {day(before.cleared)}")
    elif before.cleared and after.cleared and day(after.cleared) != day(before.cleared):
        said.append(f"cleared on {day(after.cleared)}, was {day(before.cleared)}")
    return said


def _revision(old: StoredAlarm, alarm: Alarm) -> str:
    """What its history is to say of a rescoring; empty if nothing."""
    if old.withdrawn:  # its end was only that of the data
        said = ["raised again", *revisions(replace(old.alarm, cleared=None), alarm)]
    else:
        said = revisions(old.alarm, alarm)
    return f"after rescoring: {'; '.join(said)}" if said else ""


def _succeed(connection: Connection, old: StoredAlarm, alarm: Alarm, now: datetime) -> None:
    before = old.alarm
    new = replace(old, alarm=replace(alarm, id=before.id, status=before.status), withdrawn=False)
    if SEVERITIES.index(alarm.severity) > SEVERITIES.index(before.severity):
        new = replace(new, worsened=clock(), worsened_in_data=now)
        note(connection, before.id, "worsened", f"from {before.severity} to {alarm.severity}")
    if new != old:
        _save(connection, new)


def note(connection: Connection, key: str, action: Action, text: str, by: str = "") -> None:
    """Add a line to an alarm's history. Any but "worsened" makes it outlive rescoring."""
    sql = "INSERT INTO history (alarm, time, action, text, author) VALUES (?, ?, ?, ?, ?)"
    connection.execute(sql, [key, stamp(clock()), action, text, by])


def _save(connection: Connection, stored: StoredAlarm) -> None:
    details = asdict(stored.alarm)
    values = [details.pop(name) for name in _COLUMNS]
    values += [to_json(details), stored.first_seen, stored.worsened, stored.worsened_in_data]
    connection.execute(
        f"INSERT OR REPLACE INTO alarms VALUES ({', '.join('?' * 13)})",
        [*(stamp(v) if isinstance(v, datetime) else v for v in values), stored.withdrawn],
    )


def _stored(row: Sequence[Any]) -> StoredAlarm:
    *columns, details, first_seen, worsened, in_data, withdrawn = row
    fields = dict(zip(_COLUMNS, columns, strict=True))
    fields |= {name: moment(fields[name]) for name in ("raised", "cleared")}
    fields |= {k: tuple(v) if isinstance(v, list) else v for k, v in from_json(details).items()}
    seen = datetime.fromisoformat(first_seen)
    return StoredAlarm(Alarm(**fields), seen, moment(worsened), moment(in_data), bool(withdrawn))
