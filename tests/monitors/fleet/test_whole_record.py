"""The default method with no training period, on simulated farms with planted faults."""

from datetime import UTC, datetime, timedelta
from functools import cache

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from rotorwatch import Detector, RotorwatchError, read, simulate
from rotorwatch.alarms.records import NOT_CURED
from rotorwatch.monitors import registry
from rotorwatch.monitors.engine import Engine
from rotorwatch.monitors.pipeline import Measurement
from rotorwatch.readers.frames import by_turbine
from rotorwatch.schema.tables import LOGBOOK, ending_between

START = datetime(2023, 1, 1, tzinfo=UTC)
TIME = pl.col("time")
BEARING, OIL = "gearbox_bearing_temperature", "gearbox_oil_temperature"
PHASES = ["stator_temperature", "stator_temperature_2", "stator_temperature_3"]
DRIVERS = ["power", "wind_speed", "rotor_speed", "ambient_temperature"]
LOAD = (pl.col("power") / 2000).clip(0, 1)


def day(number):
    return START + timedelta(days=number)


def during(start, end=999, turbine="WT01"):
    return TIME.is_between(day(start), day(end), closed="left") & (pl.col("turbine") == turbine)


def ramp(start, kelvin_a_day):
    return (TIME - day(start)).dt.total_minutes() / 1440 * kelvin_a_day * during(start)


@cache
def _farm():
    return simulate(turbines=6, days=420, start=START, seed=3).scada


def farm(days, turbines=3, signals=(BEARING, OIL)):
    rows = _farm().filter(day(days) > TIME, pl.col("turbine") <= f"WT{turbines:02}")
    return rows.select("turbine", "time", *DRIVERS, *signals)


def repaired(days, component="gearbox"):
    rows = [("WT01", day(n), None, component, "", False, True, "", "") for n in days]
    return pl.DataFrame(rows, LOGBOOK, orient="row")


def watch(scada, repairs=(), component="gearbox"):
    return Detector(units=48).watch(scada, logbook=repaired(repairs, component))


def visits(scores):
    return [alarm for alarm in scores.alarms if alarm.asks_for_visit]


def advice(scores, component="gearbox", turbine="WT01"):
    (status,) = (status for status in scores.status if status.turbine == turbine)
    return next(part for part in status.components if part.component == component)


def test_a_healthy_farm_is_watched_from_its_second_week_and_stays_quiet():
    scores = watch(farm(420))
    assert scores.alarms == []
    assert scores.indicators.drop_nulls("value")["time"].min() <= day(15)
    assert {status.advice for status in scores.status} == {"OK"}


def test_the_first_days_are_learning_and_the_first_weeks_say_that_limits_are_wide():
    assert {status.advice for status in watch(farm(4)).status} == {"Learning"}
    assert "so wider limits" in advice(watch(farm(30))).reason


def test_only_fleet_can_do_without_a_training_period():
    with pytest.raises(RotorwatchError, match="'mlp' needs a training period"):
        Detector("mlp").watch(farm(4))


@cache
def _eventful():
    scada = farm(200).with_columns(pl.col(BEARING) + 9 * during(60, 100) + ramp(140, 0.2))
    scada = scada.filter(~during(0, 70, "WT03"), ~during(110, 135, "WT02"))
    return scada, watch(scada, [100])


@settings(max_examples=6)
@given(st.floats(1, 199))
def test_later_data_changes_nothing_that_was_known_before_it(cut):
    (scada, whole), end = _eventful(), day(cut) - timedelta(days=cut % 1)
    early = watch(scada.filter(day(cut) > TIME), [100] * (cut > 100))
    assert len(visits(whole)) == 2
    assert [a.id for a in early.alarms if a.raised <= end] == [
        a.id for a in whole.alarms if a.raised <= end
    ]
    assert_frame_equal(
        early.indicators.filter(end >= TIME), whole.indicators.filter(end >= TIME), abs_tol=2e-3
    )


