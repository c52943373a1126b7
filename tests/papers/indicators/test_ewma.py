import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from rotorwatch.papers.indicators.ewma import control_limit, ewma


@given(st.lists(st.floats(-100, 100), max_size=30), st.floats(0.001, 1))
def test_the_average_is_that_of_pandas(values, smoothing):
    expected = pd.Series([2.0, *values]).ewm(alpha=smoothing, adjust=False).mean()[1:]
    assert_allclose(ewma(np.array(values), smoothing, start=2.0), expected, atol=1e-9)


def test_a_step_reaches_63_percent_after_a_day():
    assert ewma(np.ones(144), 1 / 144)[-1] == pytest.approx(1 - 1 / np.e, abs=0.002)


def test_a_gap_holds_the_average_of_its_own_column():
    values = np.array([[4.0, 4.0], [np.nan, 4.0], [4.0, 4.0]])
    assert_allclose(ewma(values, 0.5), [[2, 2], [2, 3], [3, 3.5]])


def test_an_hours_mean_weighs_as_much_as_its_rows():
    means, rows = np.array([1.0, 5.0, 2.0]), np.array([6, 2, 4])
    by_row = ewma(np.repeat(means, rows), 1 / 144)
    assert_allclose(ewma(means, 1 / 144, rows=rows), by_row[[5, 7, 11]])


def test_the_limit_is_so_many_deviations_of_the_average_of_white_noise():
    noise = np.random.default_rng(0).normal(0, 2, (600, 400))
    assert control_limit(3, 2, 0.1) == pytest.approx(3 * ewma(noise, 0.1)[100:].std(), rel=0.02)


def test_the_limit_passes_the_rms_only_from_a_width_of_17():
    assert control_limit(16.9, 1, 1 / 144) < 1 < control_limit(17, 1, 1 / 144)
