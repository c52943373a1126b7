from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from rotorwatch.papers.filters import features
from rotorwatch.papers.filters.splits import alternate, hold_out_end
from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import screen

NAN = np.nan
NAMES = ["power", "wind_direction"]


def test_an_angle_becomes_sine_and_cosine_and_differences_go_the_short_way():
    rows = features.encode(np.array([[500.0, 90.0], [520.0, 1.0], [490.0, 359.0]]), NAMES)
    assert_allclose(rows[0], [500, 1, 0], atol=1e-12)
    assert_allclose(features.difference(rows[1:2], rows[2:], NAMES), [[30, 2]])


def test_counters_constants_and_gappy_sensors_are_unfit():
    rng, start = np.random.default_rng(0), datetime(2023, 1, 1, tzinfo=UTC)
    frame = pl.DataFrame(
        {
            "time": [start + timedelta(minutes=10 * n) for n in range(400)],
            "power": rng.uniform(100, 900, 400),
            "strokes": np.cumsum(rng.integers(0, 3, 400)) % 300,
            "voltage": np.full(400, 400.0),
            "just_enough": np.where(np.arange(400) < 80, NAN, rng.normal(size=400)),
            "too_little": np.where(np.arange(400) < 81, NAN, rng.normal(size=400)),
        }
    )
    unfit = features.unfit_signals(
        screen(frame, Facts()), frame.columns[1:], np.ones(400, bool), 0.8
    )
    assert unfit == {
        "strokes": "a counter",
        "voltage": "constant",
        "too_little": "under 80% present",
    }


def test_only_short_inner_gaps_are_interpolated():
    column = np.array([NAN, 1, NAN, NAN, 4, NAN, NAN, NAN, 8, NAN])
    bridged = features.interpolate(column[:, None], longest=2)[:, 0]
    assert_array_equal(bridged, [NAN, 1, 2, 3, 4, NAN, NAN, NAN, 8, NAN])


def test_a_gap_takes_the_mean_or_the_mean_given_the_other_signals():
    rows, mean = (
        np.array([[NAN, 22.0], [12.0, NAN], [1.0, 2.0], [NAN, NAN]]),
        np.array([10.0, 20.0]),
    )
    assert_array_equal(features.fill(rows, mean), [[10, 22], [12, 20], [1, 2], [10, 20]])
    # The regression slopes are the covariance over each variance: 1/2 and 1/4.
    precision = np.linalg.inv([[4.0, 1.0], [1.0, 2.0]])
    assert_allclose(features.fill(rows, mean, precision), [[11, 22], [12, 20.5], [1, 2], [10, 20]])


def test_a_year_alternates_5040_training_and_1680_validation_rows():
    training, validation = alternate(np.ones(52_560, dtype=bool), 5040, 1680)
    assert_array_equal(validation[[0, 1679, 1680]], [5040, 6719, 11_760])
    assert_array_equal(training[[5039, 5040]], [5039, 6720])


@given(st.lists(st.booleans(), max_size=60))
def test_splits_share_out_exactly_the_usable_rows(flags):
    usable = np.array([True] * 12 + flags)
    for training, validation in (alternate(usable, 5040, 1680), hold_out_end(usable, 1 / 3)):
        assert sorted([*training, *validation]) == np.flatnonzero(usable).tolist()
        assert len(training) > len(validation) > 0
    assert training.max() < validation.min()
