"""What people have decided about alarms, as the life cycle reads it."""

from collections import defaultdict
from datetime import datetime
from typing import Literal

from rotorwatch.alarms.entries import Entry
from rotorwatch.alarms.records import VISIT_KINDS, Episode
from rotorwatch.schema.times import days_of
from rotorwatch.store.alarms.rows import episode_fields
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store

Decision = Literal["dismissal", "resolution", "acceptance", "reopening"]


def add(connection: Connection, alarm_id: str, action: Decision, author: str) -> None:
    """Note a decision with the alarm as it is. It counts from where the scored data ends."""
    connection.execute(
        "INSERT INTO entries (alarm, action, known, author, raised, cleared, details) "
        """SELECT id, ?, coalesce(json_extract(record, '$.now."$time"'), raised), ?, """
        "raised, cleared, details FROM alarms LEFT JOIN tracks USING (method, turbine) "
        "WHERE id = ?",
        [action, author, alarm_id],
    )


def of_method(store: Store, method: str) -> dict[str, list[Entry]]:
    """By turbine, the entries in force. A reopening takes back the decisions before it."""
    rows = store.db.query(
        "SELECT turbine, action, known, component, kind, e.raised, e.cleared, e.details "
        "FROM entries e JOIN alarms ON id = alarm WHERE method = ? AND action != 'reopening' "
        "AND CASE action WHEN 'standing' THEN e.cleared IS NULL ELSE number > coalesce("
        "(SELECT max(number) FROM entries WHERE alarm = id AND action = 'reopening'), 0) END "
        "ORDER BY number",
        method,
    )
    found: dict[str, list[Entry]] = defaultdict(list)
    for turbine, action, known, component, kind, *alarm in rows:
        seen = Episode(component=component, kind=kind, **episode_fields(*alarm))
        time = days_of(datetime.fromisoformat(known))
        if action != "standing" or kind in VISIT_KINDS:
            found[turbine].append(Entry(action, component, days_of(seen.raised), time, time, seen))
    return found
