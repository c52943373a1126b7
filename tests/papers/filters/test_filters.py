from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from rotorwatch.papers.filters.clusters import (
    cluster_distances,
    distances_within,
    k_means_centres,
    log_logistic_limit,
)
from rotorwatch.papers.filters.continuity import after_gap, continuous, unbroken
from rotorwatch.papers.filters.curve_outliers import on_curve
from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import Screened

FACTS = Facts(1800, 2000.0, (3.0, 13.0), (0.0, 2000.0))
PRESENT = np.array([1, 1, 1, 0, 1, 0, 1, 1], bool)


def screened(set_aside=None, **signals):
    frame = pl.DataFrame(signals).cast(pl.Float64)
    times = [datetime(2023, 1, 1, tzinfo=UTC) + row * FACTS.step for row in range(frame.height)]
    reasons = pl.Series(set_aside or [None] * frame.height, dtype=pl.String)
    return Screened(frame.with_columns(time=pl.Series(times), set_aside=reasons), FACTS, {})


def test_the_gap_flag_marks_the_first_row_after_each_gap():
    assert np.flatnonzero(after_gap(PRESENT)).tolist() == [0, 4, 6]


def test_a_row_counts_once_an_hour_of_data_is_unbroken():
    assert np.flatnonzero(continuous(PRESENT, FACTS, timedelta(hours=1))).tolist() == [1, 2, 7]


def test_short_gaps_are_bridged_and_long_ones_are_rest():
    data = screened(
        power=[100, None, 300, None, None, None, 500, None],
        ambient_temperature=[1, None, 3, None, None, None, 9, None],
    )
    np.testing.assert_equal(
        unbroken(data, ["power", "ambient_temperature"]).T,
        [[100, 200, 300, 0, 0, 0, 500, np.nan], [1, 2, 3, 9, 9, 9, 9, np.nan]],
    )


def test_a_stop_looks_the_same_whether_or_not_the_export_has_its_rows():
    names, reasons = ["wind_speed", "ambient_temperature"], [None, *["stopped"] * 3, None]
    whole = screened(reasons, wind_speed=[5, 2, 1, 2, 6], ambient_temperature=[1, 2, 3, 4, 5])
    cut = screened(wind_speed=[5, None, None, None, 6], ambient_temperature=[1, *[None] * 3, 5])
    np.testing.assert_equal(unbroken(whole, names), unbroken(cut, names))


def test_rows_under_ten_kilowatts_or_far_from_the_curve_are_dropped():
    data = screened(wind_speed=[3, 3, 8, 8, 8, 8], power=[9, 11, 1000, 750, 600, 1400])
    assert on_curve(data).tolist() == [False, True, True, True, False, False]


def test_distance_is_measured_in_each_clusters_own_spread():
    cross = np.array([[1, 0], [-1, 0], [0, 10], [0, -10]], float)
    distances = distances_within(np.vstack([cross, 50 * cross + 7]), np.repeat([0, 1], 4))
    assert distances == pytest.approx([np.sqrt(2)] * 8, rel=1e-3)


def test_the_cluster_filter_drops_rows_that_no_bound_on_one_signal_would():
    rng = np.random.default_rng(0)
    wind = rng.uniform(-1.5, 1.5, 4000)
    rows = np.column_stack([wind, wind + rng.normal(0, 0.03, 4000)])
    rows[:10, 1] -= 0.3
    distances = cluster_distances(rows, 12, rng)
    dropped = distances > log_logistic_limit(distances, 0.025)
    assert dropped[:10].all()
    assert dropped[10:].mean() < 0.025


def test_k_means_finds_separate_states():
    rng = np.random.default_rng(0)
    rows = np.repeat([[-5.0], [0.0], [5.0]], 200, axis=0) + rng.normal(0, 0.3, (600, 1))
    assert np.sort(k_means_centres(rows, 3, rng).ravel()) == pytest.approx([-5, 0, 5], abs=0.1)
