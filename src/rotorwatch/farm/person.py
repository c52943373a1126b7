"""Who makes an entry."""

import getpass

_LONGEST_NAME = 100


def acting(by: str | None = None) -> str:
    """The name to store: the one given, on one line, or with None this process's login name."""
    if by is None:
        try:
            by = getpass.getuser()
        except (OSError, KeyError, ImportError):  # such as a container's user, who has no name
            by = ""
    printable = "".join(letter if letter.isprintable() else " " for letter in by)
    return " ".join(printable.split())[:_LONGEST_NAME]
