"""Counts, lists, dates and commands as every message and page words them."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from datetime import date
from pathlib import Path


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


def command(words: str, farm: Path) -> str:
    """A command on a farm, ready to be pasted."""
    return f"rotorwatch {words} --farm {quoted(str(farm))}"


def quoted(word: str) -> str:
    """A name or a path as it is typed in this system's shell."""
    return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(word)


def days(first: date, last: date) -> str:
    """For example "8 Jun to 7 Jul 2016"."""
    if day(first) == day(last):
        return day(last)
    return f"{day(first).removesuffix(f' {last.year}')} to {day(last)}"
