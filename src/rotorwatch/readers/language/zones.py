"""Time zones: their names, and wall-clock times in UTC."""

import re
from datetime import datetime, timedelta, timezone
from functools import cache
from importlib import resources
from itertools import groupby
from zoneinfo import ZoneInfo

import polars as pl

from rotorwatch.readers.language.dates import ZONE_HOURS

Zone = str | int
"""A name from the tz database, or fixed minutes east of UTC."""

_EPOCH = datetime(1970, 1, 1)
_DAY = 1440  # minutes
_MINUTE = 60_000_000  # microseconds
_CALENDAR = (-700_000, 2_900_000)  # days from the epoch, within Python's years 1 to 9999

_REGIONS = {
    "cet": "Europe/Berlin",
    "cest": "Europe/Berlin",
    "mez": "Europe/Berlin",
    "mesz": "Europe/Berlin",
    "w. europe standard time": "Europe/Berlin",
    "central europe standard time": "Europe/Budapest",
    "central european standard time": "Europe/Warsaw",
    "romance standard time": "Europe/Paris",
    "gmt standard time": "Europe/London",
    "bst": "Europe/London",
    "wet": "Europe/Lisbon",
    "eet": "Europe/Athens",
    "china standard time": "Asia/Shanghai",
}


@cache
def _zones() -> dict[str, str]:
    names = resources.files("tzdata").joinpath("zones").read_text(encoding="ascii").split()
    return {name.lower(): name for name in names if "/" in name}


@cache
def _rules(zone: str) -> ZoneInfo:
    """From the `tzdata` package: the rules in Polars, or in the system, may be years older."""
    with resources.files("tzdata").joinpath(f"zoneinfo/{zone}").open("rb") as file:
        return ZoneInfo.from_file(file, key=zone)


def zone_named(text: str) -> Zone | None:
    """The zone that some text names: "Europe/Lisbon", "UTC", "UTC+01:00", "+8" or "CET"."""
    text = text.strip().lower()
    if match := re.fullmatch(r"(?:utc|gmt)? ?([-+−]) ?(\d{1,2})(?::?([0-5]\d))?", text):
        minutes = int(match[2]) * 60 + int(match[3] or 0)
        return None if minutes > 14 * 60 else minutes if match[1] == "+" else -minutes
    if text in ZONE_HOURS and text not in _REGIONS:
        return ZONE_HOURS[text] * 60
    return _REGIONS.get(text) or (_zones().get(text) if "/" in text else None)


def zone_in(text: str) -> Zone | None:
    """The zone mentioned in a column's name or a line of a preamble."""
    text = text.lower()
    if re.search(r"\((?:utc|gmt)[-+\d:]*\) *[a-z]{4}", text):
        return None  # Windows labels a zone by its winter offset, which is wrong all summer.
    regions = "|".join(map(re.escape, sorted(_REGIONS, key=len, reverse=True)))
    for pattern in (
        r"[a-z]+/[a-z_/-]+",
        r"(?:utc|gmt) ?[-+−] ?\d{1,2}(?::?\d\d)?|(?<=: )[-+]\d\d:\d\d",
        rf"(?<![a-z])(?:{regions}|gmt|aest|jst)(?![a-z])|utc(?![a-z])|^utc",
    ):
        for found in re.findall(pattern, text):
            if (zone := zone_named(found)) is not None:
                return zone
    return None


def describe_zone(zone: Zone) -> str:
    """A zone as a message shows it."""
    if isinstance(zone, str):
        return zone
    return f"UTC{'-+'[zone > 0]}{abs(zone) // 60:02}:{abs(zone) % 60:02}" if zone else "UTC"


def in_utc(wall: pl.Series, zone: Zone) -> list[pl.Series]:
    """The earlier and the later reading of wall-clock times.

    They differ in the autumn's double hour, and are null in the hour that the spring skips.
    """
    if isinstance(zone, int):
        return [wall - timedelta(minutes=zone)] * 2
    minutes = wall.to_physical().fill_null(0) // _MINUTE
    days = (minutes // _DAY).clip(*_CALENDAR).unique().sort()
    rows = [row for day in days for row in _offsets_of_day(zone, day)]
    schema = dict.fromkeys(("from", "early", "late"), pl.Int64)
    table = pl.DataFrame(rows, schema, orient="row")
    place = (table["from"].search_sorted(minutes, "right").cast(pl.Int64) - 1).clip(0)
    return [wall - table[name].gather(place).cast(pl.Duration("us")) for name in ("early", "late")]


@cache
def _offsets_of_day(zone: str, day: int) -> list[tuple[int, int | None, int | None]]:
    """From which minute since the epoch each pair of offsets holds, in microseconds."""

    def at(minute: int) -> tuple[int | None, int | None]:
        wall = _EPOCH + timedelta(minutes=minute)
        early, late = (_rules(zone).utcoffset(wall.replace(fold=fold)) for fold in (0, 1))
        if early is None or late is None or early < late:
            return None, None
        return early // timedelta(microseconds=1), late // timedelta(microseconds=1)

    first = day * _DAY
    changes = at(first) != at(first + _DAY - 1)
    runs = groupby(range(first, first + (_DAY if changes else 1)), at)
    return [(next(minutes), *offsets) for offsets, minutes in runs]


def on_the_wall(times: pl.Series, zone: Zone) -> pl.Series:
    """UTC times as a zone's clocks show them. It is meant for thousands of times, not millions."""
    rules = timezone(timedelta(minutes=zone)) if isinstance(zone, int) else _rules(zone)
    walls = [time and time.astimezone(rules).replace(tzinfo=None) for time in times]
    return pl.Series(times.name, walls, pl.Datetime("us"))
