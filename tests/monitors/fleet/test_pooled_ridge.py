import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

from rotorwatch.monitors.fleet.learning.pooled_ridge import (
    LEFT_OUT,
    PRESENT,
    Sample,
    fit_pooled,
    moments_of,
)


def sample(features, targets, regimes=PRESENT, weights=1.0):
    labels = np.broadcast_to(regimes, len(targets)).astype(np.int8)[:, None]
    weights = np.broadcast_to(weights, len(targets)).astype("f4")
    return moments_of(Sample(features.astype("f4"), weights, targets.astype("f4")[:, None], labels))


@given(st.integers(0, 1000), st.floats(0.1, 0.95))
def test_one_machine_with_no_correction_is_plain_weighted_ridge(seed, kept):
    random = np.random.default_rng(seed)
    x, weights = random.normal(3, 1, (200, 5)), random.uniform(0.2, 1, 200)
    y, used = 50 + x @ random.normal(size=5) + random.normal(size=200), random.random(200) < kept
    rows = sample(x, np.where(used, y, np.nan), np.where(used, PRESENT, LEFT_OUT), weights)
    fit = fit_pooled([rows], 1, np.full(5, 4.0), np.full(5, 1e12))
    wanted = Ridge(4.0).fit(x[used], y[used], weights[used])
    assert fit.slopes[0, :, 0] == pytest.approx(wanted.coef_, abs=1e-3)
    assert fit.offsets[0, 0] == pytest.approx(wanted.intercept_, abs=1e-2)


def test_an_earlier_regime_teaches_the_group_and_not_the_machine():
    x = np.random.default_rng(0).normal(size=(2000, 1))
    earlier = np.arange(2000) < 1000
    changed = sample(x, np.where(earlier, 2 * x[:, 0] + 30, 5 * x[:, 0] + 10), earlier * 1)
    unseen = sample(x, x[:, 0], LEFT_OUT)
    fit = fit_pooled([changed, unseen], 1, np.array([0.1]), np.array([0.1]))
    assert fit.slopes[:, 0, 0] == pytest.approx([5, 3.5], abs=0.1)
    assert fit.offsets[:, 0] == pytest.approx([10, np.nan], abs=0.01, nan_ok=True)
