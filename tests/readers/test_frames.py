import pandas as pd
import polars as pl
import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.frames import tidy_logbook, tidy_scada
from tests.readers.files import stamps, utc

TIDY = pl.DataFrame(
    {
        "turbine": "turbine",
        "time": [utc("2023-06-15 00:00"), utc("2023-06-15 00:10")],
        "power": [500.0, None],
        "gearbox_oil_temperature": [50.0, 51.0],
    }
)
VENDOR = {"Grd_Prod_Pwr_Avg": [500, float("nan")], "Gear_Oil_Temp_Avg": [50, 51]}


@pytest.mark.parametrize(
    "frame",
    [
        TIDY,
        TIDY.reverse().fill_null(float("nan")),
        TIDY.lazy(),
        pl.concat([TIDY, TIDY]),
        TIDY.to_pandas(),
        TIDY.to_pandas().convert_dtypes().set_index(["turbine", "time"]),
        TIDY.drop("turbine").with_columns(pl.col("time").dt.convert_time_zone("Asia/Tokyo")),
        pd.DataFrame(VENDOR, index=pd.DatetimeIndex(stamps(2))),
        pd.DataFrame(VENDOR, index=pd.DatetimeIndex(stamps(2), tz="UTC").tz_convert("Etc/GMT-3")),
        pd.DataFrame({"Timestamp": list(map(str, stamps(2))), **VENDOR}),
    ],
    ids=range(10),
)
def test_frames_as_analysts_have_them_become_one_tidy_frame(frame):
    tidy = tidy_scada(frame)
    assert (tidy.schema, tidy.rows()) == (TIDY.schema, TIDY.rows())


def test_rows_left_out_of_a_frame_are_warned_of():
    with pytest.warns(UserWarning, match="row 2"):
        assert (
            tidy_scada(pl.DataFrame({"time": [*stamps(2), None], "power": [1, 2, 3]})).height == 2
        )


@pytest.mark.parametrize(
    "frame", [TIDY.drop("time"), pl.DataFrame(), [1, 2], "file.csv"], ids=range(4)
)
def test_what_is_no_scada_frame_is_refused(frame):
    with pytest.raises(RotorwatchError):
        tidy_scada(frame)


def test_a_logbook_needs_only_turbine_time_and_component():
    frame = pd.DataFrame({"turbine": ["A"], "time": ["2023-06-15"], "component": ["Gearbox"]})
    [entry] = tidy_logbook(frame).to_dicts()
    assert (entry["component"], entry["failure"], entry["repair"]) == ("gearbox", True, False)
    assert tidy_logbook(frame.assign(repair=True))["repair"][0]
