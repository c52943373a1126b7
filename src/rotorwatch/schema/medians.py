"""Medians and quantiles without NaN, and for every turbine the median of the others.

Leaving one value out of a sorted list moves its median by at most one place, so the middle
three values and the count are all that any turbine needs.
"""

import numpy as np
from numpy.typing import NDArray

from rotorwatch.schema.arrays import Floats

MAD_TO_SIGMA = 1.4826
"""A normal distribution's standard deviation, in median absolute deviations."""


def middle(values: Floats) -> Floats:
    """Stack the count of values along the first axis, and the three in their middle."""
    ordered = np.sort(values, axis=0)
    count = np.isfinite(values).sum(axis=0)
    places = np.clip([count // 2 + shift for shift in (-1, 0, 1)], 0, np.maximum(count - 1, 0))
    return np.concatenate([count[None], np.take_along_axis(ordered, places, axis=0)], dtype=float)


def median_of_others(own: Floats, pooled: Floats) -> Floats:
    """The median without `own`, which is NaN where the turbine did not contribute."""
    count, below, centre, above = pooled
    odd = count % 2 == 1
    of_all = np.where(odd, centre, (below + centre) / 2)
    from_odd = np.select(
        [own < centre, own > centre], [centre + above, below + centre], below + above
    )
    without = np.where(odd, from_odd / 2, np.where(own >= centre, below, centre))
    return np.where(np.isnan(own), of_all, np.where(count > 1, without, np.nan))


def median(values: Floats | NDArray[np.float32], axis: int = 0) -> Floats:
    """The median without NaN; NaN, and no warning, where there is nothing else."""
    return quantile(values, 0.5, axis)


def quantile(values: Floats | NDArray[np.float32], share: float, axis: int = 0) -> Floats:
    """As `numpy.nanquantile`, but with no warning and no loop over the other axes."""
    axes = list(range(values.ndim))
    axes.append(axes.pop(axis))
    ordered = values.transpose(axes).copy(order="C")
    *shape, length = ordered.shape
    if length == 0:
        return np.full(shape, np.nan)
    ordered.sort()
    flat = ordered.ravel()
    place = share * np.maximum(length - 1 - np.isnan(ordered).sum(axis=-1).ravel(), 0)
    lower, starts = place.astype(int), np.arange(0, len(flat), length)
    below = flat[starts + lower].astype(float)
    above = flat[starts + lower + (place > lower)]
    return np.asarray((below + (above - below) * (place - lower)).reshape(shape))
