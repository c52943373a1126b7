"""Times as users give them."""

from datetime import UTC, date, datetime

from rotorwatch.errors import RotorwatchError


def to_utc(time: date | str) -> datetime:
    """A date, a time or ISO 8601 text as a UTC time. With no zone, it is taken to be UTC."""
    try:
        moment = datetime.fromisoformat(str(time))
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise RotorwatchError(f"'{time}' is not a date. Write it like 2017-06-01.") from None
