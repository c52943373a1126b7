import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.schema.medians import median_of_others, middle, quantile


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
