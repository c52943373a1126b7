"""NARX, Ulmer's and Chen's methods on a simulated turbine with planted faults."""

import json
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal, assert_series_equal

from rotorwatch import Detector, Fault, RotorwatchError, simulate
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
    detector = fit("mlp", confidence=4, confidence_by_signal={OIL: 2})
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


def test_by_default_narx_watches_every_main_part():
    scada = healthy().select(
        "turbine", "time", "power", OIL, "stator_temperature", "hub_temperature"
    )
    rows = fit("narx", scada, 50, gearbox_only=False).score(scada).indicators
    assert set(rows.drop_nulls("limit")["channel"]) == {OIL, "stator_temperature"}


def test_a_sensor_too_noisy_to_show_gross_heat_is_not_monitored():
    wander = np.random.default_rng(0).normal(0, 14, 240).repeat(144)[: healthy().height]
    scada = healthy().with_columns(pl.col("hydraulic_oil_temperature") + wander)
    parts = fit("mlp", scada).score(scada).status[0].components
    part = next(part for part in parts if part.component == "hydraulics")
    assert (part.advice, "would not notice even 20 K" in part.reason) == ("Not monitored", True)


@pytest.mark.parametrize("network", ["mlp", "lstm"])
def test_a_health_score_for_one_component_names_it_and_ignores_the_others(network):
    detector = fit("operating-state", component="gearbox", network=network)
    (alarm,) = visits(detector.score(warmed(OIL, BEARING, kelvin=20)))
    assert alarm.component == "gearbox"
    assert day(210) < alarm.raised < day(217)
    scores = detector.score(warmed("stator_temperature", kelvin=30))
    assert visits(scores) == []
    assert [part.component for part in scores.status[0].components] == ["gearbox"]


def test_a_health_score_for_a_part_with_no_sensor_is_refused():
    with pytest.raises(RotorwatchError, match="no usable yaw temperature"):
        fit("operating-state", component="yaw")
    with pytest.raises(RotorwatchError, match="'gear' is no component"):
        Detector("operating-state", component="gear")


@cache
def failing(*again):
    """Two turbines. WT01's gearbox fails in training, and the named ones' from day 400."""
    faults = [Fault(name, "bearing_drift", day(400)) for name in again]
    past = Fault("WT01", "bearing_drift", day(200), day(300))
    return simulate(2, 640, start=START, seed=3, faults=[past, *faults])


def classifier(turbines, **options):
    farm = failing()
    rows = farm.scada.filter(pl.col("turbine").is_in(turbines))
    return Detector("binary-classifier", **options).fit(rows, logbook=farm.logbook, until=day(365))


def test_the_binary_classifier_knows_a_fault_again_also_on_a_like_turbine():
    detector = classifier(["WT01", "WT02"])
    scores = detector.score(failing("WT01", "WT02").scada)
    assert sorted((a.turbine, a.component) for a in visits(scores)) == [
        ("WT01", "gearbox"),
        ("WT02", "gearbox"),
    ]
    assert all(day(400) < alarm.raised < day(470) for alarm in visits(scores))
    assert visits(detector.score(failing().scada)) == []
    assert pictures("binary-classifier", scores.indicators.filter(turbine="WT02"))


def test_without_matched_weather_the_binary_classifier_learns_the_season():
    scores = classifier(["WT01"], match_weather=False).score(failing().scada.filter(turbine="WT01"))
    # The same five months as before the failure, a year later and with no fault.
    season = scores.indicators.filter(TIME.is_between(day(365 + 170), day(365 + 270)))
    assert season["value"].mean() > 0.5


def test_with_no_teachers_a_turbine_that_never_failed_is_not_monitored():
    assert list(classifier(["WT01", "WT02"], teachers=0, epochs=1).not_monitored) == ["WT02"]


def test_the_binary_classifier_says_that_it_needs_failures():
    with pytest.raises(RotorwatchError, match="no logged failure in the training period"):
        fit("binary-classifier")
