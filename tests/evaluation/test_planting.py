import math
from collections import Counter
from dataclasses import replace

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.evaluation.matching import Period
from rotorwatch.evaluation.planting import (
    USUAL_SENSORS,
    Finding,
    PlantedFault,
    PlantedScore,
    find,
    plan_rounds,
    plant,
    sensors_to_plant,
)
from rotorwatch.simulation.makes import MAKES
from tests.evaluation.builders import alarm, on_day

BEARING, OIL, STATOR = (
    "gearbox_bearing_temperature",
    "gearbox_oil_temperature",
    "stator_temperature",
)
FAULT = PlantedFault("A", BEARING, on_day(10), on_day(70), size_k=10, spreads=False)


def steady(power=2000.0, celsius=50.123):
    times = pl.datetime_range(on_day(0), on_day(80), "10m", eager=True)
    sensors = dict.fromkeys((BEARING, OIL, STATOR), celsius)
    return pl.DataFrame({"time": times}).with_columns(power=power, **sensors)


def heat(rows, day, fault=FAULT, signal=BEARING):
    added = plant(rows, fault, 2000)[signal] - rows[signal]
    return added.filter(rows["time"] == on_day(day)).item()


@pytest.mark.parametrize(
    ("power", "day", "kelvin"),
    [(2000, 10, 0), (2000, 40, 5), (2000, 70, 10), (2000, 79, 10), (1000, 70, 7.5), (-5, 70, 5)],
)
def test_heat_grows_linearly_and_is_half_at_no_load(power, day, kelvin):
    assert heat(steady(float(power)), day) == pytest.approx(kelvin, abs=0.01)


def test_heat_follows_the_load_with_a_time_constant_of_an_hour():
    rows = steady(pl.when(pl.col("time") > on_day(75)).then(2000.0).otherwise(0.0))
    assert heat(rows, 75 + 1 / 24) == pytest.approx(10 - 5 / math.e, abs=0.01)


def test_a_spreading_fault_reaches_its_own_component_and_no_other():
    spreading = replace(FAULT, spreads=True)
    assert heat(steady(), 79, spreading, OIL) == pytest.approx(7)
    assert heat(steady(), 79, spreading, STATOR) == heat(steady(), 79, FAULT, OIL) == 0


@pytest.mark.parametrize(("celsius", "expected"), [(50.0, 53.0), (50.1, 53.4), (205.0, 205.0)])
def test_heat_is_rounded_as_the_sensor_rounds_and_a_dead_sensor_stays_dead(celsius, expected):
    planted = plant(steady(celsius=celsius), FAULT, 2000)
    assert planted.filter(time=on_day(30))[BEARING].item() == pytest.approx(expected)


@given(seed=st.integers(0, 999))
def test_four_turbines_get_24_faults_four_at_a_time_on_different_sensors(seed):
    periods = dict.fromkeys("ABCD", Period(on_day(0), on_day(214), 214))
    rounds = plan_rounds(dict.fromkeys("ABCD", USUAL_SENSORS), periods, seed)
    faults = [fault for faults in rounds for fault in faults]
    assert len({(fault.turbine, fault.signal) for fault in faults}) == len(faults) == 24
    assert all(len({f.signal for f in r}) == len({f.turbine for f in r}) == 4 for r in rounds)
    assert Counter(f.signal for f in faults if f.spreads) == dict.fromkeys(USUAL_SENSORS, 2)
    assert all(on_day(0) <= f.start and f.end <= on_day(214) for f in faults)


def test_faults_on_a_single_sensor_are_not_planted_on_the_whole_farm_at_once():
    periods = dict.fromkeys("ABCDEFGHIJKL", Period(on_day(0), on_day(90), 90))
    rounds = plan_rounds(dict.fromkeys(periods, (BEARING,)), periods, seed=0)
    assert [len(faults) for faults in rounds] == [2] * 6


def test_a_turbine_without_the_usual_sensors_is_planted_on_those_it_has():
    stems = ["stator", "transformer", "main_bearing", "converter_coolant", "pitch_motor", "hub"]
    expected = [f"{stem}_temperature" for stem in stems]
    assert sensors_to_plant(MAKES["direct-3mw"].temperatures) == expected
    assert sensors_to_plant(MAKES["geared-2mw"].temperatures) == list(USUAL_SENSORS)


@pytest.mark.parametrize(
    ("planted", "unplanted", "size"),
    [
        ([alarm(52), alarm(28, 30)], [], 3),
        ([alarm(28, component="")], [], 3),
        ([alarm(28)], [alarm(5, 20), alarm(40)], 3),
        ([alarm(28)], [alarm(28)], math.inf),
        ([alarm(28, 30), alarm(58)], [alarm(20, 30)], 8),
        ([alarm(9), alarm(71)], [], math.inf),
        ([alarm(28, component="pitch"), alarm(28, turbine="B")], [], math.inf),
        ([alarm(28, kind="level_shift")], [], math.inf),
    ],
)
def test_a_fault_is_found_by_a_new_alarm_on_its_component_while_it_grows(planted, unplanted, size):
    assert find(FAULT, planted, unplanted).size_k == pytest.approx(size)


def test_a_miss_counts_as_infinite_in_the_median():
    hits = (Finding(FAULT, on_day(16)), Finding(FAULT, on_day(40)))
    assert PlantedScore((*hits, Finding(FAULT))).median_size_k == 5
    assert PlantedScore((*hits, Finding(FAULT), Finding(FAULT))).median_size_k == math.inf


@given(st.integers(0, 100))
def test_faults_avoid_long_gaps_and_are_drawn_as_ever_without_them(seed):
    sensors, periods = {"A": USUAL_SENSORS}, {"A": Period(on_day(0), on_day(400), 400)}

    def drawn(days):
        present = days and {"A": pl.Series([on_day(number) for number in days])}
        return [
            f for faults in plan_rounds(sensors, periods, seed, 60, 10, present) for f in faults
        ]

    assert drawn(range(400)) == drawn(None)
    faults = drawn([0, *range(200, 260), 399])
    assert len(faults) == 6
    assert all(on_day(170) <= fault.start < on_day(231) for fault in faults)
    assert drawn([0, 399]) == []
