import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rotorwatch.indicators.cusum import Cusum
from rotorwatch.indicators.peers import median_of_others, middle, quantile
from rotorwatch.indicators.trend import Line, fit_line

NOISE = np.random.default_rng(0).normal(size=300)


@given(st.lists(st.integers(-4, 4).map(float) | st.just(np.nan), min_size=1, max_size=9))
def test_the_median_of_the_others_equals_leaving_each_one_out(values):
    values = np.array(values)
    found = median_of_others(values, middle(values[:, None]))
    for index in range(len(values)):
        others = np.delete(values, index)
        others = others[np.isfinite(others)]
        np.testing.assert_equal(found[index], np.median(others) if len(others) else np.nan)


@given(st.lists(st.floats(-9, 9) | st.just(np.nan), min_size=1, max_size=9), st.floats(0, 1))
def test_a_quantile_is_numpys(values, share):
    wanted = np.nanquantile(values, share) if np.isfinite(values).any() else np.nan
    assert quantile(np.array(values), share) == pytest.approx(wanted, nan_ok=True)


def test_the_line_is_theil_and_sens():
    days, values = np.arange(28.0), 0.2 * np.arange(28) + NOISE[:28]
    assert fit_line(days, values).slope == pytest.approx(stats.theilslopes(values, days).slope)


def test_a_rise_hidden_by_changing_load_is_found_once_load_is_given():
    days, load = np.arange(28.0), NOISE[100:128]
    values = 0.1 * days + 3 * load + 0.3 * NOISE[:28]
    plain, given_load = fit_line(days, values), fit_line(days, values, load)
    assert plain.slope < plain.margin
    assert given_load.margin < given_load.slope == pytest.approx(0.1, abs=0.02)


def test_days_until_a_level_span_the_slopes_margin():
    assert Line(last=5.0, slope=0.375, margin=0.125).days_until(15.0) == (20, 40)
    assert Line(last=5.0, slope=0.1, margin=0.2).days_until(15.0) is None


def test_noise_seldom_has_a_significant_trend():
    lines = [
        fit_line(np.arange(28.0), row) for row in np.random.default_rng(1).normal(size=(300, 28))
    ]
    assert np.mean([line.slope > line.margin for line in lines]) < 0.02


def test_the_cumulative_sum_caps_a_day_skips_a_gap_and_stops_at_zero():
    rule = Cusum(allowance=2, limit=5, cap=1.5, glaring=8, holding=1, calm_days=7)
    total, path = np.zeros(1), []
    for score in [3, 7, np.nan, 20, 1, -9]:
        total = rule.advance(total, np.array([score]), np.ones(1), np.array([False]))
        path.append(total[0])
    assert path == [1, 2.5, 2.5, 5.25, 4.25, 0]
