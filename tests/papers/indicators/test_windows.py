from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

from rotorwatch.papers.indicators.windows import sliding_means, window_means

START, HOUR = datetime(2023, 1, 1, tzinfo=UTC), timedelta(hours=1)


def test_a_tick_needs_a_new_row_and_enough_in_its_span():
    readings = {0: 1, 1: 2, 1.5: 6, 2: 4, 9: 100}
    rows = pl.DataFrame(
        {"time": [START + h * HOUR for h in readings], "x": list(readings.values())}
    )
    means = sliding_means(rows, 2 * HOUR, HOUR, HOUR / 2, least=HOUR)
    assert means.rows() == [(START + 2 * HOUR, 3.0), (START + 3 * HOUR, 4.0)]


def test_windows_follow_the_clock_and_are_stamped_at_their_end():
    midnight, step = datetime(2023, 1, 1, tzinfo=UTC), timedelta(minutes=10)
    rows = pl.DataFrame(
        {"time": [midnight + n * step for n in (4, 5, 6, 7)], "x": [1, 3, 8, np.nan]}, strict=False
    )
    means = window_means(rows, 6 * step, step)
    assert means.rows() == [(midnight + 6 * step, 2.0, 2), (midnight + 12 * step, 8.0, 2)]
