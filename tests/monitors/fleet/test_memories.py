import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.monitors.fleet.memories import exponential_means


@given(st.integers(1, 700), st.floats(0.3, 200))
def test_the_means_are_those_of_polars(rows, constant):
    series = np.random.default_rng(rows).normal(50, 10, (2, rows))
    wanted = pl.Series(series[1]).ewm_mean(alpha=1 - np.exp(-1 / constant), adjust=False)
    assert exponential_means(series, constant)[1] == pytest.approx(wanted.to_numpy())
