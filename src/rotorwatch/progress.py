"""Progress of long steps. Deep code reports it; the command line or a web page shows it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[], None]
Display = Callable[[str, int], AbstractContextManager[Advance]]
Listener = Callable[[int, str], None]

_display: ContextVar[Display | None] = ContextVar("display", default=None)
_heard_by: ContextVar[logging.Handler | None] = ContextVar("heard_by", default=None)


@contextmanager
def shown_by(display: Display) -> Iterator[None]:
    """Send the progress of everything inside the block to `display`."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def task(description: str, total: int) -> Iterator[Advance]:
    """Announce `total` steps of work, and yield the function to call after each."""
    display = _display.get()
    if display is None:
        yield lambda: None
    else:
        with display(description, total) as advance:
            yield advance


@contextmanager
def overheard(listener: Listener) -> Iterator[None]:
    """Pass on the level and text of what the block logs, and nothing of work going on beside it."""
    logger, handler = logging.getLogger("rotorwatch"), _Overhearing(listener)
    token = _heard_by.set(handler)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        _heard_by.reset(token)


def worded(level: int, text: str) -> str:
    """A log message as a person is shown it."""
    return f"Warning: {text}" if level >= logging.WARNING else text


class _Overhearing(logging.Handler):
    def __init__(self, listener: Listener) -> None:
        super().__init__(logging.INFO)
        self._listener = listener

    def emit(self, record: logging.LogRecord) -> None:
        if _heard_by.get() is self:
            self._listener(record.levelno, record.getMessage())