def test_each_days_advice_is_what_a_run_that_ends_on_that_day_gives():
    scada, _ = _eventful()
    engine = Engine(registry.create("fleet", {"units": 48}))
    rows, logbook = by_turbine(scada), repaired([100])
    engine.begin(rows, logbook)
    measured, advised = engine.measure(rows), set()
    for cut in map(day, [62, 66, 99, 103, 110, 125, 160, 199]):
        # These measurements were made with all the later rows at hand.
        known = {
            name: Measurement(*(ending_between(t, None, cut) for t in (m.tally, m.evidence)), cut)
            for name, m in measured.items()
            if cut > rows[name]["time"][0]
        }
        found = advice(engine.judge(known, logbook.filter(cut > TIME)))
        alone = advice(watch(scada.filter(cut > TIME), [100] * (cut > day(100))))
        assert (found.advice, found.due) == (alone.advice, alone.due)
        assert (found.alarm and found.alarm.current) == (alone.alarm and alone.alarm.current)
        advised.add(found.advice)
    assert advised >= {"Inspect", "Learning", "OK"}


def test_a_fault_is_not_learned_and_neither_is_its_side_effect():
    # Hot for four months, with the oil cooler on all the while. Learned, it would make the
    # return to normal look like 10 K of heat in the oil, and hide the relapse.
    sick = during(70, 190) | during(330)
    scores = watch(farm(360).with_columns(pl.col(BEARING) + 20 * sick, pl.col(OIL) - 10 * sick))
    first, second = visits(scores)
    assert day(70) < first.raised < day(76) < day(190) < first.cleared < day(215)
    assert day(330) < second.raised < day(335)
    assert second.deviation == pytest.approx(20, abs=2)


def test_a_fault_that_grows_for_nine_months_is_not_absorbed():
    scores = watch(farm(420).with_columns(pl.col(BEARING, OIL) + ramp(150, 10 / 270)))
    assert visits(scores)[0].raised < day(150 + 100)
    assert advice(scores).advice == "Inspect"
    assert advice(scores).alarm.deviation > 6


def test_a_moderate_step_becomes_a_notice_and_its_level_is_watched():
    scada = farm(330).with_columns(pl.col(BEARING, OIL) + 6 * during(100) + 7 * during(300))
    step, notice, rise = watch(scada).alarms
    assert day(175) < step.cleared < notice.raised < day(215)
    (standing,) = watch(scada.filter(day(290) > TIME)).alarms[1:]
    assert (standing.kind, standing.deviation) == ("level_shift", pytest.approx(6, abs=1.5))
    assert day(300) < rise.raised
    assert advice(watch(scada.filter(step.cleared > TIME))).advice == "Monitor"
    assert (rise.kind, rise.deviation) == ("overheating", pytest.approx(7, abs=1.5))


def test_a_large_step_stands():
    scores = watch(farm(300).with_columns(pl.col(BEARING) + 20 * during(100)))
    assert [alarm.cleared for alarm in scores.alarms] == [None]
    assert (advice(scores).running, advice(scores).days_to_limit) == ("derated", None)


@pytest.mark.parametrize(("days", "running"), [(126, "derated"), (150, "as usual")])
def test_a_critical_finding_outlasts_a_few_milder_days_but_not_a_real_recovery(days, running):
    heat = 5 * during(100) + 15 * during(100, 120)
    part = advice(watch(farm(days).with_columns(pl.col(BEARING) + heat)))
    assert (part.alarm.severity, part.advice, part.running) == ("critical", "Inspect", running)
    assert part.alarm.deviation == pytest.approx(5, abs=1.5)
    assert part.alarm.worst.size == pytest.approx(20, abs=2)


def test_an_alarm_whose_part_has_had_no_data_since_says_so():
    scada = farm(150).with_columns(pl.col(BEARING) + 10 * during(100))
    part = advice(watch(scada.filter(~during(120))))
    assert part.advice == "Inspect"
    assert part.reason.endswith(f"; no data since {day(120).day} {day(120):%b %Y}")


def test_a_repair_that_fails_leaves_the_advice_and_says_so():
    scores = watch(farm(190).with_columns(pl.col(BEARING) + 18 * during(100)), [120.5, 160])
    (alarm,) = scores.alarms
    assert (alarm.cleared, alarm.cause, advice(scores).advice) == (None, NOT_CURED, "Inspect")


