"""Signals that are known by their data."""

import polars as pl
import pytest

from tests.readers.files import mapping, parse, warned
from tests.readers.turbine import running

ROWS = running()
BLIND = {name: f"c{n}" for n, name in enumerate(sorted(ROWS.columns[1:]), 1)}


def test_nameless_columns_are_known_by_their_shapes_and_announced(tmp_path):
    _, summary = parse(tmp_path, ROWS.rename(BLIND).write_csv())
    expected = {blind: name for name, blind in BLIND.items()}
    oil = BLIND["gearbox_oil_temperature"]
    assert mapping(summary) == expected | {"time": "time", oil: None}
    assert all(column.grounds for column in summary.columns[1:] if column.signal)
    assert warned(summary, f"'{BLIND['power']}' was taken for power")


@pytest.mark.parametrize("factor", [1, 1000, 0.001, 1 / 6, 1000 / 6])
def test_a_nameless_power_is_converted_from_any_unit(factor, tmp_path):
    frame, _ = parse(
        tmp_path, ROWS.with_columns(pl.col("power") * factor).rename(BLIND).write_csv()
    )
    assert frame["power"].max() == pytest.approx(2000)


def test_an_energy_that_is_called_a_power_gives_way_to_the_power(tmp_path):
    rows = ROWS.select("time", "wind_speed", Power=pl.col("power") * 1000 / 6, GridPower="power")
    frame, summary = parse(tmp_path, rows.write_csv())
    assert (mapping(summary)["GridPower"], frame["power"].max()) == ("power", 2000)


def test_where_name_and_data_disagree_the_name_holds_and_the_option_is_given(tmp_path):
    swapped = {"wind_speed": "ambient_temperature", "ambient_temperature": "wind_speed"}
    _, summary = parse(tmp_path, ROWS.rename(swapped).write_csv())
    assert mapping(summary)["wind_speed"] == "wind_speed"
    assert warned(summary, "--map 'ambient_temperature=wind_speed'")


def test_a_daily_cycle_with_no_power_curve_beside_it_is_no_signal(tmp_path):
    _, summary = parse(tmp_path, ROWS.select("time", c1="ambient_temperature").write_csv())
    assert mapping(summary)["c1"] is None
