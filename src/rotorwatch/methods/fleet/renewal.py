"""Learn a group's behaviour, explanations and limits anew, from the past that was healthy."""

import numpy as np

from rotorwatch.methods.fleet import behaviour, memory
from rotorwatch.methods.fleet.behaviour import Daily
from rotorwatch.methods.fleet.limits import Limits
from rotorwatch.methods.fleet.state import Group, Norm, State
from rotorwatch.methods.fleet.views import Company, Explanation
from rotorwatch.models.pooled_ridge import LEFT_OUT, PRESENT

WEEK = 7
_MONDAY = 4  # day numbers count from a Thursday

_FEWEST_DAYS = 7
_WEEKS_APART = ((84, 1), (365, 2), (np.inf, 4))  # by the days of data that the group has


def next_week(day: int) -> int:
    """The first midnight after `day` that starts a Monday."""
    return day + WEEK - (day - _MONDAY) % WEEK


def is_due(state: State, group: Group) -> bool:
    """Whether the calendar, or the end of a training period, calls for a renewal now."""
    if state.days_of_data < _FEWEST_DAYS:
        return False
    if any(member.until == state.day for member in group.members):
        return True
    week, weekday = divmod(state.day - _MONDAY, WEEK)
    if weekday or state.norm is None:
        return not weekday
    if state.last_data <= state.norm.day:
        return False
    apart = next(weeks for days, weeks in _WEEKS_APART if state.days_of_data < days)
    young = [r for r in state.regimes if state.day - r.start < 2 * memory.AFTER_REPAIR_DAYS]
    learning = any(state.day < member.until for member in group.members)
    # A turbine that has just joined is given its own level as soon as it has one.
    joined = (state.measured_until > state.norm.day) & (state.norm.limits.days[0] < _FEWEST_DAYS)
    if learning and joined.all(axis=1, where=state.measured_until > 0)[joined.any(axis=1)].any():
        return True
    return (learning and week % apart == 0) or (bool(young) and week % 2 == 0)


def renewed(state: State, group: Group) -> Norm | None:
    """What the days up to the state's teach; the norm there was, if they teach nothing."""
    channels = group.channels
    past = [memory.remembered(member, state.day) for member in group.members]
    gaps = memory.gaps(state, group)
    regimes = [
        memory.regimes_of(turbine, past[turbine], left_out, state, group)
        for turbine, left_out in enumerate(gaps)
    ]
    for turbine, labels in enumerate(regimes):  # so that nothing after a period shapes the inputs
        keep = (past[turbine].day <= group.members[turbine].until) | (labels != LEFT_OUT).any(
            axis=1
        )
        past[turbine], regimes[turbine] = past[turbine].where(keep), labels[keep]
    if not any((labels != LEFT_OUT).any() for labels in regimes):
        return state.norm
    learned = behaviour.learn(past, regimes, channels, group.units, group.seed)

    numbers = np.unique(np.concatenate([cells.day for cells in past]))
    hottest = np.full((len(past), len(channels)), np.nan)
    healthy = Daily.blank(len(numbers), len(past), len(channels))
    for turbine, (cells, labels) in enumerate(zip(past, regimes, strict=True)):
        if len(labels):
            owner = np.full(len(labels), turbine)
            expected = np.where(labels == PRESENT, learned.expected(cells, owner, channels), np.nan)
            learned.with_errors(turbine, cells, -expected[:, :-1] + cells.heat)
            hottest[turbine] = np.fmax.reduce(expected)
            starts, days = learned.daily(cells, owner, expected)
            healthy.put(np.searchsorted(numbers, cells.day[starts]), owner[starts], days)
    company = Company.of(healthy.residual)
    explanation = Explanation.fitted(healthy.residual, company, channels)
    views, errors = (
        explanation.views(healthy, company, channels),
        memory.healthy_errors(state, group, gaps),
    )
    limits = Limits.learned(views, healthy.ambient, numbers, errors)
    oldest = np.array([cells.day[0] if len(cells.day) else state.day for cells in past], float)
    return Norm(state.day, learned, explanation, limits, oldest, hottest)
