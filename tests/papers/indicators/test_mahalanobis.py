import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import sqrtm
from scipy.spatial.distance import mahalanobis

from rotorwatch.papers.indicators.mahalanobis import Whitening


def correlated(seed, rows=400, size=4):
    rng = np.random.default_rng(seed)
    return (
        rng.normal(size=(rows, size)) @ (rng.uniform(size=(size, size)) + size * np.eye(size)) + 7
    )


@given(st.integers(0, 1000), st.integers(1, 6))
def test_whitened_rows_have_no_mean_and_unit_covariance(seed, size):
    rows = correlated(seed, size=size)
    white = Whitening.fit(rows).apply(rows)
    assert_allclose(white.mean(axis=0), 0, atol=1e-9)
    assert_allclose(np.atleast_2d(np.cov(white.T)), np.eye(size), atol=1e-9)


def test_the_transform_is_the_symmetric_inverse_root_of_the_covariance():
    rows = correlated(1)
    assert_allclose(Whitening.fit(rows).matrix, np.linalg.inv(sqrtm(np.cov(rows.T))), atol=1e-10)


def test_the_length_of_a_whitened_row_is_its_mahalanobis_distance():
    rows = correlated(2)
    inverse = np.linalg.inv(np.cov(rows.T))
    expected = [mahalanobis(row, rows.mean(axis=0), inverse) for row in rows[:20]]
    assert_allclose(Whitening.fit(rows).distance(rows[:20]), expected)


def test_the_floor_keeps_identical_signals_from_blowing_up():
    whitening = Whitening.of(np.zeros(2), np.ones((2, 2)), floor=1e-4)
    # The eigenvalues 2 and 0 have the mean 1, so the second becomes 0.01².
    assert whitening.distance(np.array([0.01, -0.01])) == pytest.approx(np.sqrt(2))


def test_the_robust_estimate_ignores_outliers_that_mislead_the_plain_one():
    rows = np.random.default_rng(3).normal(size=(400, 2))
    rows[:20] += 30
    far = np.array([30.0, 30.0])
    assert Whitening.fit(rows).distance(far) < 5
    assert Whitening.fit_robust(rows, seed=0).distance(far) == pytest.approx(30 * 2**0.5, rel=0.15)
