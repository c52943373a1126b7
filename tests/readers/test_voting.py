"""Signals that are known by their data."""

import numpy as np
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


def test_the_power_is_told_from_its_currents_and_its_maximum(tmp_path):
    power, noise = pl.col("power"), pl.Series(np.random.default_rng(1).random(ROWS.height))
    rows = ROWS.filter(power > 0).select(
        "time",
        c1=(0.8 * power + 25 + noise.filter(ROWS["power"] > 0)).round(1),
        c2=(power * (1 + noise.filter(ROWS["power"] > 0) / 2) + 50).clip(0, 2050).round(1),
        c3="wind_speed",
        c4=power,
    )
    assert mapping(parse(tmp_path, rows.write_csv())[1])["c4"] == "power"


def test_two_temperatures_that_drift_together_make_no_power_curve(tmp_path):
    air = pl.col("ambient_temperature").rolling_mean(144, min_samples=1)
    rows = ROWS.select("time", c1=air, c2=air**3)[144:]
    assert set(mapping(parse(tmp_path, rows.write_csv())[1]).values()) == {"time", None}
