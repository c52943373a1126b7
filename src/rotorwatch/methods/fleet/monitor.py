"""Take a group through its days: judge each week by what was known before it, then learn."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotorwatch.indicators.peers import median
from rotorwatch.methods.fleet import neighbours, renewal, repairs, steps
from rotorwatch.methods.fleet.scoring import Scored, severity_steps
from rotorwatch.methods.fleet.state import Group, Recent, State
from rotorwatch.methods.fleet.tracking import FALL, RISE, Day
from rotorwatch.methods.fleet.views import LOADED, PART
from rotorwatch.signals.arrays import Floats, Mask

_HIGH = 3  # the place of that severity in `SEVERITIES`
_LOADED_BEYOND = 1.3  # the size at high load speaks if so much the larger, and is graded so too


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
    channels, days = group.channels, scored.days
    in_kw = np.array([member.in_kw for member in group.members])
    values, relearning = np.empty(days.residual.shape), np.empty(days.residual.shape, dtype=bool)
    for row, number in enumerate(scored.numbers.tolist()):
        repairs.begin(state, group, number)
        state.day, forgiven = number, repairs.tolerance(state, number)
        deviations = scored.deviations[:, row] + 0 * forgiven
        seen = np.isfinite(deviations)
        today = Recent(
            scored.numbers[row : row + 1], deviations[:, None], days.load[row : row + 1, :, 0]
        )
        state.recent = state.recent.followed_by(today)
        state.last_three = np.where(seen, [*state.last_three[1:], deviations], state.last_three)
        state.spread = np.where(seen, scored.spreads[:, row], state.spread)
        state.measured_until[seen[PART]] = number
        state.unfamiliar[seen[PART]] = scored.doubts.unfamiliar[row][seen[PART]]
        state.months_unseen = scored.doubts.months_unseen[row]

        scores, weights = scored.rises(row, forgiven, channels), scored.weights(row)
        size, gravity = _size(state, channels.heat)
        amounts, relearning[row] = scored.amounts(row, in_kw), forgiven != 0
        state.rise.advance(Day(number, scores, weights, size, gravity, amounts), RISE)
        falls = np.where(relearning[row], np.nan, scored.falls(row, channels))[None]
        state.fall.advance(Day(number, falls, weights[:1], -size, 0 * gravity, amounts), FALL)
        repairs.decide(state, group)
        values[row] = np.where(seen[PART], state.rise.sums.max(axis=0), np.nan)

    part = scored.deviations[PART]
    power = days.measured / np.maximum(1 - days.residual / 100, 1e-3)
    expected = np.where(channels.heat, days.measured - part, days.measured + power * part / 100)
    kept = np.array([values, days.measured, expected, scored.doubts.unfamiliar], "f4")
    return Judged(scored.numbers, kept[0], kept[1], kept[2], kept[3], relearning)


def _size(state: State, heat: Mask) -> tuple[Floats, Floats]:
    """Each channel's deviation and gravity, by medians of three, which no wild day can set."""
    sizes = median(state.last_three)
    loaded = (state.rise.sums[LOADED] > RISE.limit / 2) & (
        sizes[LOADED] > _LOADED_BEYOND * sizes[PART]
    )
    size, spread, former = (
        np.where(loaded, v[LOADED], v[PART]) for v in (sizes, state.spread, state.former)
    )
    limits = severity_steps(spread, heat) * np.where(loaded, _LOADED_BEYOND, 1.0)[..., None]
    gravity = 1.0 + (size[..., None] >= limits).sum(axis=-1)
    # A part that is merely back at a level it once had when healthy is never critical.
    return size, np.where(size - former < limits[..., -1], np.minimum(gravity, _HIGH), gravity)
