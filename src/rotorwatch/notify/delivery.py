"""Sending new and worsened alarms through Apprise, once to each address.

An address often holds a password, so it is only ever named by its place in the settings.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rotorwatch.alarms.records import Alarm
from rotorwatch.errors import RotorwatchError, import_extra
from rotorwatch.notify import messages
from rotorwatch.store import alarm_book, outbox, tracks
from rotorwatch.store.folder import Store


def deliver(store: Store) -> list[str]:
    """Tell each address what it has not heard yet, and return warnings about what failed.

    Only what has arrived is recorded, so the next call tries the rest again.
    """
    addresses = store.settings().notifications.urls
    if not addresses or not any(track.judged for track in tracks.load(store)):
        return []
    alarms = [stored.alarm for stored in alarm_book.find(store) if not stored.withdrawn]
    warnings = []
    for number, address in enumerate(addresses, start=1):
        try:
            with _unlogged():
                _tell(store, address, alarms)
        except RotorwatchError as error:
            where = f"notification address {number} in {store.settings_path}"
            warnings.append(f"Not all alarms reached {where}. {error} The next run tries again.")
    return warnings


def _tell(store: Store, address: str, alarms: Sequence[Alarm]) -> None:
    farm = store.path.resolve().name
    told = outbox.delivered(store, address)
    due = (
        [messages.first_summary(farm, alarms)]
        if told is None
        else messages.news(farm, alarms, told)
    )
    if not due:
        return
    service = import_extra("apprise", "notify").Apprise()
    if not service.add(address):
        raise RotorwatchError("Apprise cannot use it: check its spelling.")
    for message in due:
        standing = any(alarm.needs_attention for alarm in message.alarms)
        kind = "warning" if standing else "info"
        # As "text", Apprise escapes the message for services that read HTML or Markdown.
        if not service.notify(message.body, message.title, notify_type=kind, body_format="text"):
            raise RotorwatchError("The service refused, or did not answer.")
        outbox.record(store, address, message.alarms)


@contextmanager
def _unlogged() -> Iterator[None]:
    """Keep Apprise and its HTTP client, which log addresses, out of the application's log."""
    silence = logging.NullHandler()
    loggers = {logging.getLogger(name): False for name in ("apprise", "urllib3")}
    for logger in loggers:
        loggers[logger], logger.propagate = logger.propagate, False
        logger.addHandler(silence)
    try:
        yield
    finally:
        for logger, propagated in loggers.items():
            logger.propagate = propagated
            logger.removeHandler(silence)
