import numpy as np

from rotorwatch.monitors.fleet.watching.tracking import Cusum


def test_the_cumulative_sum_caps_a_day_skips_a_gap_and_stops_at_zero():
    rule = Cusum(allowance=2, limit=5, cap=1.5, glaring=8, holding=1, calm_days=7)
    total, path = np.zeros(1), []
    for score in [3, 7, np.nan, 20, 1, -9]:
        total = rule.advance(total, np.array([score]), np.ones(1), np.array([False]))
        path.append(total[0])
    assert path == [1, 2.5, 2.5, 5.25, 4.25, 0]
