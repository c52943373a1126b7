from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import get_args

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotorwatch.alarms.causes.case import Periods
from rotorwatch.alarms.causes.checklists import checklist
from rotorwatch.alarms.causes.diagnosis import Cause
from rotorwatch.alarms.causes.study import study
from rotorwatch.alarms.records import Kind
from rotorwatch.schema.components import COMPONENTS
from tests.alarms.causes.cases import END, ONSET, START, case_of, since_onset

STATOR, AMBIENT = "stator_temperature", "ambient_temperature"


def diagnosed(case, **changes):
    return study(replace(case, **changes)).diagnosis


def sound():
    return case_of("sensor_offset", STATOR, size=0)


@pytest.mark.parametrize(
    ("kind", "signal", "cause", "bring"),
    [
        ("blocked_cooling", STATOR, "cooling", "filter mats"),
        ("fan_failure", "gearbox_oil_temperature", "cooling", "oil cooler"),
        ("bearing_drift", "gearbox_bearing_temperature", "friction", "borescope"),
        ("generator_bearing", "generator_bearing_temperature_2", "friction", "grease"),
        ("loose_connection", "transformer_temperature_3", "connection", "thermal camera"),
        ("sensor_offset", "generator_bearing_temperature", "sensor", "new sensor"),
        ("blade_damage", "", "loss", "blades"),
        ("derating", "", "derating", "power limit"),
        ("yaw_error", "", "yaw_misalignment", "vane"),
        ("anemometer_drift", "", "anemometer", "anemometer"),
    ],
)
def test_a_simulated_fault_gets_its_cause_and_that_checklist(kind, signal, cause, bring):
    found = diagnosed(case_of(kind, signal))
    assert found.cause == cause, found.reasons
    assert bring in " ".join(found.checks)


def test_a_loss_that_goes_with_the_thaw_is_icing():
    case = case_of("icing", start=datetime(2022, 11, 10, tzinfo=UTC))
    assert diagnosed(case).cause == "icing"


def test_the_figures_are_those_that_were_planted():
    heat = since_onset(12 * (pl.col("power").ewm_mean(alpha=0.17) > 1400))
    own = sound().own.with_columns(pl.col(STATOR) + heat)
    found = diagnosed(sound(), own=own)
    assert found.excess_at_full_load_k == pytest.approx(12, abs=2)
    assert found.peak_c == own.filter(pl.col("time") >= ONSET)[STATOR].max()
    assert diagnosed(case_of("blade_damage", size=15)).power_loss_percent == pytest.approx(
        15, abs=3
    )


def test_heat_that_a_fan_hides_at_full_load_is_headed_by_the_load_that_shows_it():
    heat = since_onset(12 * (pl.col("power").ewm_mean(alpha=0.17) < 600))
    figures = dict(diagnosed(sound(), own=sound().own.with_columns(pl.col(STATOR) + heat)).figures)
    assert float(figures["Excess at light load"].removesuffix(" K")) == pytest.approx(12, abs=2.5)


def test_each_figure_names_its_days():
    steady = study(case_of("fan_failure", STATOR)).figures
    assert [(figure.label, figure.covers) for figure in steady] == [
        ("Peak", "31 Oct to 29 Nov 2023"),
        ("Excess at full load", "mean, 9 Nov to 29 Nov 2023"),
    ]


def test_two_hot_phases_beside_a_cold_one_are_not_called_evenly_hot():
    load = pl.col("power").ewm_mean(alpha=0.17) / 2000
    phases = {"transformer_temperature": 20, "transformer_temperature_2": 14}
    phases["transformer_temperature_3"] = -12
    own = sound().own.with_columns(pl.col(n) + since_onset(k * load) for n, k in phases.items())
    alarm = replace(sound().alarm, component="transformer", signals=("transformer_temperature",))
    found = diagnosed(sound(), own=own, alarm=alarm)
    assert found.cause == "cooling"
    assert "at full load two other sensors are +" in found.reasons
    assert "hot but not all" in found.reasons


def test_a_long_standstill_does_not_push_production_out_of_what_is_judged():
    case = case_of("fan_failure", STATOR)
    running = pl.col("time") < END - timedelta(days=22)
    own = case.own.with_columns(pl.col("power", "rotor_speed", "generator_speed") * running)
    assert study(replace(case, own=own)).heat.hot.worst > 10


def test_a_standing_alarm_is_read_back_past_a_gap_for_thirty_scored_days():
    scored = [ONSET + timedelta(days=day) for day in (*range(40), 200, 201)]
    record = START, ONSET + timedelta(days=300)
    during = Periods.around(sound().alarm, record, scored=scored).during
    assert during == (ONSET + timedelta(days=12), ONSET + timedelta(days=202))


def test_a_sound_turbine_has_no_cause():
    power = replace(sound().alarm, kind="underperformance", component="rotor", signals=("power",))
    for found in (diagnosed(sound()), diagnosed(sound(), alarm=power)):
        assert found.cause == "unclear"
        assert "too little" in found.reasons


