"""Regimes of operation, each with its own idea of a high score.

The highest healthy scores come from rare conditions such as a storm or a dead calm. Those last for
days, so against one threshold for all rows they look just like a fault.
"""

import numpy as np
from numpy.typing import NDArray

from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats, column

_WIND_EDGES = (3.0, 6.0, 9.0, 12.0, 15.0, 18.0, 21.0)  # m/s
_BINS = len(_WIND_EDGES) + 2  # the last is for an unknown wind
_FEWEST_ROWS = 30  # for a regime to have a quantile of its own
_FEATHERED = (60.0, 120.0)  # degrees of pitch

PARKED = 2 * _BINS
COUNT = PARKED + 1


def regimes(data: Screened) -> NDArray[np.intp]:
    """Each row's regime: parked, or else its band of wind speed and whether the turbine produced.

    Without a status log, a repair in a calm passes for a turbine that is ready but feathered.
    """
    wind = column(data.frame, "wind_speed")
    band = np.where(np.isnan(wind), _BINS - 1, np.digitize(wind, _WIND_EDGES))
    stopped, pitch = data.set_aside_as("stopped"), column(data.frame, "pitch_angle")
    parked = stopped & (pitch > _FEATHERED[0]) & (pitch < _FEATHERED[1])
    return np.where(parked, PARKED, band + _BINS * stopped)


def quantiles(scores: Floats, regime: NDArray[np.intp], level: float) -> Floats:
    """Each regime's quantile of the scores, but at least that of all of them.

    A regime that was hardly seen gets the highest of the others.
    """
    own = [scores[regime == number] for number in range(COUNT)]
    found = np.array([np.quantile(s, level) if len(s) >= _FEWEST_ROWS else np.nan for s in own])
    highest = np.nanmax([*found, overall := np.quantile(scores, level)])
    return np.asarray(np.maximum(np.nan_to_num(found, nan=highest), overall))
