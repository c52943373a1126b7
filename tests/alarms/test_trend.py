import numpy as np
import pytest
from scipy import stats

from rotorwatch.alarms.trend import Line, fit_line

NOISE = np.random.default_rng(0).normal(size=300)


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
