"""The default method's special rules, each on a simulated case that goes wrong without it."""

import numpy as np
import polars as pl
import pytest

from rotorwatch import Detector, read
from rotorwatch.evaluation.whole_record import score_whole_record
from rotorwatch.readers.frames import by_turbine
from tests.monitors.fleet.test_whole_record import (
    BEARING,
    OIL,
    PHASES,
    TIME,
    advice,
    day,
    during,
    farm,
    visits,
    watch,
)


def on(scores, turbine="WT01"):
    return [alarm for alarm in visits(scores) if alarm.turbine == turbine]


def test_a_week_in_which_all_turbines_scatter_raises_nothing():
    number = pl.col("turbine").str.slice(2).cast(int)
    upset = (number - 3.5) * 1.6 * TIME.is_between(day(150), day(165))
    assert visits(watch(farm(170, 6).with_columns(pl.col(BEARING, OIL) + upset))) == []


def test_a_lone_peer_that_has_been_repaired_does_not_make_a_turbine_look_hot():
    weather = 4 * ((TIME - day(0)).dt.total_days() // 3 * 2.4).sin()
    cooled = 20 * during(150, 999, "WT02")
    assert on(watch(farm(160, 2).with_columns(pl.col(BEARING, OIL) + weather - cooled))) == []


def test_a_sensor_that_sticks_at_its_highest_is_no_heat():
    scada = farm(160, 1)
    stuck = pl.when(during(150)).then(scada[BEARING].max()).otherwise(BEARING)
    rows = watch(scada.with_columns(stuck.alias(BEARING))).indicators.filter(channel=BEARING)
    assert rows.filter(day(150) < TIME)["value"].fill_null(0).max() in (None, 0)


def test_a_warm_spell_during_an_outage_of_the_only_ambient_sensor_raises_nothing():
    scada = farm(420, 1, PHASES[:1]).with_columns(
        pl.when(~during(390)).then("ambient_temperature"), pl.col(PHASES[0]) + 6 * during(395)
    )
    assert visits(watch(scada)) == []


def test_a_sunny_fortnight_on_a_sensor_in_air_raises_nothing():
    scada = farm(200, 3, ("hub_temperature",))
    assert visits(watch(scada.with_columns(pl.col("hub_temperature") + 2 * during(180)))) == []


def test_a_fault_just_after_a_new_level_does_not_cost_the_days_that_taught_it():
    heat = -12 * during(100.5) + 8 * during(114)
    found = advice(watch(farm(190).with_columns(pl.col(BEARING, OIL) + heat), [100.5]))
    assert found.alarm.deviation == pytest.approx(8, abs=2)


def test_a_farm_that_cools_as_a_whole_gets_no_notice():
    cooler = 8 * (day(150) < TIME)
    assert watch(farm(200, 4).with_columns(pl.col(BEARING, OIL) - cooler)).alarms == []


def test_a_peer_under_alarm_does_not_hide_the_same_fault_beside_it():
    heat = 10 * during(100, 999, "WT02") + 10 * during(120, 999, "WT03") + 10 * during(140)
    assert on(watch(farm(160).with_columns(pl.col(BEARING, OIL) + heat)))


@pytest.mark.parametrize(("name", "most"), [("edp", (8, 0.145)), ("la-haute-borne", (6, 0.2))])
def test_the_public_farms_have_no_more_unexplained_alarms_than_the_manual_says(
    real_data, name, most
):
    records = read(
        [real_data / name / "signals", *sorted((real_data / name).glob("failures-*.csv"))]
    )
    scores, rows = Detector().watch(records.scada), by_turbine(records.scada)
    found = score_whole_record(rows, scores.indicators, scores.alarms, records.logbook)
    assert np.all(np.array([len(found.unexplained), found.under_unexplained]) <= most)
    assert found.unexplained_critical == 0
