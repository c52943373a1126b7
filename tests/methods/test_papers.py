"""NARX, Ulmer's and Chen's methods on a simulated turbine with planted faults."""

import json
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal, assert_series_equal

from rotorwatch import Detector, Fault, RotorwatchError, simulate
from rotorwatch.detection import registry
from rotorwatch.plots.papers import pictures
from tests.methods.quick import QUICK

START = datetime(2023, 1, 1, tzinfo=UTC)
TIME = pl.col("time")
OIL, BEARING = "gearbox_oil_temperature", "gearbox_bearing_temperature"
UNSUPERVISED = ["narx", "cnn", "mlp", "lstm", "operating-state"]


def day(number):
    return START + timedelta(days=number)


@cache
def healthy():
    return simulate(turbines=1, days=240, start=START, seed=5).scada


def warmed(*names, kelvin=15.0):
    return healthy().with_columns(pl.col(*names) + (day(210) <= TIME) * kelvin)


def fit(method, scada=None, until=200, **options):
    detector = Detector(method, **QUICK[method] | options)
    return detector.fit(healthy() if scada is None else scada, until=day(until))


trained = cache(fit)


def visits(scores):
    return [alarm for alarm in scores.alarms if alarm.asks_for_visit]


def channel(detector, scada, name):
    return detector.score(scada).indicators.filter(channel=name)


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


def test_an_lstm_that_sees_its_own_target_follows_a_fault():
    detector = fit("lstm", own_temperatures=True)
    sound, faulty = (channel(detector, x, OIL) for x in (healthy(), warmed(OIL, BEARING, kelvin=4)))
    assert (faulty["expected"] - sound["expected"]).tail(200).mean() > 2


def test_narx_never_feeds_one_target_to_another():
    detector = fit("narx", targets=["nacelle_temperature", OIL])
    sound, faulty = (channel(detector, x, OIL) for x in (healthy(), warmed("nacelle_temperature")))
    assert_frame_equal(sound, faulty)


def test_narx_carries_its_last_distance_through_a_gap_without_alarming():
    spike = healthy().with_columns(pl.col(OIL) + TIME.is_between(day(209.5), day(210)) * 20.0)
    scores = trained("narx").score(spike.filter(~TIME.is_between(day(210), day(214), "left")))
    rows = scores.indicators.filter(TIME.is_between(day(210), day(214)), channel=OIL)
    assert rows["value"].to_list() == [rows["value"][0]] * 9
    assert rows["value"][0] > rows["limit"][0]
    assert rows["flag"][1:].str.contains("carried on").all(ignore_nulls=False)
    assert visits(scores) == []


def test_narx_alarms_on_a_cold_gearbox_only_if_it_is_two_sided():
    cold = warmed(OIL, kelvin=-15)
    assert visits(trained("narx").score(cold)) == []
    assert [alarm.kind for alarm in visits(fit("narx", two_sided=True).score(cold))] == ["anomaly"]


def test_narx_is_blocked_under_curtailment():
    curtailed = warmed(OIL).with_columns(mode=pl.when(day(210) <= TIME).then(pl.lit("curtailed")))
    scores = trained("narx").score(curtailed)
    assert visits(scores) == []
    assert scores.status[0].advice == "Not monitored"


def test_narx_reports_a_target_outside_its_training_range():
    flags = channel(trained("narx"), warmed(OIL, kelvin=30), OIL).filter(day(211) < TIME)["flag"]
    assert (flags == "outside training range").mean() > 0.5


@pytest.mark.parametrize("method", ["narx", "mlp"])
def test_weather_that_training_never_saw_is_not_monitored(method):
    scores = trained(method).score(warmed("ambient_temperature", OIL, kelvin=30))
    assert visits(scores) == []
    assert scores.status[0].advice == "Not monitored"
    assert "outside the training range" in scores.status[0].reason


