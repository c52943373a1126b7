"""Who makes an entry."""

import getpass
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LONGEST_NAME = 100

_person: ContextVar[str | None] = ContextVar("person", default=None)


def acting(by: str | None = None) -> str:
    """The name to store, on one line: the one given, that of `acting_as`, or the login name."""
    name = _person.get() if by is None else by
    if name is None:
        name = _login_name()
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    return " ".join(printable.split())[:_LONGEST_NAME]


@contextmanager
def acting_as(name: str) -> Iterator[None]:
    """Work for someone else, as a server or a worker does."""
    token = _person.set(name)
    try:
        yield
    finally:
        _person.reset(token)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # such as a container's user, who has no name
        return ""
