"""Take a group through its days: judge each week by what was known before it, then learn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotorwatch.methods.fleet.learning import renewal
from rotorwatch.methods.fleet.learning.views import PART
from rotorwatch.methods.fleet.state import Group, Recent, State
from rotorwatch.methods.fleet.watching import neighbours, repairs, steps
from rotorwatch.methods.fleet.watching.scoring import Scored
from rotorwatch.methods.fleet.watching.severity import size_and_gravity
from rotorwatch.methods.fleet.watching.tracking import FALL, RISE, Day
from rotorwatch.signals.arrays import Floats, Mask


@dataclass(frozen=True)
class Judged:
    """Days-by-turbines-by-channels indicators. `expected` is the value that was judged against."""

    numbers: NDArray[np.int64]
    value: Floats
    measured: Floats
    expected: Floats
    unfamiliar: Floats
    relearning: Mask

    @classmethod
    def joined(cls, parts: Sequence["Judged"]) -> "Judged":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def watch(state: State, group: Group, last: int) -> Iterator[Judged | None]:
    """Bring the state up to a day. It yields at every stop, and at the end."""
    while state.day < last:
        stop = next_stop(state.day, group)
        judged = _judge(state, group, min(stop, last))
        if state.day == stop:
            _learn(state, group)
        yield judged


def next_stop(day: int, group: Group) -> int:
    """The next midnight at which the group may learn, and from which a snapshot can go on.

    Stops are fixed by the calendar and the entries, and never by where the data ends.
    """
    return min([renewal.next_week(day), *(stop for stop in stops_of(group) if stop > day)])


def stops_of(group: Group) -> set[int]:
    """The days on which a training period ends, or an alarm was dismissed."""
    stops = {int(member.until) for member in group.members if np.isfinite(member.until)}
    return stops | {int(entry.known) for member in group.members for entry in member.dismissals}


def _learn(state: State, group: Group) -> None:
    if renewal.next_week(state.day - 1) == state.day:
        _note_errors(state)
    asked = state.day in stops_of(group)
    # A step waits for the next fortnight, so that a large group is not renewed every week.
    settles = asked or state.day // renewal.WEEK % 2 == 0
    changed = repairs.start_regimes(state) | (settles and steps.accept(state, group))
    if (state.norm and (changed or asked)) or renewal.is_due(state, group):
        state.norm = renewal.renewed(state, group)
        if state.norm:
            neighbours.compare(state, group, state.norm)


def _note_errors(state: State) -> None:
    """Keep the week's forecast errors, less what an unknown season is to blame for."""
    week = state.recent.numbers > state.day - renewal.WEEK
    if state.norm and week.any():
        errors = state.recent.deviations[:, week]
        if state.norm.behaviour.inputs.weather != "ambient":
            errors = errors / np.hypot(1, state.norm.limits.new_season(np.array([state.day])))
        state.weeks = state.weeks.followed_by(state.day, errors)


def _judge(state: State, group: Group, until: int) -> Judged | None:
    read = [member.cells.between(state.day, until) for member in group.members]
    for last, cells in zip(state.read_until, read, strict=True):
        known = np.isfinite(np.column_stack([cells.heat, cells.curve[:, 0]]))
        np.maximum(last, (known * cells.day[:, None]).max(axis=0, initial=0), out=last)
    numbers = np.unique(np.concatenate([cells.day for cells in read]))
    judged = None
    if state.norm and len(numbers):
        judged = _follow(state, group, Scored.of(read, state, group, state.norm))
    repairs.begin(state, group, until)
    state.day, state.days_of_data = until, state.days_of_data + len(numbers)
    state.last_data = int(numbers.max(initial=state.last_data))
    return judged


def _follow(state: State, group: Group, scored: Scored) -> Judged:
    """Advance the trackers through the days."""
    channels, shape = group.channels, scored.days.residual.shape
    in_kw = np.array([member.in_kw for member in group.members])
    values, relearning = np.empty(shape), np.empty(shape, dtype=bool)
    for row, number in enumerate(scored.numbers.tolist()):
        repairs.begin(state, group, number)
        forgiven = repairs.tolerance(state, number)
        seen = _take_in(state, scored, row, skipped=np.isnan(forgiven))
        size, gravity = size_and_gravity(state, channels.heat)
        weights, amounts = scored.weights(row), scored.amounts(row, in_kw)

        rises = scored.rises(row, forgiven, channels)
        state.rise.advance(Day(number, rises, weights, size, gravity, amounts), RISE)
        relearning[row] = forgiven != 0
        falls = np.where(relearning[row], np.nan, scored.falls(row, channels))[None]
        state.fall.advance(Day(number, falls, weights[:1], -size, 0 * gravity, amounts), FALL)
        repairs.decide(state, group)
        values[row] = np.where(seen, state.rise.sums.max(axis=0), np.nan)
    shown = values, scored.days.measured, scored.expected(channels), scored.doubts.unfamiliar
    value, measured, expected, unfamiliar = np.array(shown, "f4")
    return Judged(scored.numbers, value, measured, expected, unfamiliar, relearning)


def _take_in(state: State, scored: Scored, row: int, skipped: Mask) -> Mask:
    """Make a day the state's latest, and say which channels it measured."""
    deviations = np.where(skipped, np.nan, scored.deviations[:, row])
    seen, today = np.isfinite(deviations), slice(row, row + 1)
    state.day = int(scored.numbers[row])
    latest = Recent(scored.numbers[today], deviations[:, None], scored.days.load[today, :, 0])
    state.recent = state.recent.followed_by(latest)
    state.last_three = np.where(seen, [*state.last_three[1:], deviations], state.last_three)
    state.spread = np.where(seen, scored.spreads[:, row], state.spread)
    state.measured_until[seen[PART]] = state.day
    state.unfamiliar = np.where(seen[PART], scored.doubts.unfamiliar[row], state.unfamiliar)
    state.months_unseen = scored.doubts.months_unseen[row]
    return np.asarray(seen[PART])
