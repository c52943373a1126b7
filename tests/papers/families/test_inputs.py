import polars as pl
import pytest

from rotorwatch import Detector, RotorwatchError
from tests.papers.turbine import (
    day,
    fit,
    healthy,
)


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
