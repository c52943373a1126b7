"""The default method on simulated farms, with faults planted where the test can see them."""

import shutil
from datetime import UTC, datetime, timedelta
from json import dumps, loads

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from rotorwatch import Detector, Fault, simulate
from rotorwatch.readers.tables import read
from rotorwatch.schema.settings import Limits, Reading
from rotorwatch.schema.tables import LOGBOOK
from tests.store.make_farm import FARMS

START = datetime(2023, 1, 1, tzinfo=UTC)
UNTIL = datetime(2024, 1, 1, tzinfo=UTC)
TIME = pl.col("time")
BEARING = "gearbox_bearing_temperature"
HEAT = pl.col("^.*_temperature.*$").exclude("ambient_temperature")


def day(number):
    return UNTIL + timedelta(days=number)


def during(start, end=999, turbine="WT01"):
    return TIME.is_between(day(start), day(end), closed="left") & (pl.col("turbine") == turbine)


def entry(number, *, failure=False, repair=False):
    row = ("WT01", day(number), None, "gearbox", "", failure, repair, "", "")
    return pl.DataFrame([row], LOGBOOK, orient="row")


def found(scores):
    return [(alarm.turbine, alarm.component, alarm.kind) for alarm in scores.alarms]


def advice(scores, component):
    (turbine,) = (status for status in scores.status if status.turbine == "WT01")
    return next(part for part in turbine.components if part.component == component)


def farm(*faults, **options):
    return simulate(turbines=4, days=455, start=START, seed=11, faults=faults, **options).scada


@pytest.fixture(scope="module")
def healthy():
    return farm()


@pytest.fixture(scope="module")
def detector(healthy):
    return Detector(units=60).fit(healthy, until=UNTIL)


@pytest.fixture(scope="module")
def recent(healthy):
    return healthy.filter(day(-10) <= TIME)


def test_a_healthy_farm_is_quiet(detector, recent):
    assert found(detector.score(recent)) == []


def test_a_slow_drift_is_one_alarm_with_the_days_to_its_limit(detector, recent):
    # A fifth of a kelvin a day from day 30 is 12 K at the end, and 15 K fifteen days later.
    ramp = (TIME - day(30)).dt.total_minutes() / 1440 * 0.2 * during(30)
    scores = detector.score(recent.with_columns(pl.col(BEARING, "gearbox_oil_temperature") + ramp))
    assert found(scores) == [("WT01", "gearbox", "overheating")]
    (alarm,) = scores.alarms
    assert day(30) < alarm.raised < day(50)
    assert (alarm.trend, alarm.severity) == ("rising", "high")
    assert alarm.deviation == pytest.approx(12, abs=1.5)
    assert 5 <= alarm.days_to_limit[0] <= alarm.days_to_limit[1] <= 30
    assert (scores.status[0].turbine, scores.status[0].advice) == ("WT01", "Inspect")


def test_a_step_up_is_overheating_within_days_and_is_never_absorbed(detector, recent):
    scores = detector.score(recent.with_columns(pl.col(BEARING) + 17 * during(10)))
    assert found(scores) == [("WT01", "gearbox", "overheating")]
    (alarm,) = scores.alarms
    assert alarm.raised <= day(13)
    assert (alarm.cleared, alarm.deviation) == (None, pytest.approx(17, abs=1.5))
    assert "check the sensor" in alarm.cause
    assert advice(scores, "gearbox").advice == "Inspect"


def test_a_step_down_is_a_notice_and_does_not_make_its_sibling_look_hot(detector, recent):
    scores = detector.score(recent.with_columns(pl.col(BEARING) - 10 * during(10)))
    assert found(scores) == [("WT01", "gearbox", "level_shift")]
    assert scores.alarms[0].deviation == pytest.approx(-10, abs=1.5)


@pytest.mark.parametrize("step", [3, 10])
def test_a_phase_that_reads_low_does_not_make_its_twins_look_hot(detector, recent, step):
    phase = pl.col("stator_temperature", "transformer_temperature")
    scores = detector.score(recent.with_columns(phase - step * during(5)))
    assert [a for a in scores.alarms if a.asks_for_visit and a.turbine == "WT01"] == []


@pytest.mark.parametrize("reading", [205.0, 75.0, None])
def test_a_dead_or_stuck_sensor_is_a_notice_and_no_overheating(detector, recent, reading):
    broken = pl.when(during(20)).then(reading).otherwise(BEARING).alias(BEARING)
    scores = detector.score(recent.with_columns(broken))
    assert found(scores) == [("WT01", "gearbox", "sensor")]
    assert scores.alarms[0].raised < day(24)


