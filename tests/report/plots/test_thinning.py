from datetime import UTC, datetime, timedelta

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.report.plots import theme
from rotorwatch.report.plots.thinning import averaged, resolution, thin, with_gaps

START = datetime(2023, 1, 1, tzinfo=UTC)


def series(values, hours=None):
    times = [START + timedelta(hours=hour) for hour in hours or range(len(values))]
    return pl.DataFrame({"time": times, "value": pl.Series(values, dtype=pl.Float64)})


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=400), st.integers(2, 60))
def test_thinning_keeps_the_extremes_and_invents_no_gap(values, points):
    kept = thin(series(values), points)["value"]
    assert len(kept) <= points
    assert (kept.min(), kept.max(), kept.null_count()) == (min(values), max(values), 0)


def test_no_line_crosses_a_gap():
    frame = series([1, 2, 3, 4, 5], hours=[0, 1, 2, 50, 51])
    assert with_gaps(frame)["value"].to_list() == [1, 2, 3, None, 4, 5]
    long = series([1.0] * 2000, hours=[*range(1000), *range(2000, 3000)])
    assert thin(long, 100)["value"].null_count() == 1


def test_the_resolution_follows_the_span():
    names = [resolution(timedelta(days=days))[1] for days in (7, 60, 1000, 20_000)]
    assert names == ["10-minute values", "hourly means", "daily means", "weekly means"]


def test_means_leave_out_what_is_missing():
    assert averaged(series([1, None, 3, 5]), timedelta(hours=2))["value"].to_list() == [1, 4]


def test_numbers_are_plain_json():
    assert theme.numbers([1.23456, float("nan"), float("inf"), None]) == [1.235, None, None, None]
    assert theme.numbers(pl.Series([12_345_678.4])) == [12_345_678]


def test_a_value_between_two_gaps_stays_visible():
    sizes = theme.line("", range(6), [1, 2, None, 9, None, 4])["marker"]["size"]
    assert [size > 0 for size in sizes] == [False, False, False, True, False, True]


def test_a_band_is_left_open_where_a_bound_is_missing():
    outline = theme.band("", [1, 2, 3, 4], [0, 0, None, 0], [5, 6, 7, 8])
    assert outline["x"] == [1, 2, 2, 1, None, 4, 4, None]
    assert outline["y"] == [0, 0, 6, 5, None, 0, 8, None]
