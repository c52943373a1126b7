"""Nothing stands for ever: a moderate step that has stopped growing becomes the part's level."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.indicators.peers import median, quantile
from rotorwatch.indicators.trend import fit_line
from rotorwatch.methods.fleet.channels import Channels
from rotorwatch.methods.fleet.learning.memory import AFTER_REPAIR_DAYS, dismissed, entered
from rotorwatch.methods.fleet.learning.renewal import WEEK
from rotorwatch.methods.fleet.learning.views import LOADED, PART, SENSOR
from rotorwatch.methods.fleet.state import Group, Member, Regime, Shift, State
from rotorwatch.methods.fleet.watching.tracking import RISE, Run
from rotorwatch.signals.arrays import Floats, Mask

STEADY_DAYS = 84

_SOONEST_DAYS = 21  # for a dismissed alarm, and for a fall at the end of a training period
_LOADED_DAYS = 9  # to tell whether heat that shows at high load has grown
_MODERATE_K = np.array([10.0, 10.0, 12.0])  # by view; or three spreads
_GROWTH_K = 1.0  # or one spread, over those days; twice that at high load, which has few
_CHANGE_K = 3.0  # or two spreads, from the first third of them to the last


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
    if elapsed < needed:
        return
    late = state.day > member.until and not false
    if late and not _shown_in_training(since, mask, member, group.channels):
        return
    # Gaps in the data stretch the three months.
    seen = state.recent.numbers[np.isfinite(state.recent.load[:, turbine])][-STEADY_DAYS:]
    start = int(since if late else max(since, seen.min(initial=state.day) - 1))
    window = state.recent.numbers > start
    days, load = state.recent.deviations[:, window, turbine], state.recent.load[window, turbine]
    if np.isfinite(days[PART][:, mask]).sum(axis=0).max() < needed / 2:
        return
    for run in part.standing:
        series, spreads = days[..., run.channel], state.spread[:, turbine, run.channel]
        if _has_grown(series, load, spreads) or not (false or _is_moderate(series, spreads)):
            return
    if not false and _has_changed(days[..., mask], state.spread[:, turbine, mask]):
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


def _shown_in_training(since: float, mask: Mask, member: Member, channels: Channels) -> bool:
    """Whether a training period has the weeks from which to learn a level that began in it."""
    voided = any(
        gap.last > since and gap.channels[mask].any()
        for gap in entered(member, member.until, channels)
    )
    return since <= member.until - AFTER_REPAIR_DAYS and not voided


def _steady_since(part: _Part, false: bool, last_chance: bool) -> tuple[float, int]:
    """When the part last changed, and for how many days it has to stay as it is."""
    if part.standing:
        began = min(max(run.onset, run.raised - 2 * WEEK) for run in part.standing)
        since = max(began, *(run.uncured for run in part.standing))
        return since, _SOONEST_DAYS if false else STEADY_DAYS
    # A sensor that cools while another of its part runs hot is the same fault.
    since = max(run.onset for run in part.falls if not run.cleared)
    troubled = max((run.cleared for run in part.rises if run.ending == "calm"), default=0.0)
    if troubled > since:
        return troubled, STEADY_DAYS
    return since, _SOONEST_DAYS if last_chance else STEADY_DAYS


def _has_changed(days: Floats, spreads: Floats) -> bool:
    """Whether any sensor of a part moved much, either way: the days would mix two behaviours."""
    first, _, last = (median(third, axis=1) for third in np.array_split(days, 3, axis=1))
    return bool((np.abs(last - first) > np.maximum(_CHANGE_K, 2 * spreads))[[PART, SENSOR]].any())


def _has_grown(days: Floats, load: Floats, spreads: Floats) -> bool:
    """Of a channel's views-by-days deviations. A windier month does not count as growth."""
    order = np.arange(days.shape[1], dtype=float)
    for view, wider in ((PART, 1.0), (LOADED, 2.0)):
        line = fit_line(order, days[view], load)
        if line and line.slope * len(order) > wider * max(_GROWTH_K, spreads[view]):
            return True
    return False


def _is_moderate(days: Floats, spreads: Floats) -> bool:
    sizes = quantile(days, 0.7, axis=1)  # not the median: a part that is hot in spells counts too
    return not (sizes > np.maximum(_MODERATE_K, 3 * spreads)).any()
