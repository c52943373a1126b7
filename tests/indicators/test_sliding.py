from datetime import UTC, datetime, timedelta

import polars as pl

from rotorwatch.indicators.sliding import sliding_means

START, HOUR = datetime(2023, 1, 1, tzinfo=UTC), timedelta(hours=1)


def test_a_tick_needs_a_new_row_and_enough_in_its_span():
    readings = {0: 1, 1: 2, 1.5: 6, 2: 4, 9: 100}
    rows = pl.DataFrame(
        {"time": [START + h * HOUR for h in readings], "x": list(readings.values())}
    )
    means = sliding_means(rows, 2 * HOUR, HOUR, HOUR / 2, least=HOUR)
    assert means.rows() == [(START + 2 * HOUR, 3.0), (START + 3 * HOUR, 4.0)]
