"""Limits that healthy values exceed with a stated probability."""

from scipy import stats

from rotorwatch.signals.arrays import Floats


def weibull_limit(values: Floats, tail: float) -> float:
    """What a share `tail` exceeds, under the two-parameter Weibull distribution that fits best."""
    shape, _, scale = stats.weibull_min.fit(values[values > 0], 2.0, floc=0)
    return float(stats.weibull_min.isf(tail, shape, scale=scale))


def gaussian_margin(spread: float, tail: float) -> float:
    """How far above their mean a share `tail` of Gaussian values with that deviation lies."""
    return float(stats.norm.isf(tail)) * spread
