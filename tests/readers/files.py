"""Small files for the readers' tests, and short ways to read them."""

from datetime import UTC, datetime, timedelta

import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.results import Refusal
from rotorwatch.readers.tables import discover
from rotorwatch.schema.settings import Limits, Reading


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def stamps(count, start="2023-06-15 00:00", minutes=10):
    return [datetime.fromisoformat(start) + timedelta(minutes=minutes * i) for i in range(count)]


def series(header, rows, separator=",", **when):
    """A table with an ISO time in front of each row."""
    times = stamps(len(rows), **when)
    lines = [f"{time}{separator}{row}" for time, row in zip(times, rows, strict=True)]
    return "\n".join([f"time{separator}{header}", *lines]) + "\n"


def write(folder, content, name="T01.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load(path, limits=None, **options):
    """The frame and the summary of the one table at a path."""
    [table] = discover([path], Reading(**options), Limits(**(limits or {})))
    if isinstance(table, Refusal):
        raise RotorwatchError(table.message)
    return table.read(), table.summary


def parse(folder, content, name="T01.csv", **options):
    return load(write(folder, content, name), **options)


def refusal(folder, content, name="T01.csv", **options):
    with pytest.raises(RotorwatchError) as raised:
        parse(folder, content, name, **options)
    return str(raised.value)


def mapping(summary):
    return {column.source: column.signal for column in summary.columns}


def warned(summary, words):
    return any(words in warning for warning in summary.warnings)
