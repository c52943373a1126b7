"""What the default method holds a part against for good, on simulated farms with planted heat."""

from datetime import UTC, datetime

import polars as pl
import pytest

from rotorwatch import Detector, read, simulate
from rotorwatch.alarms.records import NO_HOTTER, NOT_CURED
from rotorwatch.monitors.fleet.recipe import Fleet
from tests.monitors.fleet.test_whole_record import (
    BEARING,
    DRIVERS,
    LOAD,
    OIL,
    PHASES,
    START,
    TIME,
    advice,
    day,
    during,
    farm,
    ramp,
    visits,
    watch,
)


def own(scores):
    return [alarm for alarm in visits(scores) if alarm.turbine == "WT01"]


def test_drift_adds_up_over_more_years_than_the_model_remembers():
    scada = simulate(turbines=3, days=1500, start=START, seed=5).scada
    scada = scada.select("turbine", "time", *DRIVERS, OIL)
    assert watch(scada).alarms == []
    heat = (TIME - START).dt.total_days() * 10 / 1500 * during(0, 1500)
    scores = watch(scada.with_columns(pl.col(OIL) + heat))
    assert advice(scores).advice != "OK"
    found = [alarm.worst for alarm in scores.alarms]
    far = max(figure.size for figure in found if figure.against == "its first healthy level")
    assert far == pytest.approx(10, abs=2.5)


def test_what_all_turbines_gain_together_is_no_drift():
    slowly = (TIME - day(0)).dt.total_days() * 12 / 420
    assert watch(farm(420, 4).with_columns(pl.col(OIL, BEARING) + slowly)).alarms == []


def test_a_gap_between_twins_is_found_on_a_part_that_is_too_noisy_for_the_model():
    weekly = 14 * ((TIME - day(0)).dt.total_days() // 5 * 2.4).sin() * during(0)
    growing = ramp(60, 14 / 360) * LOAD
    scada = farm(420, 3, PHASES).with_columns(pl.col(PHASES) + weekly)
    scores = watch(scada.with_columns(pl.col(PHASES[2]) + growing + 4 * during(0)))
    assert advice(scores, "generator").advice == "Inspect"
    assert advice(watch(scada), "generator").advice == "OK"


def test_a_twin_that_is_left_on_top_when_the_hottest_cools_is_not_blamed():
    offsets = pl.col(PHASES[0]) - 15 * during(0), pl.col(PHASES[2]) - 20 * during(150)
    assert own(watch(farm(300, 3, PHASES).with_columns(offsets))) == []


@pytest.mark.parametrize(("cooler", "advised"), [(10, "Monitor"), (0, "Inspect")])
def test_a_part_that_only_comes_up_to_its_neighbours_is_monitored(cooler, advised):
    heat = 10 * during(100) - cooler * during(0)
    part = advice(watch(farm(125, 6).with_columns(pl.col(BEARING, OIL) + heat)))
    assert (part.advice, part.alarm.cause == NO_HOTTER) == (advised, advised == "Monitor")


@pytest.mark.parametrize(
    ("growing", "in_the_oil", "advised"),
    [(True, 0.2, "Replace"), (False, 0.2, "Inspect"), (True, 0.8, "Inspect")],
)
def test_replace_takes_heat_that_has_grown_in_one_bearing(growing, in_the_oil, advised):
    heat = (ramp(100, 0.6) if growing else 36 * during(100)) * LOAD.sqrt().ewm_mean(half_life=4)
    scada = farm(160).with_columns(pl.col(BEARING) + heat, pl.col(OIL) + in_the_oil * heat)
    part = advice(watch(scada))
    assert (part.alarm.current, part.advice) == ("critical", advised)


def test_nothing_is_raised_on_a_turbine_after_its_data_has_ended():
    scada = farm(300, 6).with_columns(pl.col(BEARING) + 14 * during(0))
    others_later = ~during(60) & ((pl.col("turbine") == "WT01") | (day(200) < TIME))
    assert watch(scada.filter(others_later)).alarms == []


@pytest.mark.parametrize(("sibling", "cured"), [(4, True), (0, False)])
def test_an_exchanged_part_only_has_to_be_within_the_tolerance_of_a_new_one(sibling, cured):
    heat = pl.col(PHASES[0]) + 6 * during(100), pl.col(PHASES[1]) + sibling * during(130.5)
    (alarm,) = own(watch(farm(160, 3, PHASES).with_columns(heat), [130.5], "generator"))
    assert (alarm.cleared, alarm.cause == NOT_CURED) == (day(130.5) if cured else None, not cured)


def test_a_part_is_not_ok_without_a_signal_that_it_was_trained_with():
    scada = farm(140, 3, PHASES)
    detector = Detector(units=48).fit(scada, until=day(120))
    part = advice(detector.score(scada.drop(PHASES[2])), "generator")
    assert part.advice == "Not monitored"
    assert "stator (sensor 3)" in part.reason


def test_an_error_on_one_turbine_leaves_the_others_watched(monkeypatch):
    scada, measure = farm(125), Fleet.measure
    scada = scada.with_columns(pl.col(OIL) + 9 * during(100, 999, "WT02")).filter(~during(0, 1))

    def broken(recipe, model, data):
        return 1 / 0 if model.trained_from > START else measure(recipe, model, data)

    monkeypatch.setattr(Fleet, "measure", broken)
    found = {line.turbine: (line.advice, line.reason) for line in watch(scada).status}
    assert found["WT01"] == (
        "Not monitored",
        "'fleet' failed with ZeroDivisionError: division by zero",
    )
    assert (found["WT02"][0], found["WT03"][0]) == ("Inspect", "OK")


def test_edp_cut_before_and_after_its_faults_and_repairs(real_data):
    records = read([real_data / "edp" / "signals", *sorted((real_data / "edp").glob("failures-*"))])

    def cut(*date):
        known = datetime(*date, tzinfo=UTC) > TIME
        return Detector().watch(records.scada.filter(known), logbook=records.logbook.filter(known))

    part = advice(cut(2016, 7, 8), "transformer", "T07")
    assert (part.advice, part.running, "cooling" in part.action) == ("Inspect", "derated", True)
    december = cut(2016, 12, 1)
    assert advice(december, "generator", "T06").due is None
    assert advice(december, "transformer", "T07").due is None
    assert advice(cut(2017, 7, 20), "transformer", "T01").advice == "Inspect"
