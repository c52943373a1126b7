from types import SimpleNamespace

import pytest

from rotorwatch.evaluation.equal_rates import tightest_within
from rotorwatch.evaluation.results import OperatingPoint

# Alarms a year and time under alarm, by scale. Tight limits raise few, which then stand for good.
SCORES = {0.25: (1.0, 0.2), 0.5: (3.0, 0.8), 1.0: (2.0, 0.1), 1.5: (0.8, 0.0), 3.0: (0.5, 0.0)}
CURVE = [
    OperatingPoint(scale, SimpleNamespace(unexplained_a_year=rate, time_under_alarm=under), None)
    for scale, (rate, under) in SCORES.items()
]


@pytest.mark.parametrize(("rate", "scale"), [(0.4, None), (1, 1.5), (2, 1.0), (4, 1.0)])
def test_limits_tighten_only_until_they_first_raise_too_many_alarms(rate, scale):
    point = tightest_within(CURVE, rate)
    assert (point and point.limit_scale) == scale
