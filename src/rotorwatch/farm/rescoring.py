"""What a run changed in the alarms of the days that had been scored before."""

from dataclasses import dataclass
from datetime import datetime

from rotorwatch.alarms.records import Alarm
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.alarms.reconciling import revisions
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states


@dataclass(frozen=True)
class Scored:
    """The alarms by id, and how far each method has scored each turbine."""

    alarms: dict[str, Alarm]
    until: dict[tuple[str, str], datetime]


def scored(store: Store) -> Scored:
    """How the farm stands now."""
    return Scored(
        {s.alarm.id: s.alarm for s in alarm_table.find(store) if not s.withdrawn},
        {
            (state.method, state.turbine): state.now
            for state in pipeline_states.load(store)
            if state.now
        },
    )


def changes(before: Scored, after: Scored) -> str:
    """One line, which is empty if newer data accounts for every difference."""
    new = revised = 0
    for alarm in after.alarms.values():
        state = alarm.method, alarm.turbine
        if old := before.alarms.get(alarm.id):
            same_days = before.until.get(state) == after.until.get(state)
            regraded = same_days and alarm.severity != old.severity
            revised += bool(regraded or revisions(old, alarm))
        elif state in before.until:
            new += alarm.raised < before.until[state]
    gone = len(before.alarms.keys() - after.alarms.keys())
    counts = {"no longer raised": gone, "new": new, "with another severity or date": revised}
    said = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    was, now = len(before.alarms), len(before.alarms) - gone + new
    totals = f" {was:,} became {now:,}." if was != now else ""
    return said and f"Rescoring changed the earlier alarms: {said}.{totals}"
