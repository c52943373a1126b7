import polars as pl
import pytest

from rotorwatch.schema.components import COMPONENTS
from rotorwatch.schema.glossary import GLOSSARY, describe
from rotorwatch.schema.tables import blank_impossible


def test_every_entry_has_an_alias_of_its_own_and_a_known_component():
    aliases = [signal.alias for signal in GLOSSARY.values()]
    assert all(aliases)
    assert len(set(aliases)) == len(aliases)
    assert {signal.component for signal in GLOSSARY.values()} <= {*COMPONENTS, ""}


@pytest.mark.parametrize(
    ("name", "kind", "component"),
    [
        ("stator_temperature_3", "temperature", "generator"),
        ("generator_bearing_rear_temperature", "temperature", "generator_bearing"),
        ("gearbox_planet_temperature_2", "temperature", "gearbox"),
        ("tower_base_temperature", "temperature", ""),
        ("gearbox_oil_temperature_max", "other", ""),
    ],
)
def test_a_name_outside_the_list_is_understood_by_its_words(name, kind, component):
    assert (describe(name).kind, describe(name).component) == (kind, component)


@pytest.mark.parametrize(
    ("name", "real", "impossible"),
    [
        ("stator_temperature", [-20.0, 155.0], [205.0, -273.2, 999.0, 6553.5, float("inf")]),
        ("power", [205.0, -12.0, 999.0, 3276.7], [-999.0, 9999.0, 32767.0, 65535.0]),
        ("wind_speed", [0.0, 31.5], [-15.0, 999.0]),
        ("energy_counter", [9999.0, 65535.0], [float("nan")]),
    ],
)
def test_only_readings_that_cannot_be_real_are_blanked(name, real, impossible):
    blanked = blank_impossible(pl.DataFrame({name: real + impossible}))
    assert blanked[name].to_list() == real + [None] * len(impossible)
