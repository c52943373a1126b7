"""Limits that healthy values exceed with a stated probability."""

from typing import Any

from scipy import stats

from rotorwatch.schema.arrays import Floats


def weibull_fit(values: Floats) -> Any:
    """The two-parameter Weibull distribution that fits best, as SciPy's frozen distribution."""
    return stats.weibull_min(*stats.weibull_min.fit(values[values > 0], 2.0, floc=0))


def weibull_limit(values: Floats, tail: float) -> float:
    """What a share `tail` exceeds under that distribution."""
    return float(weibull_fit(values).isf(tail))


def gaussian_margin(spread: float, tail: float) -> float:
    """How far above their mean a share `tail` of Gaussian values with that deviation lies."""
    return float(stats.norm.isf(tail)) * spread
