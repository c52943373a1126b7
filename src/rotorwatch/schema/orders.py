"""A work order, and what its visit found."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

Finding = Literal["confirmed", "sensor", "nothing"]

FINDINGS: dict[Finding | None, str] = {
    "confirmed": "fault confirmed",
    "sensor": "sensor at fault",
    "nothing": "nothing found",
    None: "no finding recorded",
}


@dataclass(frozen=True, kw_only=True)
class Visited:
    """What a visit found and did. `repair` says what was done, and is empty if nothing was."""

    visited: datetime | None = None
    finding: Finding | None = None
    remarks: str = ""
    repair: str = ""
    repaired_component: str = ""


@dataclass(frozen=True, kw_only=True)
class Order(Visited):
    """A visit that somebody owes an alarm. `opened` and `closed` are when that was entered."""

    id: str
    alarm: str
    turbine: str
    component: str
    owner: str
    due: date
    note: str
    opened: datetime
    opened_by: str
    closed: datetime | None
    closed_by: str
