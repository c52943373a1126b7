import pytest
from polars.testing import assert_series_equal

from tests.papers.turbine import (
    BEARING,
    OIL,
    channel,
    fit,
    healthy,
    warmed,
)


def test_an_lstm_that_sees_its_own_target_follows_a_fault():
    detector = fit("lstm", own_temperatures=True)
    sound, faulty = (channel(detector, x, OIL) for x in (healthy(), warmed(OIL, BEARING, kelvin=4)))
    assert (faulty["expected"] - sound["expected"]).tail(200).mean() > 2


def test_the_lstm_interval_holds_its_share_of_healthy_hours():
    rows = channel(fit("lstm", level=0.8, least_spread=0.01), healthy(), BEARING)
    inside = rows["measured"].is_between(rows["low"], rows["high"])
    assert inside.mean() == pytest.approx(0.8, abs=0.15)
    assert_series_equal(inside, rows["value"] <= rows["limit"], check_names=False)
