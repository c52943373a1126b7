"""When values over a limit become an alarm."""

from dataclasses import dataclass
from datetime import timedelta


@dataclass(frozen=True)
class Persistence:
    """When flagged values become an alarm, and when it clears.

    An alarm is raised once `share` of the values in the last `window`, and at least `at_least` of
    them, are over the limit. It clears when the values have stayed under `release` times the limit
    for `calm`, as shown by at least `calm_values` of them: a gap in the data clears nothing.
    """

    window: timedelta = timedelta(0)
    share: float = 1.0
    at_least: int = 1
    release: float = 1.0
    calm: timedelta = timedelta(days=7)
    calm_values: int = 3
