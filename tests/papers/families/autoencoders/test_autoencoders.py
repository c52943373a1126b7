"""The two autoencoders on a simulated turbine with planted faults."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from rotorwatch import Detector, RotorwatchError, read
from rotorwatch.monitors import registry
from rotorwatch.monitors.detector import engine_of
from rotorwatch.papers.filters import features
from rotorwatch.schema.glossary import temperatures
from rotorwatch.schema.tables import LOGBOOK
from tests.papers.families.autoencoders.turbine import (
    BEARING,
    DEEP,
    FAULT,
    START,
    STATOR,
    TIME,
    UNTIL,
    WIDE,
    later,
    shifted,
    trained,
    whole,
)
from tests.papers.quick import QUICK
from tests.papers.turbine import visits

both = pytest.mark.parametrize("method", [DEEP, WIDE])


def replaced(component, time):
    entry = ("WT01", time, None, component, "Replaced", False, True, "", "")
    return pl.DataFrame([entry], LOGBOOK, orient="row")


def gearbox(scores):
    return next(part for part in scores.status[0].components if part.component == "gearbox")


@both
def test_a_healthy_turbine_is_quiet(method):
    scores = trained(method).score(later(55))
    assert visits(scores) == []
    assert gearbox(scores).advice == "OK"


@both
def test_a_15_k_step_is_one_alarm_within_days_that_names_the_sensor_and_the_size(method):
    (alarm,) = trained(method).score(shifted(later(), BEARING, 15)).alarms
    assert (alarm.kind, alarm.component, alarm.signals) == ("overheating", "gearbox", (BEARING,))
    assert FAULT < alarm.raised < FAULT + timedelta(days=3)
    assert (alarm.deviation, alarm.unit) == (pytest.approx(15, abs=2), "K")


@both
def test_a_sensor_that_reads_low_is_a_notice_and_its_twins_are_not_blamed(method):
    (notice,) = trained(method).score(shifted(later(), STATOR, -15)).alarms
    assert (notice.kind, notice.signals[0]) == ("level_shift", STATOR)


@both
def test_a_sensor_that_reads_low_does_not_hide_a_later_fault(method):
    rows = shifted(shifted(later(), STATOR, -30, UNTIL), BEARING, 15)
    assert [alarm.component for alarm in visits(trained(method).score(rows))] == ["gearbox"]


@both
def test_a_dead_sensor_asks_for_no_visit_and_the_rest_is_still_watched(method):
    rows = later().with_columns(pl.when(UNTIL + timedelta(days=2) > TIME).then(STATOR))
    assert visits(trained(method).score(rows)) == []
    (alarm,) = visits(trained(method).score(shifted(rows, BEARING, 15)))
    assert alarm.component == "gearbox"


@both
def test_only_a_repair_of_the_blamed_component_clears_its_alarm(method):
    repair = FAULT + timedelta(days=8)
    rows = shifted(shifted(later(35), BEARING, 15), BEARING, -15, repair)

    def cleared_after_repair_of(component):
        scores = trained(method).score(rows, logbook=replaced(component, repair))
        return [alarm.cleared for alarm in visits(scores)]

    assert cleared_after_repair_of("gearbox") == [repair]
    assert cleared_after_repair_of("hydraulics") != [repair]


def test_heat_that_comes_with_a_repair_is_not_taken_for_the_new_level():
    repair = UNTIL + timedelta(days=1)
    rows, logbook = shifted(later(), BEARING, 15, repair), replaced("gearbox", repair)
    assert gearbox(trained(WIDE).score(rows, logbook=logbook)).advice == "Inspect"


def test_on_a_real_turbine_with_one_abnormal_row_a_gearbox_step_is_found(real_data):
    rows = read(real_data / "edp" / "signals" / "T06.parquet").scada.filter(
        TIME.dt.date() < date(2017, 7, 25)
    )
    detector = Detector(WIDE).fit(rows, until="2017-06-01")
    step = datetime(2017, 7, 10, tzinfo=UTC)
    scores = detector.score(shifted(rows.tail(5000), BEARING, 30, step))
    assert gearbox(scores).alarm.raised > step
    assert "too few faults and stops" in engine_of(detector).models["T06"].learned.notes[-1]


def test_a_part_that_runs_cooler_after_its_repair_alarms_on_warming_again():
    repair, fault = UNTIL + timedelta(days=1), UNTIL + timedelta(days=20)
    rows = shifted(shifted(later(), BEARING, -8, repair), BEARING, 8, fault)
    (alarm,) = trained(DEEP).score(rows, logbook=replaced("gearbox", repair)).alarms
    assert (alarm.kind, alarm.component) == ("overheating", "gearbox")
    assert alarm.raised > fault


@both
def test_weather_far_from_that_of_training_is_not_scored_and_says_so(method):
    scores = trained(method).score(shifted(later(), "ambient_temperature", -35, UNTIL))
    assert visits(scores) == []
    assert gearbox(scores).advice == "Not monitored"
    assert "outside the training range" in gearbox(scores).reason


@both
def test_the_explanation_changes_the_planted_signal_and_leaves_most_others_alone(method):
    detector = trained(method)
    autoencoder = engine_of(detector).recipe.restore(engine_of(detector).models["WT01"])
    names = autoencoder.inputs.signals
    rows = shifted(later(), BEARING, 12, UNTIL).filter(pl.col("power") > 300).select(names)
    change = autoencoder.explain(features.encode(rows.drop_nulls()[::10].to_numpy(), names))
    typical = dict(zip(names, np.median(change, axis=0), strict=True))
    assert typical.pop(BEARING) == pytest.approx(12, abs=1.5)
    assert np.mean(np.abs(list(typical.values())) < 1e-6) > 0.8


def test_days_parked_in_a_calm_do_not_count_towards_criticality():
    rows = later(5)
    air = pl.col("ambient_temperature")
    parked = rows.with_columns(
        *(air.alias(name) for name in temperatures(rows.columns)),
        pl.col("power", "rotor_speed", "generator_speed") * 0,
        wind_speed=pl.col("wind_speed") / 10,
        pitch_angle=88.0,
    )
    counter = trained(WIDE).score(parked).indicators["value"]
    assert (len(counter), counter.max()) == (120, 0)


def test_the_deep_limit_is_equation_4_1_with_a_calibrated_width_over_17():
    values = engine_of(trained(DEEP)).models["WT01"].learned.values
    limit = trained(DEEP).score(later(3)).indicators.filter(channel="turbine")["limit"]
    assert values["limit_width"] > 17
    assert limit[0] == pytest.approx(values["limit_width"] * values["rms"] / np.sqrt(287))
    assert "reactive_power" not in values["signals"]


def test_hourly_data_without_stops_trains_from_six_weeks_and_counts_in_ten_minutes():
    hourly = (
        whole()
        .filter(pl.col("power") > 50, UNTIL - timedelta(days=43) < TIME)
        .group_by_dynamic("time", every="1h", group_by="turbine")
        .agg(pl.all().mean())
        .drop("ambient_temperature")
    )
    detector = Detector(WIDE, **QUICK[WIDE]).fit(hourly, until=UNTIL)
    learned = engine_of(detector).models["WT01"].learned
    assert learned.values["modes"] == ["production"]
    assert "the threshold is the 0.9 quantile" in learned.notes[-1]
    counter = detector.score(shifted(hourly, BEARING, 40, UNTIL)).indicators["value"]
    assert counter[:3].to_list() == [6, 12, 18]


@both
def test_too_few_signals_are_refused_with_the_reason(method):
    message = "WT01: 2 usable signals, and an autoencoder needs 6; mode left out: not in the data"
    with pytest.raises(RotorwatchError, match=message):
        Detector(method, signals=["power", BEARING, "mode"]).fit(whole().head(43 * 144))


@both
def test_too_few_rows_are_refused_with_the_reason(method):
    with pytest.raises(RotorwatchError, match="WT01: a row every 3 hours"):
        Detector(method).fit(whole().gather_every(18))
    failure = ("WT01", START + timedelta(days=30), None, "gearbox", "Damaged", True, False, "", "")
    rows = whole().head(43 * 144).gather_every(12)
    with pytest.raises(RotorwatchError, match=r"WT01: \d+ usable rows away from logged failures"):
        Detector(method).fit(rows, logbook=pl.DataFrame([failure], LOGBOOK, orient="row"))


def test_the_presets_and_the_scaling_give_the_published_sizes():
    deep, wide = (registry.create(name, {"preset": "paper"}).options for name in (DEEP, WIDE))
    assert (deep.encoder, deep.code, deep.batch) == ([144, 96, 64], 24, 256)
    assert registry.create(DEEP).options.code_for(33) == 24
    assert (wide.width, wide.code, wide.batch, wide.epochs) == (1350, 50, 209, 10)


def test_masking_everything_is_refused():
    with pytest.raises(RotorwatchError, match="noise_level under 1"):
        Detector(DEEP, noise="masking", noise_level=1)
