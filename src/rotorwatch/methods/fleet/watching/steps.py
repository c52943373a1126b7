"""Nothing stands for ever: a moderate step that has stopped growing becomes the part's level."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.indicators.peers import median, quantile
from rotorwatch.methods.fleet.learning.memory import dismissed
from rotorwatch.methods.fleet.learning.renewal import WEEK
from rotorwatch.methods.fleet.learning.views import LOADED, PART, VIEWS
from rotorwatch.methods.fleet.state import Group, Regime, Shift, State
from rotorwatch.methods.fleet.watching.tracking import RISE, Run
from rotorwatch.signals.arrays import Floats, Mask

STEADY_DAYS = 84

_SOONEST_DAYS = 21  # for a dismissed alarm, and for a fall at the end of a training period
_LOADED_DAYS = 9  # to tell whether heat that shows at high load has grown
_MODERATE_K = 10.0  # or three spreads
_GROWTH_K = 0.75  # or half a spread, from the first third of those days to the last
_AT_HIGH_LOAD = 1.5  # times as much growth, for the few days of that view


@dataclass(frozen=True)
class _Part:
    """One turbine's part that has a rise or a fall standing, with all its episodes so far."""

    turbine: int
    channels: Mask
    rises: list[Run]
    falls: list[Run]

    @property
    def standing(self) -> list[Run]:
        return [run for run in self.rises if not run.cleared]


def accept(state: State, group: Group) -> bool:
    """Start a new regime for each part whose steps have settled, and say whether there was one."""
    parts, every = group.channels.parts, (state.rise.runs(), state.fall.runs())
    unsettled = {
        (run.turbine, parts[run.channel]) for runs in every for run in runs if not run.cleared
    }
    count = len(state.regimes)
    for turbine, name in sorted(unsettled):
        mask = parts == name
        rises, falls = (
            [r for r in runs if r.turbine == turbine and mask[r.channel]] for runs in every
        )
        if not any(c.turbine == turbine and mask[c.channels].any() for c in state.checks):
            _accept_if_settled(_Part(turbine, mask, rises, falls), state, group)
    return len(state.regimes) > count


def _accept_if_settled(part: _Part, state: State, group: Group) -> None:
    turbine, mask, member = part.turbine, part.channels, group.members[part.turbine]
    verdicts = [dismissed(run, member, state.day, group.channels) for run in part.standing]
    false = bool(verdicts) and all(verdicts)
    since, needed = _steady_since(part, false, state.day == member.until)
    elapsed = state.measured_until[turbine, mask].max() - since
    if elapsed < needed or (state.day > member.until and not false):
        return
    # Gaps in the data stretch the three months.
    seen = state.recent.numbers[np.isfinite(state.recent.load[:, turbine])][-STEADY_DAYS:]
    start = int(max(since, seen.min(initial=state.day) - 1))
    days = state.recent.deviations[:, state.recent.numbers > start, turbine]
    if np.isfinite(days[PART][:, mask]).sum(axis=0).max() < needed / 2:
        return
    if not all(
        _has_settled(days[..., r.channel], state.spread[:, turbine, r.channel], false)
        for r in part.standing
    ):
        return
    at_high_load = state.rise.sums[LOADED, turbine] > RISE.limit / 2
    if (np.isfinite(days[LOADED]).sum(axis=0) < _LOADED_DAYS)[
        mask & at_high_load
    ].any() and not false:
        return
    level = np.nan_to_num(median(days, axis=1))
    state.regimes.append(Regime(turbine, np.flatnonzero(mask).tolist(), start, state.day))
    state.former[:, turbine, mask] = np.maximum(-level[:, mask], 0.0)
    state.shifts += [
        Shift(turbine, run.channel, run.onset, state.day, size, "dismissed" if false else "steady")
        for run in part.standing
        if (size := float(level[PART, run.channel])) > 0
    ]
    state.rise.end(turbine, mask, state.day, "accepted")
    state.fall.end(turbine, mask, state.day, "accepted")


def _steady_since(part: _Part, false: bool, last_chance: bool) -> tuple[float, int]:
    """When the part last changed, and for how many days it has to stay as it is."""
    if part.standing:
        since = max(max(run.onset, run.raised - 2 * WEEK, run.uncured) for run in part.standing)
        return since, _SOONEST_DAYS if false else STEADY_DAYS
    # A sensor that cools while another of its part runs hot is the same fault.
    since = max(run.onset for run in part.falls if not run.cleared)
    troubled = max((run.cleared for run in part.rises if run.ending == "calm"), default=0.0)
    if troubled > since:
        return troubled, STEADY_DAYS
    return since, _SOONEST_DAYS if last_chance else STEADY_DAYS


def _has_settled(days: Floats, spreads: Floats, any_size: bool) -> bool:
    """Whether a channel's views-by-days deviations are moderate, and have not grown."""
    for view in VIEWS:
        series, wider = days[view, np.isfinite(days[view])], _AT_HIGH_LOAD if view == LOADED else 1
        first, _, last = map(median, np.array_split(series, 3))
        if last - first > wider * max(_GROWTH_K, spreads[view] / 2):
            return False
        if quantile(series, 0.7) > max(_MODERATE_K, 3 * spreads[view]) and not any_size:
            return False
    return True
