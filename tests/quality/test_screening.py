from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from rotorwatch import simulate
from rotorwatch.quality.facts import Facts, learn_facts
from rotorwatch.quality.screening import screen
from rotorwatch.quality.sensors import stuck
from rotorwatch.quality.tally import tally
from rotorwatch.schema.glossary import GLOSSARY, SENTINELS
from rotorwatch.schema.settings import Detection
from rotorwatch.schema.tables import can_be_real, possible

START = datetime(2023, 1, 1, tzinfo=UTC)
FACTS = Facts(600, 2000.0, (3.0, 12.0), (0.0, 2000.0), fine_pitch=0.0)


def frame(**signals):
    rows = len(next(iter(signals.values())))
    time = [START + timedelta(minutes=10 * row) for row in range(rows)]
    return pl.DataFrame({"time": time, **signals}, strict=False)


def reasons(**signals):
    return screen(frame(**signals), FACTS).frame["set_aside"].to_list()


def test_a_stop_and_the_half_hour_after_it_are_set_aside():
    assert reasons(power=[500, -5, 510, 520, 530, 540]) == [
        *(None, "stopped"),
        *["start_up"] * 3,
        None,
    ]


def test_a_gap_becomes_empty_rows_and_is_no_stop():
    rows = frame(power=[500, 510, 520, 530])[[0, 3]]
    assert screen(rows, FACTS).frame["set_aside"].to_list() == [None, "no_data", "no_data", None]


def test_a_repeated_row_is_a_frozen_logger():
    found = reasons(power=[500, 500, 600], wind_speed=[5, 5, 5], stator_temperature=[60, 60, 60])
    assert found == [None, "frozen", None]


def test_a_setpoint_shows_curtailment_only_where_it_binds():
    found = reasons(power=[440, 1000], wind_speed=[5, 11], power_setpoint=[1000, 1000])
    assert found == [None, "curtailed"]


def test_blades_pitched_out_under_the_curve_are_curtailment_but_a_plain_loss_is_not():
    found = reasons(power=[1000, 1100, 2000], wind_speed=[11, 11.1, 16], pitch_angle=[9, 0, 14])
    assert found == ["curtailed", None, None]


def test_power_held_level_in_changing_wind_is_curtailment():
    found = reasons(power=[1200, 1201, 1199, 1200], wind_speed=[11, 13, 12, 14])
    assert found == [None, None, "curtailed", "curtailed"]


def test_the_status_log_overrules_what_power_suggests():
    found = reasons(power=[500, 510, 520], mode=["service", "curtailed", "production"])
    assert found == ["logged", "curtailed", None]


def test_modes_come_from_power_and_wind_without_a_log():
    modes = screen(frame(power=[0, 0, 0], wind_speed=[2, 9, 27]), FACTS).frame["mode"]
    assert modes.to_list() == ["ready", "failure", "high_wind_shutdown"]


def test_a_reading_is_stuck_only_after_the_patience_and_only_while_the_driver_moves():
    same, hours = np.full(20, 41.0), timedelta(hours=2)
    assert stuck(same, np.arange(20) % 2.0, FACTS, hours).tolist() == [False] * 11 + [True] * 9
    assert not stuck(same, np.full(20, 0.5), FACTS, hours).any()


def test_the_rating_is_not_fooled_by_a_spike():
    power = np.append(np.minimum(np.linspace(1, 3000, 2000), 2050), 7000)
    assert learn_facts(frame(power=power)).rated_power == 2050


def test_the_tally_counts_hours_and_says_when_a_finding_had_lasted_an_hour():
    rows = frame(power=np.arange(12) + 500, stator_temperature=[60] * 3 + [205] * 9)
    found = tally(screen(rows, FACTS), Detection()).filter(check="impossible").row(0, named=True)
    assert (found["signal"], found["hours"]) == ("stator_temperature", pytest.approx(1.5))
    assert found["known"] == START + timedelta(minutes=90)


SIMULATED = simulate(turbines=1, days=8, seed=2).scada.with_columns(
    stator_temperature=pl.col("stator_temperature").shift(700).fill_null(55.5)
)


@given(st.integers(1, SIMULATED.height))
def test_no_check_looks_ahead(rows):
    facts = learn_facts(SIMULATED)
    early = screen(SIMULATED.head(rows), facts).frame
    assert_frame_equal(early, screen(SIMULATED, facts).frame.head(early.height))


@pytest.mark.parametrize("name", sorted(GLOSSARY))
def test_arrays_and_frames_agree_on_what_can_be_real(name):
    signal = GLOSSARY[name]
    values = np.array([*SENTINELS, 0.0, 20.0, signal.low, signal.high + 1, np.inf, np.nan])
    wanted = pl.DataFrame({name: values}).select(possible(name)).to_series()
    assert can_be_real(name, values).tolist() == wanted.to_list()