def test_a_repair_is_not_called_good_before_it_has_been_seen():
    scada = farm(121).with_columns(pl.col(BEARING) + 18 * during(100))
    assert advice(watch(scada, [120.9])).advice == "Learning"


def test_a_repaired_part_relearns_its_whole_behaviour():
    # The new cooler takes 20 K off at full load and nothing at none, which no offset could follow.
    cured = farm(330).with_columns(
        pl.col(BEARING, OIL) + 12 * during(100, 130.5) - 20 * LOAD * during(130.5) + 6 * during(300)
    )
    fault, relapse = visits(watch(cured, [130.5]))
    assert fault.cleared == day(130.5)
    assert day(300) < relapse.raised < day(310)


def test_heat_at_high_load_alone_is_found_while_the_mean_is_small():
    heat = 8 * ((LOAD - 0.5) / 0.3).clip(0, 1).ewm_mean(half_life=4) * during(200)
    scada = farm(230)
    (alarm,) = visits(watch(scada.with_columns(pl.col(BEARING, OIL) + heat)))
    assert scada.select(heat.filter(during(200)).mean()).item() < 2.5
    assert alarm.raised < day(218)
    assert alarm.deviation > 3.5


def test_a_new_turbine_is_watched_from_its_first_week_and_says_so():
    scada = farm(125, 4).filter(~during(0, 120))
    assert "wide" in advice(watch(scada)).reason
    (alarm,) = visits(watch(scada.with_columns(pl.col(BEARING) + 25 * during(0))))
    assert (alarm.turbine, alarm.component) == ("WT01", "gearbox")


@pytest.mark.parametrize(("turbines", "reported"), [(6, ["WT01"]), (3, [])])
def test_a_part_that_was_always_hot_is_reported_among_enough_neighbours(turbines, reported):
    scores = watch(farm(70, turbines).with_columns(pl.col(BEARING) + 14 * during(0)))
    assert [a.turbine for a in visits(scores) if "neighbours" in a.cause] == reported


def test_the_neighbours_ambient_stands_in_for_a_dead_sensor():
    scada = farm(200).with_columns(
        pl.when(~during(100)).then("ambient_temperature"), pl.col(BEARING) + 6 * during(180)
    )
    (alarm,) = visits(watch(scada))
    assert day(180) < alarm.raised < day(190)


@pytest.mark.parametrize("outage", [(0, 999), (150, 190)])
def test_the_season_stands_in_for_a_lone_turbines_ambient(outage):
    scada = farm(420, 1, PHASES[:1]).with_columns(
        pl.when(~during(*outage)).then("ambient_temperature"), pl.col(PHASES[0]) + 18 * during(400)
    )
    scores = watch(scada)
    (alarm,) = visits(scores)
    assert day(400) < alarm.raised
    assert scores.indicators.filter(during(160, 180), channel=PHASES[0])["value"].count() > 15


def test_a_temperature_of_no_known_part_is_watched():
    scada = farm(150).with_columns(brush_temperature=pl.col(BEARING) + 10 * during(120))
    (alarm,) = watch(scada).alarms
    assert (alarm.kind, alarm.signals) == ("overheating", ("brush_temperature",))


def test_spikes_of_one_phase_are_a_sensor_notice_and_no_overheating():
    spike = 30 * during(50) * (TIME.dt.minute() == 0) * (TIME.dt.hour() == 11)
    (alarm,) = watch(farm(70, 1, PHASES).with_columns(pl.col(PHASES[1]) + spike)).alarms
    assert (alarm.kind, alarm.signals, alarm.cause) == ("sensor", (PHASES[1],), "spikes")


def test_the_real_faults_of_edp_are_warned_of(real_data):
    scada = read(real_data / "edp" / "signals").scada.filter(
        datetime(2016, 9, 1, tzinfo=UTC) > TIME
    )
    grave = [a for a in visits(Detector().watch(scada)) if a.severity in ("high", "critical")]
    raised = {(a.turbine, a.component): f"{a.raised:%m-%d}" for a in grave}
    assert "05-11" < raised["T07", "transformer"] < "07-08"  # logged on 10 July
    assert "07-06" < raised["T06", "generator"] < "09-02"  # logged on 4 September
