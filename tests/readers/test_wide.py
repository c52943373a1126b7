"""Turbines that are found by the structure of a table's names."""

import pytest

from tests.readers.files import parse, series

SIGNALS = {"Wind speed": 8, "Active power": 900, "Gear oil temp": 50}


def wide(pattern, turbines, more=()):
    names = [(t, s, v + n) for s, v in SIGNALS.items() for n, t in enumerate(turbines)]
    cells = {pattern.format(t=t, s=s, n=n): v for n, (t, s, v) in enumerate(names, 1)} | dict(more)
    return series(",".join(cells), [",".join(map(str, cells.values()))] * 3)


@pytest.mark.parametrize(
    ("pattern", "turbines"),
    [
        ("{t}_{s} Avg. ({n})", ["WTG01", "WTG02", "WTG03"]),
        ("{t}_{s} Avg. ({n})", ["QZ01", "QZ02"]),
        ("{t}_{s}（{n}）", ["QZ01", "QZ02"]),
        ("{t}_{s}_{n}", ["QZ01", "QZ02"]),
        ("{n}: {t} {s}", ["QZ01", "QZ02"]),
        ("{t}_{s}", ["GB01", "GB02", "GB03"]),
        ("{t}_{s} [{n}]", ["WS1", "WS2", "WS3"]),
        ("{t}{s}", ["QZ01", "QZ02"]),
        ("{s} ({t})", ["QZ01", "QZ02"]),
        ("{s} ({t})", ["Anna", "Berta", "Clara"]),
        ("{s} {t} avg", ["1", "2"]),
        ("{s}{t}", ["11", "12", "13"]),
    ],
)
def test_the_part_that_varies_over_like_columns_is_the_turbine(pattern, turbines, tmp_path):
    frame, summary = parse(tmp_path, wide(pattern, turbines), "export.csv")
    assert summary.turbines == turbines
    last = frame.select("wind_speed", "power", "gearbox_oil_temperature").row(-1)
    assert last == tuple(value + len(turbines) - 1 for value in SIGNALS.values())


@pytest.mark.parametrize("count", [3, 5])
def test_a_blades_number_is_no_turbines(count, tmp_path):
    turbines = [str(number) for number in range(1, count + 1)]
    blades = {f"blade_{b}_pitch_angle_{t}": f"{t}.{b}" for b in (1, 2, 3) for t in turbines}
    frame, _ = parse(tmp_path, wide("{s}_{t}", turbines, blades), "export.csv")
    assert dict(frame.select("turbine", "pitch_angle").rows()) == {
        t: int(t) + 0.1 for t in turbines
    }


def test_phases_and_anemometers_are_one_turbines(tmp_path):
    header = "Power,Power 1,Power 2,Power 3,Wind speed 1,Wind speed 2"
    assert parse(tmp_path, series(header, ["900,300,300,300,8,8"] * 3))[1].turbines == ["T01"]


def test_a_running_number_is_no_sensors(tmp_path):
    header = "Wind speed Avg. (1),Power Avg. (2),Gear oil temp Avg. (3)"
    frame, _ = parse(tmp_path, series(header, ["8,900,50"] * 3))
    assert frame.columns[2:] == ["wind_speed", "power", "gearbox_oil_temperature"]


def test_a_mast_among_the_turbines_is_pointed_out(tmp_path):
    text = wide("{t}_{s}", ["QZ01", "QZ02"], {"MM01_Wind speed": 7})
    assert "no power for MM01," in parse(tmp_path, text)[1].remarks[-1]


def test_turbines_that_share_no_signal_are_pointed_out(tmp_path):
    text = series("turbine,power,wind_speed", ["A1,900,", "A2,,8"])
    assert "any of the signals of A1" in parse(tmp_path, text)[1].remarks[-1]


def test_sparse_rows_at_odd_seconds_fall_on_the_ten_minute_marks(tmp_path):
    frame, _ = parse(tmp_path, "time,power\n2023-06-15 09:17:41,5\n2023-06-15 09:44:02,6\n")
    assert frame["time"].dt.strftime("%H:%M:%S").to_list() == ["09:10:00", "09:40:00"]


@pytest.mark.parametrize(
    ("header", "turbines"),
    [
        ("Power_01,Power_02,Oil temp 1_01,Oil temp 1_02", ["01", "02"]),
        ("M01_a,M02_a,M01_b,M02_b,M01_x,M02_x", ["M01", "M02"]),
        ("Power_L1,Power_L2,Current_L1,Current_L2", ["T01"]),
        ("WindSpeed_40m,WindSpeed_60m,Direction_40m,Direction_60m", ["T01"]),
    ],
)
def test_with_no_wind_beside_a_power_the_labels_must_look_like_turbines(header, turbines, tmp_path):
    row = ",".join("9" for _ in header.split(","))
    assert parse(tmp_path, series(header, [row] * 3))[1].turbines == turbines


def test_two_sites_turbines_of_one_name_keep_their_own_rows(tmp_path):
    frame, _ = parse(tmp_path, series("Site,Turbine,Power", ["Hill,T1,5", "Moor,T1,6"]))
    assert frame.select("turbine", "power").rows() == [("Hill T1", 5), ("Moor T1", 6)]