def test_weather_that_warms_the_whole_farm_is_no_alarm(detector, recent):
    spell = TIME.is_between(day(20), day(50))
    assert found(detector.score(recent.with_columns(HEAT + 5 * spell))) == []


def test_an_ambient_sensor_that_reads_low_is_one_alarm_and_not_one_a_part(detector, recent):
    scores = detector.score(recent.with_columns(pl.col("ambient_temperature") - 6 * during(20)))
    assert found(scores) == [("WT01", "nacelle", "overheating")]
    assert "ambient sensor" in scores.alarms[0].cause


def test_a_lost_anemometer_leaves_the_temperatures_watched(detector, recent):
    blind = recent.with_columns(
        pl.when(~during(5)).then("wind_speed"), pl.col(BEARING) + 10 * during(40)
    )
    assert found(detector.score(blind)) == [
        ("WT01", "nacelle", "sensor"),
        ("WT01", "gearbox", "overheating"),
    ]


def test_a_repair_ends_the_alarm_and_the_new_behaviour_is_watched(detector, recent):
    scada = recent.with_columns(
        pl.col(BEARING) + 12 * during(5, 30.5) - 5 * during(30.5) + 7 * during(75)
    )
    repair = entry(30.5, repair=True)
    learning = detector.score(scada.filter(day(38) > TIME), logbook=repair)
    assert advice(learning, "gearbox").advice == "Learning"
    first, second = detector.score(scada, logbook=repair).alarms
    assert (first.kind, first.cleared) == ("overheating", day(30.5))
    assert (second.kind, second.deviation) == ("overheating", pytest.approx(7, abs=1.5))
    assert day(75) < second.raised


def test_a_step_that_settled_in_training_neither_alarms_nor_blunts(healthy):
    scada = healthy.filter(turbine="WT01").with_columns(
        pl.col(BEARING) + 7 * during(-220) + 5 * during(50)
    )
    notice, alarm = Detector(units=60).fit(scada, until=UNTIL).score(scada).alarms
    assert (notice.kind, notice.worst.against) == ("level_shift", "its first healthy level")
    assert day(50) < alarm.raised < day(70)


def test_a_fault_in_training_is_not_learned_and_is_raised_if_it_outlasts_it(healthy):
    scada = healthy.filter(turbine="WT01").with_columns(
        pl.col(BEARING) + 18 * (during(-250, -120) | during(-40))
    )
    (alarm,) = Detector(units=60).fit(scada, until=UNTIL).score(scada).alarms
    assert (alarm.raised, alarm.deviation) == (UNTIL, pytest.approx(18, abs=2))


def test_the_weeks_before_a_logged_failure_are_not_learned_as_normal(healthy):
    scada = healthy.filter(turbine="WT01").with_columns(pl.col(BEARING) + 8 * during(-30))
    detector = Detector(units=60).fit(scada, until=UNTIL, logbook=entry(-1, failure=True))
    assert found(detector.score(scada)) == [("WT01", "gearbox", "overheating")]


def test_a_yaw_error_is_underperformance_with_about_the_energy_that_was_lost(detector, healthy):
    faulty = farm(Fault("WT01", "yaw_error", day(20)))
    scores = detector.score(faulty.filter(day(-10) <= TIME))
    assert found(scores) == [("WT01", "rotor", "underperformance")]
    lost_mwh = (healthy["power"].sum() - faulty["power"].sum()) / 6000
    assert scores.alarms[0].energy_lost_mwh == pytest.approx(lost_mwh, rel=0.3)


def test_curtailment_is_not_underperformance(detector, recent):
    capped = pl.when(during(10)).then(pl.col("power").clip(upper_bound=700)).otherwise("power")
    scores = detector.score(recent.with_columns(power=capped))
    assert "underperformance" not in [alarm.kind for alarm in scores.alarms]


def test_a_loss_in_the_frost_is_possible_icing(detector, recent):
    iced = recent.filter(day(32) > TIME).with_columns(
        pl.col("power") * (1 - 0.3 * during(20)),
        pl.col("ambient_temperature") - 12 * during(20),
    )
    (alarm,) = (a for a in detector.score(iced).alarms if a.kind == "underperformance")
    assert alarm.cause == "possible icing"


