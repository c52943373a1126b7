"""Telling each address, once, of alarms and of lapses in monitoring.

Only what has arrived is recorded, so the next run tries the rest again. An address often holds a
password, so it is only ever named by its place in the settings.
"""

import re
import time
import tomllib
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from rotorwatch.errors import RotorwatchError
from rotorwatch.notify import messages, urgency
from rotorwatch.notify.channel import Channel
from rotorwatch.notify.lapses import Changes, Completion, Failure, survey
from rotorwatch.notify.messages import Message
from rotorwatch.store.alarms import alarm_table, lapses, outbox
from rotorwatch.store.data.tags import Tags
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states

_PATIENCE = 60.0  # seconds that one run spends on one address's refusals and time-outs


def deliver(store: Store, now: datetime | None = None) -> list[str]:
    """Send what is new about the turbines, and return warnings about what did not arrive."""
    settings = store.settings().notifications
    if not settings.urls or not any(state.judged for state in pipeline_states.load(store)):
        return []
    farm = survey(store, timedelta(days=settings.no_data_days), now or datetime.now(UTC))
    stored = [found.alarm for found in alarm_table.find(store) if not found.withdrawn]
    alarms = [alarm for alarm in stored if alarm.turbine in farm.turbines]
    words, withdrawn = Tags(store).sentence, alarm_table.withdrawn(store)

    def tell(address: str) -> None:
        name, told = store.name, outbox.delivered(store, address)
        changes = farm.changes(lapses.told(store, address))
        if told is None:
            due = [messages.first_summary(name, alarms, changes.begun, words)]
        else:
            eased = [a for a in alarms if a.id in told and urgency.has_eased(a, told[a.id])]
            if eased:
                outbox.record(store, address, {a.id: urgency.state_of(a) for a in eased})
            gone = [(a, why) for a, why in withdrawn if urgency.was_standing(told.get(a.id))]
            due = [
                *messages.news(name, alarms, told, words),
                *messages.withdrawals(name, gone, words),
                *messages.lapses(name, changes),
            ]

        def record(message: Message) -> None:
            heard = {a.id: urgency.state_of(a) for line in message.lines for a in line.alarms}
            heard |= {a.id: urgency.WITHDRAWN for line in message.lines for a in line.withdrawn}
            outbox.record(store, address, heard)

        _send(store, address, due, changes, record)

    return _to_each(store, settings.urls, tell)


def report_run(store: Store, run: Failure | Completion) -> list[str]:
    """Send what is new about the runs themselves. It needs no lock, database or valid settings."""

    def tell(address: str) -> None:
        changes = run.changes(lapses.told(store, address))
        _send(store, address, messages.lapses(store.name, changes), changes)

    return _to_each(store, _addresses(store), tell)


def _addresses(store: Store) -> list[str]:
    """The addresses, even if a mistake elsewhere in the settings is what stopped the run."""
    with suppress(RotorwatchError):
        return store.settings().notifications.urls
    with suppress(OSError):
        text = store.settings_path.read_text(encoding="utf-8-sig", errors="replace")
        for section in re.split(r"^\s*(?=\[)", text, flags=re.MULTILINE):
            with suppress(tomllib.TOMLDecodeError):
                match tomllib.loads(section):
                    case {"notifications": {"urls": [*urls]}}:
                        return [url for url in urls if isinstance(url, str)]
    return []


def _to_each(store: Store, addresses: Sequence[str], tell: Callable[[str], None]) -> list[str]:
    warnings = []
    for number, address in enumerate(addresses, start=1):
        try:
            tell(address)
        except RotorwatchError as error:
            where = f"notification address {number} in {store.settings_path}"
            warnings.append(f"Not all messages reached {where}. {error} The next run tries again.")
    return warnings


def _send(
    store: Store,
    address: str,
    due: Sequence[Message],
    changes: Changes,
    record_alarms: Callable[[Message], None] = lambda message: None,
) -> None:
    """Send each message. The lines of a refused one go singly, so that none holds up another."""
    lapses.record(store, address, (), changes.dropped)
    if not due:
        return
    channel, queue, refused, wasted = Channel(address), list(due), False, 0.0
    while queue and wasted < _PATIENCE:
        message, started = queue.pop(0), time.monotonic()
        if channel.send(message):
            record_alarms(message)
            begun = [lapse for line in message.lines for lapse in line.begun]
            ended = [lapse for line in message.lines for lapse in line.ended]
            lapses.record(store, address, begun, ended)
            continue
        wasted += time.monotonic() - started
        if len(message.lines) > 1:
            queue += [Message(message.title, [line]) for line in message.lines]
        else:
            refused = True
    if refused or queue:
        raise RotorwatchError("The service refused, or did not answer.")
