"""A part that was hot from the start looks normal beside its own past, but not beside others."""

from dataclasses import replace

import numpy as np

from rotorwatch.indicators.peers import MAD_TO_SIGMA, median
from rotorwatch.methods.fleet.learning.views import PART
from rotorwatch.methods.fleet.state import Group, Norm, Outlier, State

_FEWEST_TURBINES = 5
_FEWEST_DAYS = 14
_NOTICE = 4.0  # times the scatter between like turbines
_GRAVE = (6.0, 8.0)  # times that scatter, and K
_SMALLEST_K = 5.0
_RELEASE = 0.6  # of the limit


def compare(state: State, group: Group, norm: Norm) -> None:
    """Open and close the outliers, from the levels that a renewal has learned."""
    levels = np.where(
        norm.limits.days[PART, :, :-1] >= _FEWEST_DAYS, norm.behaviour.heat.levels, np.nan
    )
    excess = np.where(
        np.isfinite(levels).sum(axis=0) >= _FEWEST_TURBINES, levels - median(levels), np.nan
    )
    scatter = np.fmax(MAD_TO_SIGMA * median(np.abs(excess)), group.channels.level_scatter[:-1])
    limit = np.maximum(_NOTICE * scatter, _SMALLEST_K) * group.limit_scale
    grave = excess > np.maximum(_GRAVE[0] * scatter, _GRAVE[1]) * group.limit_scale

    known = np.zeros(levels.shape, dtype=bool)
    for place, found in enumerate(state.outliers):
        at = found.turbine, found.channel
        if not found.cleared:
            known[at] = True
            if excess[at] < _RELEASE * limit[found.channel]:
                state.outliers[place] = replace(found, cleared=state.day)
            elif np.isfinite(excess[at]):
                state.outliers[place] = replace(found, size=float(excess[at]))
    for shift in state.shifts:  # a level that was reported when it came
        known[shift.turbine, shift.channel : shift.channel + 1] = True
    for turbine, channel in np.argwhere((excess > limit) & ~known).tolist():
        onset, size = int(norm.oldest[turbine]) - 1, float(excess[turbine, channel])
        far = bool(grave[turbine, channel])
        state.outliers.append(Outlier(turbine, channel, onset, state.day, 0, size, far))
