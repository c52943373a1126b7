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
