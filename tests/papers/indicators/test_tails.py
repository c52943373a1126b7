"""Each limit gives its stated tail probability on fresh data of the assumed distribution."""

import numpy as np
import pytest

from rotorwatch.papers.filters.clusters import log_logistic_limit
from rotorwatch.papers.indicators.tails import gaussian_margin, weibull_limit


@pytest.mark.parametrize(("shape", "tail"), [(2.0, 0.01), (1.3, 0.01), (3.5, 0.05)])
def test_weibull(shape, tail):
    learn, fresh = 1.7 * np.random.default_rng(0).weibull(shape, (2, 200_000))
    assert np.mean(fresh > weibull_limit(learn[:50_000], tail)) == pytest.approx(tail, rel=0.1)


@pytest.mark.parametrize(("shape", "tail"), [(4.0, 0.025), (8.0, 0.01)])
def test_log_logistic(shape, tail):
    uniform = np.random.default_rng(0).uniform(size=(2, 200_000))
    learn, fresh = 2.1 * (uniform / (1 - uniform)) ** (1 / shape)
    limit = log_logistic_limit(learn[:50_000], tail)
    assert np.mean(fresh > limit) == pytest.approx(tail, rel=0.1)


@pytest.mark.parametrize("confidence", [2, 4])
def test_gaussian(confidence):
    fresh, tail = np.random.default_rng(0).normal(0, 1.4, 4_000_000), 10.0**-confidence
    assert np.mean(fresh > gaussian_margin(1.4, tail)) == pytest.approx(tail, rel=0.15)
