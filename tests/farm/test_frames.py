import polars as pl
import pytest
from polars.testing import assert_frame_equal

import rotorwatch
from tests.farm import sample


def test_scada_is_what_was_imported(whole):
    found = whole.scada("WT02", signals="power", start=sample.day(3), end="2023-01-06")
    wanted = sample.rows().filter(sample.between(3, 5), turbine="WT02")
    assert_frame_equal(found, wanted.select("turbine", "time", "power"))


@pytest.mark.parametrize("what", ["scada", "indicators", "events"])
def test_a_frame_is_what_export_writes(farm, tmp_path, what):
    farm.repair("WT01", "gearbox", sample.day(129))
    farm.export(what, tmp_path / "table.parquet")
    assert getattr(farm, what)().height
    assert_frame_equal(getattr(farm, what)(), pl.read_parquet(tmp_path / "table.parquet"))
    assert set(getattr(farm, what)(["WT01"], start=sample.day(120))["turbine"]) == {"WT01"}
    assert getattr(farm, what)(end="2020-01-01").is_empty()


def test_an_unknown_name_lists_the_choices(whole):
    with pytest.raises(rotorwatch.RotorwatchError, match="Choose from: WT01, WT02, WT03"):
        whole.events("WT9")
    with pytest.raises(rotorwatch.RotorwatchError, match="no signal 'powr'"):
        whole.scada(signals=["powr"])
    with pytest.raises(rotorwatch.RotorwatchError, match="Choose from: fleet"):
        whole.indicators(method="cnn")


def test_a_plot_of_a_farm_shows_the_faulty_channel(whole):
    assert rotorwatch.plot(whole, "WT02").layout.annotations[0].text.startswith("Generator bearing")