def test_an_absolute_limit_needs_no_history_and_ignores_impossible_readings(healthy):
    detector = Detector(units=20, temperature_limits={"gearbox": 95})
    detector.fit(healthy.filter(turbine="WT02"), until=day(-300))
    dying = pl.when(during(1, 1.5)).then(205.0).when(during(1.5, 2)).then(190.0)
    reading = dying.when(during(20, 20.25)).then(99.0).otherwise(BEARING).alias(BEARING)
    notice, alarm = detector.score(healthy.filter(during(0, 22)).with_columns(reading)).alarms
    assert (notice.kind, alarm.kind, alarm.deviation) == ("sensor", "overheating", 4)
    assert timedelta(minutes=30) <= alarm.raised - day(20) <= timedelta(minutes=40)


def test_six_weeks_are_enough_and_the_status_says_so(healthy):
    scada = healthy.filter(during(-42, 20))
    scores = Detector(units=60).fit(scada, until=UNTIL).score(scada)
    assert "only 6 weeks, so wider limits" in advice(scores, "gearbox").reason


def test_a_higher_sensitivity_alarms_sooner(healthy):
    ramp = (TIME - day(10)).dt.total_minutes() / 1440 * 0.06 * during(10)
    scada = healthy.filter(during(-200)).with_columns(pl.col(BEARING) + ramp)
    raised = [
        next(a.raised for a in scores.alarms if a.component == "gearbox")
        for level in ("high", "normal", "low")
        for scores in [Detector(sensitivity=level, units=60).fit(scada, until=UNTIL).score(scada)]
    ]
    assert raised[0] <= raised[1] < raised[2]


def test_scoring_twice_gives_the_same(healthy, recent):
    detector = Detector(units=20).fit(healthy.filter(day(-70) <= TIME), until=UNTIL)
    scada = recent.with_columns(pl.col(BEARING) + 8 * during(5))
    first, again = detector.score(scada), detector.score(scada)
    assert first.alarms == again.alarms != []
    assert_frame_equal(first.indicators, again.indicators)


def test_real_readings_of_205_are_a_notice_and_no_evidence_of_overheating(real_data):
    scada = read([real_data / "edp" / "raw-weeks"], Reading(), Limits()).scada.filter(turbine="T06")
    detector = Detector(temperature_limits={"generator": 195}).fit(scada, until="2016-07-15")
    alarms = detector.score(scada).alarms
    notices = {(a.component, a.raised.day) for a in alarms if a.cause == "impossible readings"}
    assert notices == {("generator", 20), ("generator_bearing", 20)}
    # The generator was replaced on 11 July, and the new one truly runs warmer.
    blanked = detector.score(scada.with_columns(HEAT.replace(205.0, None))).alarms
    visits = [
        [(a.component, a.raised) for a in each if a.asks_for_visit] for each in (alarms, blanked)
    ]
    assert visits[0] == visits[1]
    assert all(abs(alarm.deviation or 0) < 40 for alarm in alarms)


def test_a_nacelle_sensor_that_stands_in_for_ambient_leaves_a_healthy_turbine_ok(healthy):
    scada = healthy.filter(during(-999, 20)).drop("ambient_temperature")
    (status,) = Detector(units=20).fit(scada, until=UNTIL).score(scada).status
    assert status.advice == "OK"
    assert "the nacelle's stands in" in status.reason


def test_a_detector_saved_in_format_1_loads_and_finds_its_fault(tmp_path):
    store = FARMS / "format-1" / "store"
    for file in store.glob("models/fleet/WT02-*/model.*"):
        shutil.copy(file, tmp_path / f"0{file.suffix}")
    index = {"format": 1, "method": "fleet", "keywords": {}, "options": {"units": 20}}
    index |= {"turbines": ["WT02"], "not_monitored": {}}
    (tmp_path / "detector.json").write_text(dumps(index))
    scada = pl.concat(map(pl.read_parquet, sorted(store.glob("scada/WT02-*/*"))), how="diagonal")
    kept = loads((FARMS / "format-1.json").read_text(encoding="utf-8"))["alarms"]
    (then,) = (alarm for alarm in kept if alarm["turbine"] == "WT02" and not alarm["cleared"])
    (now,) = (a for a in Detector.load(tmp_path).score(scada).alarms if not a.cleared)
    assert (now.component, now.kind) == (then["component"], then["kind"])
    assert abs(now.raised - datetime.fromisoformat(then["raised"])) <= timedelta(days=5)
