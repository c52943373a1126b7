"""An alarm as a row of its table: a column for what is searched by, and JSON for the rest."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any

from rotorwatch.alarms.records import Alarm, Figure
from rotorwatch.store.database import Connection, from_json, moment, stamp, to_json

_COLUMNS = ("id", "turbine", "method", "component", "kind", "status", "raised", "cleared")
_REMEMBERED = ("first_seen", "worsened", "worsened_in_data", "withdrawn", "listed")

SELECTED = ", ".join((*_REMEMBERED, *_COLUMNS, "details"))
"""What `from_row` reads."""


@dataclass(frozen=True)
class StoredAlarm:
    """An alarm, and what the farm remembers of it.

    `first_seen` and `worsened` are the clock times of the runs that first stored it and last
    raised its severity; `worsened_in_data` is where the turbine's data ended in that run.
    `withdrawn` means that rescoring no longer raises it. It is then `listed` only for the sake of
    what people have entered.
    """

    alarm: Alarm
    first_seen: datetime
    worsened: datetime | None = None
    worsened_in_data: datetime | None = None
    withdrawn: bool = False
    listed: bool = True


def save(connection: Connection, stored: StoredAlarm) -> None:
    details = asdict(stored.alarm)
    details["due"] = stored.alarm.due and stored.alarm.due.isoformat()
    values = [getattr(stored, name) for name in _REMEMBERED]
    values += [*(details.pop(name) for name in _COLUMNS), to_json(details)]
    connection.execute(
        f"INSERT OR REPLACE INTO alarms ({SELECTED}) VALUES ({', '.join('?' * len(values))})",
        [stamp(value) if isinstance(value, datetime) else value for value in values],
    )


def from_row(row: Sequence[Any]) -> StoredAlarm:
    first_seen, worsened, in_data, withdrawn, listed, *columns, raised, cleared, details = row
    fields = dict(zip(_COLUMNS, columns, strict=False)) | episode_fields(raised, cleared, details)
    times = datetime.fromisoformat(first_seen), moment(worsened), moment(in_data)
    return StoredAlarm(Alarm(**fields), *times, bool(withdrawn), bool(listed))


def episode_fields(raised: str, cleared: str | None, details: str) -> dict[str, Any]:
    """All of an episode but its component and kind."""
    fields: dict[str, Any] = from_json(details)
    fields |= {name: tuple(value) for name, value in fields.items() if isinstance(value, list)}
    fields |= {name: Figure(**fields[name]) for name in ("now", "worst") if fields.get(name)}
    due = date.fromisoformat(fields["due"]) if fields.get("due") else None
    return fields | {"raised": moment(raised), "cleared": moment(cleared), "due": due}
