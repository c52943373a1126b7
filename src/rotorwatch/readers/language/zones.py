"""Time zones: their names, and wall-clock times in UTC."""

import re
from functools import cache
from zoneinfo import available_timezones

from rotorwatch.readers.language.dates import ZONE_HOURS

Zone = str | int
"""A name from the tz database, or fixed minutes east of UTC."""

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
    return {name.lower(): name for name in available_timezones() if "/" in name}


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
