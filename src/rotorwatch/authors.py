"""Who makes an entry."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LONGEST_NAME = 100

_visitor: ContextVar[str | None] = ContextVar("visitor", default=None)


def acting(by: str | None = None) -> str:
    """The name to store, on one line: the one given, else that of `acting_as`, else the login."""
    name = _visitor.get() if by is None else by
    name = _login() if name is None else name
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    return " ".join(printable.split())[:_LONGEST_NAME]


@contextmanager
def acting_as(name: str | None) -> Iterator[None]:
    """Put this name to the entries that the block makes, as a server does for its visitor."""
    token = _visitor.set(name)
    try:
        yield
    finally:
        _visitor.reset(token)


def _login() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # such as a container's user, who has no name
        return ""
