"""Learn a group's behaviour, explanations and limits anew, from the past that was healthy."""

import numpy as np

from rotorwatch.monitors.fleet.aggregates import Singles
from rotorwatch.monitors.fleet.learning import anchoring, behaviour, memory
from rotorwatch.monitors.fleet.learning.daily import Daily
from rotorwatch.monitors.fleet.learning.inputs import Inputs
from rotorwatch.monitors.fleet.learning.limits import Limits
from rotorwatch.monitors.fleet.learning.pooled_ridge import LEFT_OUT, PRESENT
from rotorwatch.monitors.fleet.learning.views import PART, Explanation, PeerMedian
from rotorwatch.monitors.fleet.state import Group, Norm, State

WEEK = 7
_MONDAY = 4  # day numbers count from a Thursday

_MONTH = 4 * WEEK
_FEWEST_DAYS = 7
_WEEKS_APART = ((56, 1), (240, 2), (420, 4), (np.inf, 8))  # by the group's days of data
_YOUNG_DAYS = 56  # a newer turbine or regime than this has the group retrained every other week


def is_due(state: State, group: Group) -> bool:
    """Whether the calendar, or the end of a training period, calls for a retraining now."""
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
    young_regime = any(state.day - regime.start < _YOUNG_DAYS for regime in state.regimes)
    learned = state.norm.limits.days[PART].max(axis=1)
    learning = np.array([state.day < member.until for member in group.members])
    active = learning & (state.read_until > state.norm.day).any(axis=1)
    if (active & (learned < _FEWEST_DAYS)).any():
        return True  # a turbine that has just joined is given a level of its own at once
    young = young_regime or (active & (learned < _YOUNG_DAYS)).any()
    return bool((learning.any() and week % apart == 0) or (young and week % 2 == 0))


def retrain(state: State, group: Group, gaps: list[list[memory.Excluded]]) -> None:
    """Learn what the days up to the state's teach, if anything, and find the anchors again."""
    channels, turbines = group.channels, range(len(group.members))
    lessons = [memory.lesson(turbine, gaps[turbine], state, group) for turbine in turbines]
    past, regimes = [aggregates for aggregates, _ in lessons], [labels for _, labels in lessons]
    if not any((labels != LEFT_OUT).any() for labels in regimes):
        return
    inputs = Inputs.learned(past, group.units, group.seed)
    learned = behaviour.learn(past, regimes, channels, inputs, group.each)

    numbers = np.unique(np.concatenate([aggregates.day for aggregates in past]))
    healthy = Daily.blank(len(numbers), len(past), len(channels))

    def look_back(turbine: int) -> Singles:
        """Fill in a turbine's healthy days, and return the highest values expected on them."""
        aggregates, owner = past[turbine], np.full(len(regimes[turbine]), turbine)
        expected = learned.expected(aggregates, owner, channels)
        expected[regimes[turbine] != PRESENT] = np.nan
        learned.with_errors(turbine, aggregates, aggregates.heat - expected[:, :-1])
        if len(owner):
            starts, days = learned.daily(aggregates, owner, expected)
            healthy.put(np.searchsorted(numbers, aggregates.day[starts]), owner[starts], days)
        return np.asarray(np.fmax.reduce(expected, initial=np.nan))

    hottest = np.array(list(group.each(look_back, turbines)), float)
    peer_median = PeerMedian.of(healthy.residual)
    explanation = Explanation.fitted(healthy.residual, peer_median, channels)
    views = explanation.views(healthy, peer_median, channels)
    errors = memory.healthy_errors(state, group, gaps)
    limits = Limits.learned(views, healthy.ambient, numbers, errors)
    oldest = np.array(
        [aggregates.day[0] if len(aggregates.day) else state.day for aggregates in past], float
    )
    # A level drifts over months, so the weekly retrainings of a young model need not look for that.
    stops = {regime.decided for regime in state.regimes} | {m.until for m in group.members}
    same_month = state.norm and state.norm.day // _MONTH == state.day // _MONTH
    state.norm = Norm(state.day, learned, explanation, limits, oldest, hottest)
    grown_up = state.days_of_data > 3 * _MONTH
    if (grown_up and not same_month) or state.day in stops:
        anchoring.find_drift(
            state, group, state.norm, anchoring.Past(past, gaps, numbers, peer_median)
        )
    anchoring.compare_neighbours(state, group, state.norm)
