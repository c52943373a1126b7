"""How large a channel's deviation is now, and how grave."""

import numpy as np

from rotorwatch.alarms.records import SEVERITIES
from rotorwatch.indicators.peers import median
from rotorwatch.methods.fleet.learning.views import LOADED, PART
from rotorwatch.methods.fleet.state import State
from rotorwatch.methods.fleet.watching.scoring import SMALLEST_K
from rotorwatch.methods.fleet.watching.tracking import RISE
from rotorwatch.signals.arrays import Floats, Mask

# From which a deviation is medium, high and critical. Rules of thumb, and no maker's limits.
_KELVIN = np.array([3.0, 8.0, 15.0])
_SPREADS = np.array([2.0, 4.0, 6.0])  # on a noisy or a doubtful channel
_PERCENT = np.array([6.0, 15.0, np.inf])
AT_HIGH_LOAD = 1.3  # the size there speaks if it is so much the larger, and is graded so too


def severity_steps(spread: Floats, heat: Mask | bool) -> Floats:
    """The deviations from which severity is medium, high and critical, along a new last axis."""
    kelvin = np.maximum(_KELVIN, _SPREADS * spread[..., None])
    return np.where(np.asarray(heat)[..., None], kelvin, _PERCENT)


def size_and_gravity(state: State, heat: Mask) -> tuple[Floats, Floats]:
    """Each channel's deviation, and its place in `SEVERITIES`.

    The deviation is the median of three days, so that no wild day sets it, or at first the latest.
    """
    sizes = median(state.last_three)
    sizes = np.where(sizes < SMALLEST_K, np.minimum(state.last_three[-1], _KELVIN[0]), sizes)
    suspected = state.rise.sums[LOADED] > RISE.limit / 4
    loaded = suspected & (sizes[LOADED] > AT_HIGH_LOAD * sizes[PART])

    def chosen(by_view: Floats) -> Floats:
        return np.asarray(np.where(loaded, by_view[LOADED], by_view[PART]))

    size = chosen(sizes)
    steps = (
        severity_steps(chosen(state.spread), heat) * np.where(loaded, AT_HIGH_LOAD, 1)[..., None]
    )
    gravity = 1.0 + (size[..., None] >= steps).sum(axis=-1)
    # A part that is merely back at a level it once had when healthy is never critical.
    beyond_its_past = size - chosen(state.former) >= steps[..., -1]
    return size, np.where(beyond_its_past, gravity, np.minimum(gravity, SEVERITIES.index("high")))
