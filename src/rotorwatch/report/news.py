"""What is new since yesterday."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from rotorwatch.alarms.records import SEVERITIES, Alarm
from rotorwatch.schema.times import DAY
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.alarms.alarm_table import StoredAlarm
from rotorwatch.store.folder import Store

Change = Literal["New", "Worsened", "Cleared"]

_LATEST = 500  # cleared alarms looked at


@dataclass(frozen=True)
class News:
    change: Change
    alarm: Alarm


def news(store: Store, data_until: datetime | None, now: datetime) -> list[News]:
    """What the runs of the last 24 hours found, and what happened in the data's last day.

    Either alone would miss some: an export can arrive days late, and a reader can be away.
    """
    if data_until is None:
        return []
    standing = alarm_table.find(store, alarm_table.Filter(standing=True))
    cleared = alarm_table.find(
        store, alarm_table.Filter(standing=False), newest_first=True, limit=_LATEST
    )
    found = [
        News(change, stored.alarm)
        for stored in standing + cleared
        if (change := _change(stored, data_until - DAY, now - DAY))
    ]
    return sorted(found, key=lambda n: (n.change == "Cleared", -SEVERITIES.index(n.alarm.severity)))


def _change(stored: StoredAlarm, data_since: datetime, since: datetime) -> Change | None:
    alarm = stored.alarm
    if alarm.cleared:
        return "Cleared" if alarm.cleared > data_since and not stored.withdrawn else None
    found_worse = stored.worsened and stored.worsened > since
    grew_worse = stored.worsened_in_data and stored.worsened_in_data > data_since
    if found_worse or grew_worse:  # news even if someone has set the alarm aside
        return "Worsened"
    new = stored.first_seen > since or alarm.raised > data_since
    return "New" if new and alarm.needs_attention else None
