"""Progress of long steps. Deep code reports it; the command line or a web page shows it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[], None]
Display = Callable[[str, int], AbstractContextManager[Advance]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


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
