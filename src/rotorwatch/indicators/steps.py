"""Find lasting changes of level in a daily series."""

from itertools import pairwise

import numpy as np

from rotorwatch.signals.arrays import Floats

_SHORTEST = 10  # days with a value


def robust_spread(values: Floats) -> float:
    """The standard deviation that the median absolute deviation implies for normal data."""
    values = values[np.isfinite(values)]
    return float(1.4826 * np.median(np.abs(values - np.median(values)))) if len(values) else np.nan


def levels(series: Floats, smallest: float) -> Floats:
    """Each day's level, found by binary segmentation; NaN days take the level before them.

    A step counts if it is at least `smallest`, and clearly more than the scatter on either side.
    """
    days = np.flatnonzero(np.isfinite(series))
    result = np.zeros(len(series))
    values = series[days]
    edges = [0, *_cuts(values, smallest), len(values)] if len(values) else []
    for start, end in pairwise(edges):
        result[days[start] if start else 0 :] = np.median(values[start:end])
    return result


def _cuts(values: Floats, smallest: float) -> list[int]:
    count = len(values)
    if count < 2 * _SHORTEST:
        return []
    tamed = np.clip(values, *np.quantile(values, [0.03, 0.97]))
    sizes = np.arange(_SHORTEST, count - _SHORTEST + 1)
    gain = np.cumsum(tamed - tamed.mean())[sizes - 1] ** 2 / (sizes * (count - sizes))
    cut = int(sizes[gain.argmax()])
    before, after = values[:cut], values[cut:]
    scatter = robust_spread(np.concatenate([before - np.median(before), after - np.median(after)]))
    step = abs(np.median(after) - np.median(before))
    # Days are not independent: count one in five.
    error = scatter * np.sqrt(5 / len(before) + 5 / len(after))
    if step < max(smallest, 0.9 * scatter, 4 * error):
        return []
    return [*_cuts(before, smallest), cut, *(cut + later for later in _cuts(after, smallest))]
