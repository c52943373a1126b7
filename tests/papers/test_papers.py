"""What holds alike for NARX and for Ulmer's and Chen's unsupervised methods."""

import json

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_series_equal

from rotorwatch import simulate
from rotorwatch.report.plots.papers import pictures
from tests.papers.turbine import (
    BEARING,
    OIL,
    START,
    TIME,
    channel,
    day,
    fit,
    healthy,
    trained,
    visits,
    warmed,
)

UNSUPERVISED = ["narx", "cnn", "mlp", "lstm", "operating-state"]


@pytest.mark.parametrize("method", UNSUPERVISED)
def test_a_healthy_turbine_is_quiet(method):
    scores = trained(method).score(healthy())
    assert visits(scores) == []
    assert scores.status[0].advice in ("OK", "Monitor")


@pytest.mark.parametrize("method", UNSUPERVISED)
def test_a_gearbox_step_of_15_kelvin_is_found_within_days_and_drawn(method):
    scores = trained(method).score(warmed(OIL, BEARING))
    (alarm,) = visits(scores)
    assert day(210) < alarm.raised < day(217)
    if method != "operating-state":
        assert (alarm.component, alarm.kind) == ("gearbox", "overheating")
        assert alarm.deviation == pytest.approx(15, abs=6)  # the quick networks are rough
    plots = pictures(method, scores.indicators)
    assert plots
    assert all(len(json.dumps(plot.figure, allow_nan=False)) < 200_000 for plot in plots)


@pytest.mark.parametrize("method", ["narx", "mlp", "lstm"])
def test_a_fault_in_the_targets_does_not_leak_into_the_estimate(method):
    sound, faulty = (channel(trained(method), x, OIL) for x in (healthy(), warmed(OIL, BEARING)))
    assert_series_equal(sound["expected"], faulty["expected"], rel_tol=1e-9)
    assert (faulty["measured"] - sound["measured"]).max() == pytest.approx(15)


@pytest.mark.parametrize("method", UNSUPERVISED)
def test_six_gappy_weeks_of_hourly_data_from_a_direct_drive_train(method):
    scada = simulate(turbines=1, days=50, start=START, make="direct-3mw").scada
    hourly = scada.group_by("turbine", TIME.dt.truncate("1h")).agg(pl.col(pl.Float64).mean())
    kept = np.random.default_rng(0).random(50 * 4).repeat(6) > 0.3
    gappy = hourly.sort("time").filter(pl.Series(kept[: hourly.height]) | (day(1) > TIME))
    scores = fit(method, gappy, until=43).score(gappy)
    assert scores.indicators.drop_nulls("limit")["value"].count() >= 5
    assert any(part.advice != "Not monitored" for part in scores.status[0].components)