def test_confidence_can_be_set_by_signal():
    detector = fit("mlp", confidence_by_signal={OIL: 2})
    limits = [channel(detector, healthy(), name).row(0, named=True) for name in (OIL, BEARING)]
    # The standard normal quantiles of 0.99 and 0.9999.
    assert [row["limit"] / row["spread"] for row in limits] == pytest.approx([2.326, 3.719], 1e-3)


def test_the_lstm_interval_holds_its_share_of_healthy_hours():
    rows = channel(fit("lstm", level=0.8, least_spread=0.01), healthy(), BEARING)
    inside = rows["measured"].is_between(rows["low"], rows["high"])
    assert inside.mean() == pytest.approx(0.8, abs=0.15)
    assert_series_equal(inside, rows["value"] <= rows["limit"], check_names=False)


def test_the_health_scores_bands_become_advice():
    scores = trained("operating-state").score(warmed(OIL, BEARING, "stator_temperature", kelvin=30))
    assert scores.indicators["value"][-1] > 0.75
    assert scores.status[0].advice == "Replace"
    assert "health score" in scores.status[0].reason


@pytest.mark.parametrize("method", UNSUPERVISED)
def test_six_gappy_weeks_of_hourly_data_from_a_direct_drive_train(method):
    scada = simulate(turbines=1, days=50, start=START, make="direct-3mw").scada
    hourly = scada.group_by("turbine", TIME.dt.truncate("1h")).agg(pl.col(pl.Float64).mean())
    kept = np.random.default_rng(0).random(50 * 4).repeat(6) > 0.3
    gappy = hourly.sort("time").filter(pl.Series(kept[: hourly.height]) | (day(1) > TIME))
    scores = fit(method, gappy, until=43).score(gappy)
    assert scores.indicators.drop_nulls("limit")["value"].count() >= 5
    assert any(part.advice != "Not monitored" for part in scores.status[0].components)


def test_data_too_coarse_for_any_alarm_to_persist_is_refused():
    with pytest.raises(RotorwatchError, match="6 hours apart"):
        fit("mlp", healthy().gather_every(36))


def test_a_history_that_is_all_run_up_to_failures_is_refused():
    logbook = pl.DataFrame(
        {"turbine": "WT01", "time": [day(20), day(44.9)], "description": "Gearbox damaged"}
    )
    with pytest.raises(RotorwatchError, match="30 days before a logged failure"):
        Detector("narx").fit(healthy(), logbook=logbook, until=day(45))


def test_a_substitute_is_named():
    scada = healthy().drop("rotor_speed")
    parts = fit("narx", scada).score(scada).status[0].components
    assert "no usable rotor speed: generator speed used instead" in parts[0].reason


def test_a_target_that_the_turbine_lacks_is_refused_by_name():
    with pytest.raises(RotorwatchError, match="no usable yaw_motor_temperature signal"):
        fit("mlp", targets=["yaw_motor_temperature"])
    with pytest.raises(RotorwatchError, match="'power' is not a temperature"):
        Detector("narx", targets=["power"])


@pytest.mark.parametrize("method", [*UNSUPERVISED, "binary-classifier"])
def test_the_paper_preset_is_a_valid_set_of_other_options(method):
    assert registry.create(method, {"preset": "paper"}).options != registry.create(method).options


def test_the_binary_classifier_knows_a_fault_again_and_not_its_season():
    past = Fault("WT01", "bearing_drift", day(200), day(300))
    again = Fault("WT01", "bearing_drift", day(400))
    sound, faulty = (
        simulate(1, 640, start=START, seed=3, faults=faults) for faults in ([past], [past, again])
    )
    detector = Detector("binary-classifier")
    detector.fit(faulty.scada, logbook=faulty.logbook, until=day(365))
    scores = detector.score(faulty.scada)
    (alarm,) = visits(scores)
    assert alarm.component == "gearbox"
    assert day(400) < alarm.raised < day(460)
    assert visits(detector.score(sound.scada)) == []
    assert pictures("binary-classifier", scores.indicators)


def test_the_binary_classifier_says_that_it_needs_failures():
    with pytest.raises(RotorwatchError, match="no logged failure in the training period"):
        fit("binary-classifier")
