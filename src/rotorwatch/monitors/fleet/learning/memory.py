"""Which days of the past may be learned from, for each sensor, and why the others may not."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rotorwatch.alarms.entries import GENERATOR, Entry
from rotorwatch.alarms.evidence import Lessons
from rotorwatch.monitors.fleet.aggregates import Aggregates
from rotorwatch.monitors.fleet.channels import Channels
from rotorwatch.monitors.fleet.learning.behaviour import Regimes
from rotorwatch.monitors.fleet.learning.pooled_ridge import LEFT_OUT
from rotorwatch.monitors.fleet.state import Group, Member, State
from rotorwatch.schema.arrays import Floats, Mask

MEMORY_DAYS = 730
"""How many days with data are remembered, so that a retraining costs the same in later years."""

AFTER_REPAIR_DAYS = 28
"""With a fixed training period, a repaired part still learns from so many days with data."""

_WAITING_DAYS = 42  # a slow fault must have time to raise its alarm before its days are learned
_WAITING_WEEKS = 4  # the same for the forecast errors
_BEFORE_FAILURE_DAYS = 45
_AFTER_FAILURE_DAYS = 2


@dataclass(frozen=True)
class Excluded:
    """The days after `first` and up to `last` teach nothing of these channels of a turbine.

    A `mild` one may have been no fault, so it still shows how far a healthy part can wander.
    """

    channels: Mask
    first: float
    last: float
    reason: str
    mild: bool = False


def excluded(member: Member, lessons: Lessons, day: int, channels: Channels) -> list[Excluded]:
    """All that is kept out of a turbine's learning by the end of a day."""
    return [
        *_entered(member, day, channels),
        *(
            Excluded(channels.parts == gap.part, gap.first, gap.last, gap.reason, gap.mild)
            for gap in lessons.gaps
        ),
    ]


def lesson(
    turbine: int, left_out: list[Excluded], state: State, group: Group
) -> tuple[Aggregates, Regimes]:
    """The aggregates that a retraining draws on, and what each may teach of each channel."""
    member = group.members[turbine]
    aggregates = member.aggregates.between(0, state.day)
    days = np.unique(aggregates.day[aggregates.day <= member.until])
    if len(days) > MEMORY_DAYS:
        aggregates = aggregates.between(days[-MEMORY_DAYS] - 1, state.day)
    labels = _regimes(turbine, aggregates, left_out, state, group)
    if state.day <= member.until:
        return aggregates, labels
    keep = (aggregates.day <= member.until) | (labels != LEFT_OUT).any(axis=1)
    return aggregates.where(keep), labels[keep]


def _regimes(
    turbine: int, aggregates: Aggregates, left_out: list[Excluded], state: State, group: Group
) -> Regimes:
    """Label a turbine's aggregates: the present regime, an earlier one, or left out."""
    until = group.members[turbine].until
    days, of_row = np.unique(aggregates.day, return_inverse=True)
    start = np.zeros(len(group.channels))
    labels = np.zeros((len(days), len(start)), np.int8)
    for regime in state.regimes:
        if regime.turbine == turbine:
            labels[: np.searchsorted(days, regime.start, "right"), regime.channels] += 1
            start[regime.channels] = regime.start
    age = (days[:, None] > start).cumsum(axis=0)  # in days with data, within the present regime
    waiting = np.minimum(_WAITING_DAYS, age[-1:] // 3)
    usable = age <= age[-1:] - waiting
    if state.day >= until:  # the period is over, and all of it counts
        just_repaired = (start > until - AFTER_REPAIR_DAYS) & (age <= AFTER_REPAIR_DAYS)
        usable = (days <= until)[:, None] | (usable & just_repaired & (age > 0))
    for gap in left_out:
        usable[np.ix_((days > gap.first) & (days <= gap.last), gap.channels)] = False

    usable = usable[of_row] & np.isfinite(
        np.column_stack([aggregates.heat, aggregates.curve[:, 0]])
    )
    return np.where(usable, labels[of_row], LEFT_OUT).astype(np.int8)


def healthy_errors(state: State, group: Group, left_out: list[list[Excluded]]) -> Floats:
    """The weekly forecast errors, with NaN for the weeks of a fault and for the latest."""
    numbers, errors = state.weeks.numbers, state.weeks.errors.astype(float)
    settled = np.arange(len(numbers)) < len(numbers) - min(_WAITING_WEEKS, len(numbers) // 3)
    for turbine, (member, found) in enumerate(zip(group.members, left_out, strict=True)):
        counted = numbers <= member.until if state.day >= member.until else settled
        errors[:, ~counted, turbine] = np.nan
        for gap in found:
            if not gap.mild:
                weeks = (numbers > gap.first) & (numbers - 7 < gap.last)
                errors[:, :, turbine][:, weeks[:, None] & gap.channels] = np.nan
    for regime in state.regimes:  # its first weeks were held against the level before it
        weeks = (numbers > regime.start) & (numbers - 7 < regime.decided)
        errors[:, :, regime.turbine][:, np.flatnonzero(weeks)[:, None], regime.channels] = np.nan
    return errors


def _entered(member: Member, day: float, channels: Channels) -> Iterator[Excluded]:
    """The gaps that people's entries make, as far as they were known by the end of a day."""
    for entry in member.entries:
        if entry.action == "exclusion":
            part = channels.of(entry.component)
            yield Excluded(part, entry.first, np.ceil(entry.last), "excluded by hand")
        elif entry.action == "failure" and entry.known < min(day, member.until):
            first, last = entry.first - _BEFORE_FAILURE_DAYS, entry.last + _AFTER_FAILURE_DAYS
            why = "the weeks before a logged failure"
            yield Excluded(_harmed(entry, channels), first, last, why, mild=True)


def _harmed(failure: Entry, channels: Channels) -> Mask:
    parts = GENERATOR if failure.component in GENERATOR else (failure.component,)
    return np.asarray(np.any([channels.of(part) for part in parts], axis=0))
