"""Methods at equal rates of unexplained alarms. Any method finds more if it may cry wolf more."""

from collections.abc import Sequence
from itertools import takewhile

from rotorwatch.evaluation.results import OperatingPoint

RATES = (1.0, 2.0, 4.0)
"""Unexplained alarms a turbine-year."""

MOST_UNDER_ALARM = 0.25
"""Of the time. Alarms that never clear are few, and can find nothing new."""


def tightest_within(curve: Sequence[OperatingPoint], rate: float) -> OperatingPoint | None:
    """The tightest limits that keep within a rate, as all wider ones do.

    The planted faults have no say in the choice.
    """

    def is_quiet(point: OperatingPoint) -> bool:
        score = point.logbook
        return score.unexplained_a_year <= rate and score.time_under_alarm <= MOST_UNDER_ALARM

    quiet = list(takewhile(is_quiet, sorted(curve, key=lambda point: -point.limit_scale)))
    return quiet[-1] if quiet else None
