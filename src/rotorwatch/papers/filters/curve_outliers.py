"""The rows that Chen (2020, section 4.4) keeps: real production, close to the power curve."""

import numpy as np

from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats, Mask, column

_LEAST_POWER = 10.0  # kW
_WIND_SLACK = 1.0  # m/s
_POWER_SLACK = 0.05  # of the rating


def off_curve(wind: Floats, power: Floats, facts: Facts) -> Mask:
    """Rows that no small error in wind or power would put on the curve; none without a curve."""
    slack = _POWER_SLACK * (facts.rated_power or np.nan)
    low, high = facts.curve(wind - _WIND_SLACK) - slack, facts.curve(wind + _WIND_SLACK) + slack
    return np.asarray((power < low) | (power > high))


def on_curve(data: Screened) -> Mask:
    """Rows of normal production with at least 10 kW, and not off the power curve."""
    power = column(data.frame, "power")
    # Some exports give power as a share of the rating.
    least = min(_LEAST_POWER, 0.02 * (data.facts.rated_power or np.inf))
    outliers = off_curve(column(data.frame, "wind_speed"), power, data.facts)
    return data.producing & (power >= least) & ~outliers