def test_weather_that_warms_every_turbine_is_no_excess():
    warm = pl.col(STATOR) + since_onset(pl.lit(8))
    neighbours = {name: rows.with_columns(warm) for name, rows in sound().neighbours.items()}
    found = diagnosed(sound(), own=sound().own.with_columns(warm), neighbours=neighbours)
    assert abs(found.excess_at_full_load_k) < 2.5


def test_an_outside_thermometer_that_reads_low_is_blamed():
    found = diagnosed(
        sound(), own=sound().own.with_columns(pl.col(AMBIENT) - since_onset(pl.lit(9)))
    )
    assert (found.cause, found.reasons[:23]) == ("sensor", "The outside thermometer")


def test_readings_that_leap_for_single_rows_are_the_sensor():
    leaps = since_onset(60 * (pl.int_range(pl.len()) % 500 == 0))
    assert (
        diagnosed(sound(), own=sound().own.with_columns(pl.col(STATOR) + leaps)).cause == "sensor"
    )


def test_one_turbine_with_two_signals_is_enough_for_heat():
    for kind, cause in (("blocked_cooling", "cooling"), ("sensor_offset", "sensor")):
        case = case_of(kind, STATOR)
        own = case.own.select("time", "power", AMBIENT, STATOR)
        assert diagnosed(case, own=own, neighbours={}).cause == cause


def test_without_neighbours_a_loss_is_not_told_from_the_anemometer():
    for kind in ("blade_damage", "anemometer_drift"):
        assert diagnosed(case_of(kind), neighbours={}).cause == "unclear"


def test_an_alarm_from_the_first_day_is_held_against_the_neighbours():
    case = case_of("fan_failure", STATOR)
    periods = Periods.around(case.alarm, (ONSET, END))
    found = diagnosed(case, periods=periods)
    assert (found.cause, found.reasons[:22]) == ("cooling", "Against its neighbours")


def test_a_cleared_alarm_is_judged_where_it_was_worst():
    case = case_of("loose_connection", "transformer_temperature_3")
    mended = pl.col("time") > ONSET + timedelta(days=12)
    own = pl.concat([case.own.filter(~mended), sound().own.filter(mended)])
    assert diagnosed(case, own=own, alarm=replace(case.alarm, cleared=END)).cause == "connection"


def test_a_published_method_that_names_only_the_component_gets_a_cause():
    case = case_of("bearing_drift", "gearbox_bearing_temperature")
    assert (
        diagnosed(case, alarm=replace(case.alarm, kind="anomaly", signals=())).cause == "friction"
    )


def test_the_periods_do_not_grow_with_the_record_or_the_alarm():
    decade = timedelta(days=3650)
    periods = Periods.around(sound().alarm, (START - decade, END + decade))
    assert all(end - start <= timedelta(days=60) for start, end in (periods.before, periods.during))


def test_a_long_cleared_alarm_is_read_around_its_worst():
    alarm = replace(sound().alarm, cleared=ONSET + timedelta(days=400))
    worst = ONSET + timedelta(days=100)
    start, end = Periods.around(alarm, (START, alarm.cleared), worst).during
    assert worst - start == end - worst == timedelta(days=30)


def test_every_kind_component_and_cause_has_checks_of_its_own():
    alarm = sound().alarm
    by_kind = {checklist(replace(alarm, kind=kind)) for kind in get_args(Kind)}
    by_part = {checklist(replace(alarm, component=name)) for name in (*COMPONENTS, "")}
    by_cause = {checklist(replace(alarm, component="gearbox"), cause) for cause in get_args(Cause)}
    assert len(by_kind) == len(get_args(Kind))
    assert (len(by_part), len(by_cause)) == (len(COMPONENTS) + 1, len(get_args(Cause)))


@pytest.mark.filterwarnings("error")
@settings(max_examples=25)
@given(st.data())
def test_any_part_of_the_data_gives_an_answer_in_real_numbers(data):
    case = case_of(data.draw(st.sampled_from(["blocked_cooling", "yaw_error"])))
    signals = st.sets(st.sampled_from(["power", "wind_speed", AMBIENT, STATOR, "generator_speed"]))

    def damaged(rows):
        first = data.draw(st.sampled_from([0, 8000, 12_800, rows.height]))
        rows = rows.slice(first).gather_every(data.draw(st.sampled_from([1, 6, 144])))
        dead = pl.lit(data.draw(st.sampled_from([None, 0.0])), pl.Float64)
        rows = rows.with_columns(dead.alias(name) for name in sorted(data.draw(signals))[:1])
        return rows.drop(sorted(data.draw(signals))[:1])

    names = data.draw(st.sets(st.sampled_from(sorted(case.neighbours))))
    neighbours = {name: damaged(case.neighbours[name]) for name in sorted(names)}
    found = diagnosed(case, own=damaged(case.own), neighbours=neighbours)
    assert found.cause in ("cooling", "yaw_misalignment", "unclear"), found.reasons
    assert not {"nan", "inf"} & set(f"{found.reasons} {found.figures}".replace("+", " ").split())
