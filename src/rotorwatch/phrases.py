"""Counts, lists and dates as every message and page words them."""

from collections.abc import Sequence
from datetime import date


def counted(count: int, noun: str) -> str:
    """For example "1 turbine" or "1,200 turbines"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def joined(items: Sequence[str]) -> str:
    """For example "a, b and c"."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def day(time: date) -> str:
    """A date as in "3 Sep 2017"."""
    return f"{time.day} {time:%b %Y}"
