"""When values over a limit become an alarm, and how severe it is."""

from dataclasses import dataclass
from datetime import timedelta

from rotorwatch.alarms.records import Severity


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


def severity_of(size: float, steps: tuple[float, float, float]) -> Severity:
    """Low, or medium, high or critical from each of the three steps on."""
    levels: tuple[Severity, ...] = ("low", "medium", "high", "critical")
    return levels[sum(size >= step for step in steps)]
