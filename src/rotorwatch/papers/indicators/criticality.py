"""The criticality counter of Lutz et al. (2020), its bands, and the threshold that feeds it."""

from datetime import timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.schema.arrays import Floats, Mask

WEEK = timedelta(days=7)
"""The prediction period: how far back the counter starts."""

COUNT = timedelta(minutes=10)
"""How much anomalous time is one count, whatever the data's step."""

_LEAST_ABNORMAL = 0.005  # at the paper's rate of 0.8, the threshold then flags 2 % of normal rows

BANDS = {
    "no detection": 0,
    "spontaneous detection": 6,
    "possible short-term detection": 72,
    "likely mid-term detection": 144,
    "expected long-term detection": 432,
    "reliable detection": 1008,
}
"""Table 6: each band, and the highest criticality in it."""


def bands(values: Floats) -> NDArray[np.str_]:
    """The band of each criticality."""
    return np.array(list(BANDS))[np.searchsorted(list(BANDS.values())[:-1], values)]


def band(value: float) -> str:
    """The band of one criticality."""
    return str(bands(np.array([value]))[0])


def steps(anomalous: Mask, normal: Mask, service: Mask) -> NDArray[np.int64]:
    """Eq. 7: an anomaly counts +1 in a normal mode and 0 in service. Anything else counts −1."""
    return np.select([anomalous & normal, anomalous & service], [1, 0], -1)


def criticality(changes: NDArray[np.number], window: int | None = None) -> Floats:
    """The counter after each change. It starts at zero and never goes below it.

    With a `window`, each value is that of a counter started so many rows earlier.
    """
    walk = pl.Series(np.concatenate([[0.0], np.cumsum(changes, dtype=float)]))
    lowest = walk.cum_min() if window is None else walk.rolling_min(window + 1, min_samples=1)
    return (walk - lowest).to_numpy()[1:]


def discovery_threshold(scores: Floats, normal: Mask, rate: float) -> float | None:
    """The lowest score over which less than `rate` of the rows are in a normal mode (eq. 6).

    None if there is no such score, as when the data holds no faults or stops. The rate alone can be
    met by a single abnormal row with the few highest normal ones, and nothing would ever pass that
    threshold. So the abnormal rows above it must also be a fair part of the data.
    """
    order = np.argsort(scores)
    thresholds = np.unique(scores)[:-1]
    first_over = np.searchsorted(scores[order], thresholds, side="right")
    false = np.cumsum(normal[order][::-1])[::-1][first_over]
    over = len(scores) - first_over
    meets = (false / over < rate) & (over - false >= _LEAST_ABNORMAL * len(scores))
    return float(thresholds[meets][0]) if meets.any() else None
