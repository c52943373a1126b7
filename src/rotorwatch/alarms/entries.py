"""What a person or a logbook has said of a turbine."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from rotorwatch.alarms.records import Episode

Action = Literal[
    "repair", "failure", "exclusion", "dismissal", "resolution", "acceptance", "standing"
]
"""A "standing" entry is an alarm that stood when the farm was upgraded."""

GENERATOR = ("generator", "generator_bearing")
"""They warm each other, and logbooks blur the two."""


@dataclass(frozen=True)
class Entry:
    """One statement about a component, or about the whole turbine if that is empty.

    It applies from `first` to `last`, and became `known` when the turbine's data had reached that
    time. All three are days since 1970. An entry on an alarm has the alarm as its author saw it.
    """

    action: Action
    component: str
    first: float
    last: float
    known: float
    seen: Episode | None = None


@dataclass(frozen=True)
class Exclusion:
    """A period that a person keeps out of learning. An empty component is the whole turbine."""

    turbine: str
    component: str
    start: datetime
    end: datetime
    note: str = ""
    by: str = ""


@dataclass(frozen=True)
class LeftOut:
    """A period of a part that is not learned from, and why. `end` is None while it lasts."""

    turbine: str
    component: str
    start: datetime
    end: datetime | None
    reason: str


def unrepaired(entries: tuple[Entry, ...]) -> dict[str, float]:
    """By component, when its last logged failure was, if no repair has been recorded since."""
    repairs = [entry for entry in entries if entry.action == "repair"]
    return {
        failure.component: failure.first
        for failure in entries
        if failure.action == "failure" and not any(_mends(r, failure) for r in repairs)
    }


def _mends(repair: Entry, failure: Entry) -> bool:
    both = {repair.component, failure.component}
    same = len(both) == 1 or both == set(GENERATOR) or not failure.component
    return same and repair.last >= failure.first
