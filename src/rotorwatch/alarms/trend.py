"""Whether a daily series is rising, and when it will reach a level."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.schema.arrays import Floats

_FEWEST_DAYS = 10
_HORIZON_DAYS = 365
_MOST_LIKENESS = 0.8  # of neighbouring days' errors, which widens the margin threefold at most


@dataclass(frozen=True)
class Line:
    """A straight line through a series: its last value, and its slope a day with a margin."""

    last: float
    slope: float
    margin: float

    def days_until(self, level: float) -> tuple[int, int] | None:
        """The range of days until the line reaches a level, if it surely will within a year."""
        if self.slope <= self.margin or self.last >= level:
            return None
        soonest, latest = ((level - self.last) / (self.slope + s * self.margin) for s in (1, -1))
        if soonest > _HORIZON_DAYS:
            return None
        return int(soonest), int(min(np.ceil(latest), _HORIZON_DAYS))


def fit_line(days: Floats, values: Floats, load: Floats | None = None) -> Line | None:
    """Theil and Sen's line, which a few wild days cannot tilt. None from too few days.

    What `load` explains is taken out first, since most faults show more on a windy day. The margin
    is three standard errors, widened for the likeness of neighbouring days.
    """
    known = np.isfinite(values)
    days, values = days[known] - days[-1], values[known]
    if len(values) < _FEWEST_DAYS:
        return None
    if load is not None:
        load = load[known] - load[known].mean()
        design = np.column_stack([np.ones(len(days)), days, load])
        values = values - load * np.linalg.lstsq(design, values)[0][2]
    first, second = np.triu_indices(len(values), 1)
    slope = float(np.median((values[second] - values[first]) / (days[second] - days[first])))
    last = float(np.median(values - slope * days))
    errors = values - last - slope * days
    autocorrelation = errors[1:] @ errors[:-1] / max(errors @ errors, 1e-12)
    likeness = np.clip(autocorrelation, 0.0, _MOST_LIKENESS)
    variance = errors.var() * (1 + likeness) / (1 - likeness) / (len(days) * days.var())
    return Line(last, slope, 3 * float(np.sqrt(variance)))
