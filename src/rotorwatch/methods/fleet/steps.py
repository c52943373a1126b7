"""Nothing stands for ever: a moderate step that has stopped growing becomes the part's level."""

import numpy as np

from rotorwatch.indicators.peers import median
from rotorwatch.methods.fleet.memory import dismissed
from rotorwatch.methods.fleet.state import Group, Regime, Shift, State
from rotorwatch.methods.fleet.tracking import Run
from rotorwatch.methods.fleet.views import LOADED, PART
from rotorwatch.signals.arrays import Floats

STEADY_DAYS = 84

_SOONEST_DAYS = 21  # for a dismissed alarm, and for a fall at the end of a training period
_MODERATE_K = 10.0  # or five spreads; half as much again at high load
_GROWTH_K = 0.75  # or half a spread, from the first third of those days to the last


def accept(state: State, group: Group) -> bool:
    """Start a new regime for each part whose steps have settled, and say whether there was one."""
    rises, falls = state.rise.runs(), state.fall.runs()
    parts = {(r.turbine, group.channels.parts[r.channel]) for r in rises + falls if not r.cleared}
    count = len(state.regimes)
    for turbine, part in sorted(parts):
        mask, member = group.channels.parts == part, group.members[turbine]
        up, down = (
            [r for r in runs if r.turbine == turbine and mask[r.channel]] for runs in (rises, falls)
        )
        standing = [run for run in up if not run.cleared]
        false = bool(standing) and all(
            dismissed(r, member, state.day, group.channels) for r in standing
        )
        checked = any(c.turbine == turbine and mask[c.channels].any() for c in state.checks)
        if checked or (state.day > member.until and not false):
            continue
        if standing:
            since = max(max(run.onset, run.uncured) for run in standing)
            needed = _SOONEST_DAYS if false else STEADY_DAYS
        else:
            # A sensor that cools while another of its part runs hot is the same fault.
            since = max(run.onset for run in down if not run.cleared)
            troubled = max((run.cleared for run in up if run.ending == "calm"), default=0.0)
            needed = _SOONEST_DAYS if state.day == member.until else STEADY_DAYS
            if troubled > since:
                since, needed = troubled, STEADY_DAYS
        start = int(max(since, state.day - STEADY_DAYS))
        days = state.recent.deviations[:, state.recent.numbers > start, turbine]
        measured = np.isfinite(days[PART][:, mask]).sum(axis=0).max()
        if state.day - since < needed or measured < needed / 2:
            continue
        if all(_has_settled(run, days, state, false) for run in standing):
            level = np.nan_to_num(median(days, axis=1))
            state.regimes.append(Regime(turbine, np.flatnonzero(mask).tolist(), start, state.day))
            state.former[:, turbine, mask] = np.maximum(-level[:, mask], 0.0)
            state.shifts += [
                Shift(
                    turbine,
                    run.channel,
                    run.onset,
                    state.day,
                    size,
                    "dismissed" if false else "steady",
                )
                for run in standing
                if (size := float(level[PART, run.channel])) > 0
            ]
            state.rise.end(turbine, mask, state.day, "accepted")
            state.fall.end(turbine, mask, state.day, "accepted")
    return len(state.regimes) > count


def _has_settled(run: Run, days: Floats, state: State, any_size: bool) -> bool:
    for view, moderate in ((PART, _MODERATE_K), (LOADED, 1.5 * _MODERATE_K)):
        series, spread = days[view, :, run.channel], state.spread[view, run.turbine, run.channel]
        first, _, last = map(median, np.array_split(series[np.isfinite(series)], 3))
        if last - first > max(_GROWTH_K, spread / 2) * (2 if view == LOADED else 1):
            return False
        if last > max(moderate, 5 * spread) and not any_size:
            return False
    return True
