"""The period and the day, and times as users give and get them."""

from datetime import UTC, date, datetime, timedelta

from rotorwatch.errors import RotorwatchError

PERIOD = timedelta(minutes=10)
"""The finest step of tidy SCADA data."""

INSTANT = timedelta(microseconds=1)
"""The finest step of any time in a table."""

HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
DAY_MICROSECONDS = 86_400_000_000
ISO_FORMAT = "%Y-%m-%dT%H:%M:%SZ"


def to_utc(time: date | str) -> datetime:
    """A date, a time or ISO 8601 text as a UTC time. With no zone, it is taken to be UTC."""
    try:
        moment = datetime.fromisoformat(str(time))
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise RotorwatchError(f"'{time}' is not a date. Write it like 2017-06-01.") from None


def iso(time: datetime | None) -> str | None:
    """A UTC time as the commands print it for other programs."""
    return time.strftime(ISO_FORMAT) if time else None


def midnight(time: datetime) -> datetime:
    """The start of a time's day."""
    return time.replace(hour=0, minute=0, second=0, microsecond=0)


def days_of(time: datetime) -> float:
    """The days from 1970 to a time."""
    return time.timestamp() / 86_400


def day_number(time: datetime) -> int:
    """Whole days from 1970 to a time. A day goes by the number of the midnight that ends it."""
    return int(time.timestamp() // 86_400)


def day_time(days: float) -> datetime:
    """The time that is so many days after 1970, to the second."""
    return datetime.fromtimestamp(round(days * 86_400), UTC)


def next_monday(days: float) -> int:
    """The first midnight after a time that starts a Monday. Day 0 was a Thursday."""
    return int(days) + 7 - (int(days) - 4) % 7


def is_monday(days: float) -> bool:
    """Whether a time is the midnight that starts a Monday."""
    return days == next_monday(days - 1)
