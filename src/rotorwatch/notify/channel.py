"""One Apprise address: text goes in, and arrives whole and as text."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from rotorwatch.errors import RotorwatchError, import_extra
from rotorwatch.notify import markup
from rotorwatch.notify.messages import Message

# Services by the name of their Apprise class, less "Notify".
_EXACT = ("AMQP", "Email", "Form", "JSON", "MQTT", "RSyslog", "Syslog", "XML")
"""Nothing is live there, and programs read the messages: names must stay exactly as they are."""

_UNDECLARED_MARKDOWN = ("Discord", "Fluxer", "Guilded", "Mattermost", "NextcloudTalk", "Revolt")
"""They render Markdown in what Apprise sends them as plain text."""


class Channel:
    """A service that messages can be sent to."""

    def __init__(self, address: str) -> None:
        apprise = import_extra("apprise", "notify")
        with _unlogged():
            service = apprise.Apprise.instantiate(address)
        if service is None:
            raise RotorwatchError("Apprise cannot use it: check its spelling.")
        if service.overflow_mode == apprise.OverflowMode.UPSTREAM:  # "send it whole, and hope"
            service.overflow_mode = apprise.OverflowMode.SPLIT
        name = type(service).__name__.removeprefix("Notify")
        self._exact = name in _EXACT
        self._escape = name in _UNDECLARED_MARKDOWN and service.resolve_format("text") == "text"
        self._sender = apprise.Apprise(service)

    def send(self, message: Message) -> bool:
        """Whether all of a message has arrived, in as many pieces as the service needs."""
        body = "\n".join(self._as_text(line.text) for line in message.lines)
        kind = "warning" if any(line.is_urgent for line in message.lines) else "info"
        with _unlogged():
            title = self._as_text(message.title)
            return bool(self._sender.notify(body, title, notify_type=kind, body_format="text"))

    def _as_text(self, text: str) -> str:
        line = markup.one_line(text)
        line = line if self._exact else markup.inert(line)
        return markup.escaped(line) if self._escape else line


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
