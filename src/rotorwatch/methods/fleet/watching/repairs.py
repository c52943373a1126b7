"""A repair is checked, not believed.

From the day after it, the part is still held against its healthy past, with some tolerance. If it
is as hot as before, its alarm stands and nothing is learned. Otherwise it starts a new regime.
"""

import numpy as np

from rotorwatch.indicators.peers import median
from rotorwatch.methods.fleet.learning.views import LOADED, PART, SENSOR
from rotorwatch.methods.fleet.state import Check, Group, Regime, Shift, State
from rotorwatch.methods.fleet.watching.tracking import RISE, Run
from rotorwatch.signals.arrays import Floats

_TOLERANCE_K = 7.0  # a sound new part may run this much warmer than the old; also in % of power
_CURED = 0.5  # the share of the excess that has to go
_BEFORE_DAYS = 7  # these three count measured days
_VERDICT_DAYS = 3
_LEARNING_DAYS = 9
_LONGEST_WAIT_DAYS = 21  # for the high load at which alone the fault showed
_NOTICED_K = 2.0


def begin(state: State, group: Group, number: float) -> None:
    """Open a check for each repair that was done before a midnight and not yet taken in."""
    for turbine, member in enumerate(group.members):
        for repair in member.repairs:
            part = group.channels.of(repair.component)
            if not (state.day <= repair.last < number and part.any()):
                continue
            standing = state.rise.standing[turbine]
            series = state.recent.deviations[:, :, turbine]
            since_onset = state.recent.numbers[:, None] > state.rise.onset[turbine]
            known = np.isfinite(series) & since_onset
            last = known & (known[:, ::-1].cumsum(axis=1)[:, ::-1] <= _BEFORE_DAYS)
            before = np.nan_to_num(median(np.where(last, series, np.nan), axis=1)) * standing
            channels = np.flatnonzero(part).tolist()
            state.checks = [
                c for c in state.checks if (c.turbine, c.channels) != (turbine, channels)
            ]
            state.checks.append(Check(turbine, channels, repair.last, before[:, part]))
            state.rise.end(turbine, part & ~standing, repair.last, "repaired")
            state.fall.end(turbine, part, repair.last, "repaired")
            state.rise.uncured[turbine, part] = 0.0
            state.last_three[:, :, turbine, part] = np.nan


def tolerance(state: State, number: int) -> Floats:
    """Turbines-by-channels: what is forgiven on a day. NaN on the repair's own, a mixed one."""
    forgiven = np.zeros(state.measured_until.shape)
    for check in state.checks:
        before = check.before[[PART, LOADED]].max(axis=0)
        allowed = np.where(before > 0, np.minimum(_CURED * before, _TOLERANCE_K), _TOLERANCE_K)
        forgiven[check.turbine, check.channels] = allowed if number > check.time + 1 else np.nan
    return forgiven


def decide(state: State, group: Group) -> None:
    """End the alarms that a repair has cured, and drop the check of one that has failed."""
    for check in list(state.checks):
        turbine, failed = check.turbine, False
        for place, channel in enumerate(check.channels):
            if raised := state.rise.raised[turbine, channel]:
                cured = _is_cured(state, check, place) if raised <= check.time else False
                if cured:
                    only = np.arange(len(group.channels)) == channel
                    state.rise.end(turbine, only, check.time, "repaired")
                elif cured is not None:
                    state.rise.uncured[turbine, channel] = check.time * check.before.any()
                    failed = True
        if failed and all(_is_decided(state, check, p) for p in range(len(check.channels))):
            state.checks = [other for other in state.checks if other is not check]


def looks_cured(state: State, run: Run) -> bool | None:
    """How an episode's part looks so far, if a repair of it is being checked."""
    for check in state.checks:
        if check.turbine == run.turbine and run.channel in check.channels:
            return _is_cured(state, check, check.channels.index(run.channel), 1) is not False
    return None


def start_regimes(state: State) -> bool:
    """Give each part that has passed its check a new regime, and say whether there was one."""
    passed = [check for check in state.checks if _has_passed(state, check)]
    for check in passed:
        at = check.turbine, check.channels
        shift = np.nan_to_num(median(_since(state, check), axis=1))
        state.regimes.append(Regime(*at, int(check.time) + 1, state.day))
        state.former[:, *at] = np.maximum(-shift, 0.0)
        noticed = np.abs(shift[PART]) > np.maximum(_NOTICED_K, 2 * state.spread[PART, *at])
        state.shifts += [
            Shift(
                check.turbine,
                check.channels[place],
                check.time,
                state.day,
                float(shift[PART, place]),
                "repair",
            )
            for place in np.flatnonzero(noticed)
        ]
    state.checks = [check for check in state.checks if all(check is not done for done in passed)]
    return bool(passed)


def _since(state: State, check: Check) -> Floats:
    """Views-by-days-by-channels deviations since the repair."""
    numbers = state.recent.numbers
    days = (numbers > check.time + 1) & (numbers <= state.day)
    return state.recent.deviations[:, :, check.turbine][:, days][:, :, check.channels]


def _is_decided(state: State, check: Check, place: int) -> bool:
    raised = state.rise.raised[check.turbine, check.channels[place]]
    return not 0 < raised <= check.time or _is_cured(state, check, place) is not None


def _is_cured(state: State, check: Check, place: int, needed: int = _VERDICT_DAYS) -> bool | None:
    """Whether the view that showed the fault best has come back; None while that is unknown."""
    spread = state.spread[:, check.turbine, check.channels[place]]
    before, since = check.before[:, place], _since(state, check)[:, :, place]
    days = np.isfinite(since).sum(axis=1)
    views = [PART, SENSOR, LOADED] if days[PART] < _LONGEST_WAIT_DAYS else [PART, SENSOR]
    view = views[int(np.argmax((before / spread)[views]))]
    if days[view] < needed:
        return None
    forgiven = min(_CURED * before[view], _TOLERANCE_K + RISE.holding * spread[view])
    return bool(median(since[view]) <= max(forgiven, spread[view]))


def _has_passed(state: State, check: Check) -> bool:
    at = check.turbine, check.channels
    quiet = state.rise.sums[:, *at].max() < RISE.limit / 2 and not state.rise.standing[at].any()
    return bool(
        quiet and np.isfinite(_since(state, check)[PART]).sum(axis=0).max() >= _LEARNING_DAYS
    )
