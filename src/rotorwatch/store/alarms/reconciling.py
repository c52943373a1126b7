"""After a run, make the stored alarms those that it found, and keep what people entered."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from rotorwatch import files
from rotorwatch.alarms.records import CLOSED, SEVERITIES, Alarm
from rotorwatch.alarms.wording import sentence
from rotorwatch.phrases import day
from rotorwatch.store.alarms import entries
from rotorwatch.store.alarms.alarm_table import note
from rotorwatch.store.alarms.rows import SELECTED, StoredAlarm, from_row, save
from rotorwatch.store.database import Connection, clock

NO_LONGER_RAISED = "no longer raised after rescoring"

_FOR_EVER = datetime.max.replace(tzinfo=UTC)


def reconcile(
    connection: Connection, method: str, turbine: str, alarms: Sequence[Alarm], now: datetime
) -> None:
    """Make a method's stored alarms on a turbine those given. `now` ends the data.

    An alarm takes over the id, status and history of the stored one for the same problem. A
    stored one with no successor is withdrawn, and its id goes on answering.
    """
    rows = connection.execute(
        f"SELECT {SELECTED}, EXISTS (SELECT 1 FROM entries WHERE alarm = id) OR EXISTS (SELECT 1 "
        "FROM history WHERE alarm = id AND action NOT IN ('worsened', 'withdrawn')) "
        "FROM alarms WHERE turbine = ? AND method = ? ORDER BY raised, id",
        [turbine, method],
    ).fetchall()
    stored = [from_row(row[:-1]) for row in rows]
    left = {found.alarm.id: found for found in stored}
    touched = {key for key, row in zip(left, rows, strict=True) if row[-1]}
    same = {alarm.id: left.pop(alarm.id) for alarm in alarms if alarm.id in left}
    # An id follows from the turbine's name, so after a rename the same alarm comes with another.
    by_start = {_start(found.alarm): key for key, found in left.items()}
    for alarm in alarms:
        if alarm.id not in same and (key := by_start.pop(_start(alarm), None)):
            same[alarm.id] = left.pop(key)
    successors = []
    for alarm in alarms:
        if old := same.get(alarm.id) or _take_overlapping(alarm, left, touched):
            if old.alarm.id in touched and (text := _revision(old, alarm)):
                note(connection, old.alarm.id, "comment", text)
            successors.append(_succeed(connection, old, alarm, now))
        else:
            successors.append(replace(alarm, id=_unused(connection, alarm.id)))
            save(connection, StoredAlarm(successors[-1], clock()))
    for key, old in left.items():
        if old.withdrawn:
            continue
        heir = next((alarm for alarm in successors if _overlap(old.alarm, alarm)), None)
        if heir and old.alarm.needs_attention and heir.status in CLOSED and not heir.cleared:
            _reopen(connection, heir.id, f"joined with {key}, which was {old.alarm.status}")
        ended = replace(old.alarm, cleared=old.alarm.cleared or max(now, old.alarm.raised))
        save(connection, replace(old, alarm=ended, withdrawn=True, listed=key in touched))
        note(connection, key, "withdrawn", f"now part of {heir.id}" if heir else NO_LONGER_RAISED)


def join(connection: Connection, turbine: str) -> None:
    """Where two records have become one turbine's, an open alarm outweighs a closed twin."""
    rows = connection.execute(
        "SELECT a.id, min(b.id) FROM alarms a JOIN alarms b "
        "USING (turbine, method, component, kind) "
        "WHERE turbine = ? AND a.cleared IS NULL AND b.cleared IS NULL AND a.status IN (?, ?) "
        "AND b.status NOT IN (?, ?) GROUP BY a.id",
        [turbine, *CLOSED, *CLOSED],
    ).fetchall()
    for closed, other in rows:
        _reopen(connection, closed, f"joined with {other}, which was open")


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


def _reopen(connection: Connection, key: str, why: str) -> None:
    connection.execute("UPDATE alarms SET status = 'open' WHERE id = ?", [key])
    entries.add(connection, key, "reopening", "")
    note(connection, key, "open", why)


def _start(alarm: Alarm) -> tuple[str, str, datetime]:
    return alarm.component, alarm.kind, alarm.raised


def _overlap(one: Alarm, other: Alarm) -> bool:
    return (
        (one.component, one.kind) == (other.component, other.kind)
        and one.raised < (other.cleared or _FOR_EVER)
        and other.raised < (one.cleared or _FOR_EVER)
    )


def _unused(connection: Connection, key: str) -> str:
    """The id, or a like one if it went with a renamed turbine whose name is in use again."""
    while connection.execute("SELECT 1 FROM alarms WHERE id = ?", [key]).fetchone():
        key = key[0] + files.digest(key.encode())[: len(key) - 1].upper()
    return key


def _take_overlapping(
    alarm: Alarm, left: dict[str, StoredAlarm], touched: set[str]
) -> StoredAlarm | None:
    rivals = [key for key, old in left.items() if old.listed and _overlap(old.alarm, alarm)]
    best = min(rivals, key=lambda key: (left[key].withdrawn, key not in touched), default=None)
    return left.pop(best) if best else None


def _revision(old: StoredAlarm, alarm: Alarm) -> str:
    """What its history is to say of a rescoring; empty if nothing."""
    if old.withdrawn:  # its end was only that of the data
        said = ["raised again", *revisions(replace(old.alarm, cleared=None), alarm)]
    else:
        said = revisions(old.alarm, alarm)
    return f"after rescoring: {'; '.join(said)}" if said else ""


def _succeed(connection: Connection, old: StoredAlarm, alarm: Alarm, now: datetime) -> Alarm:
    before = old.alarm
    after = replace(alarm, id=before.id, status=before.status)
    new = replace(old, withdrawn=False, listed=True)
    if not old.listed:
        connection.execute("DELETE FROM history WHERE alarm = ?", [before.id])
        new = StoredAlarm(before, clock())
    elif SEVERITIES.index(alarm.severity) > SEVERITIES.index(before.severity):
        new = replace(new, worsened=clock(), worsened_in_data=now)
        note(connection, before.id, "worsened", f"from {before.severity} to {alarm.severity}")
    if alarm.lapsed and before.status in CLOSED:
        after = replace(after, status="open")
        new = replace(new, worsened=clock(), worsened_in_data=now)
        note(connection, before.id, "open", f"no longer {before.status}: {sentence(alarm)}")
    if (new := replace(new, alarm=after)) != old:
        save(connection, new)
    return after
