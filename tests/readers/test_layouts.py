import bz2
import zipfile

import polars as pl
import pytest

from rotorwatch.readers.results import Refusal
from rotorwatch.readers.tables import discover, read
from tests.readers.files import load, mapping, parse, refusal, series, utc, warned, write
from tests.readers.forms import write_workbook

GREENBYTE = """# This file was exported by Greenbyte at 2022-01-27 10:11:12. Please see the notes.
#
# Turbine: Kelmarsh 1
# Turbine type: Senvion MM92
# Time zone: UTC
# Time interval: 2021-01-01 00:00:00 - 2021-07-01 00:00:00 (181 days)
#
# Data that is missing or is erroneous has been marked with the value "NaN"
#
"""


def test_greenbyte(tmp_path):
    content = GREENBYTE + (
        '# Date and time,Wind speed (m/s),Long Term Wind (m/s),"Power, Minimum (kW)",Power (kW),'
        "Potential power default PC (kW),Energy Export (kWh),Energy Export counter (kWh),"
        "Ambient temperature (converter) (°C),Nacelle ambient temperature (°C),"
        'Rear bearing temperature (°C),"Gear oil temperature, Max (°C)"\n'
        "2021-01-01 00:00:00,7.5,6,400,800,810,133,9000000,21,3.5,61,70\n"
        "2021-01-01 00:00:00,NaN,NaN,NaN,NaN,NaN,NaN,NaN,NaN,NaN,NaN,NaN\n"
    )
    frame, summary = parse(tmp_path, content, "export.csv")
    signals = {source: signal for source, signal in mapping(summary).items() if signal}
    assert signals == {
        "Date and time": "time",
        "Wind speed (m/s)": "wind_speed",
        "Power (kW)": "power",
        "Energy Export counter (kWh)": "energy_counter",
        "Ambient temperature (converter) (°C)": "converter_ambient_temperature",
        "Nacelle ambient temperature (°C)": "ambient_temperature",
        "Rear bearing temperature (°C)": "gearbox_bearing_temperature_2",
    }
    assert frame.select("turbine", "power", "power_minimum").rows() == [("Kelmarsh 1", 800, 400)]
    assert (summary.duplicates, summary.conflicts, summary.warnings) == (1, 0, [])


def test_hill_of_towie_tables_are_joined_and_only_their_stamps_shift(tmp_path):
    with zipfile.ZipFile(tmp_path / "2024.zip", "w") as archive:
        for table, column, value in (("Grid", "ActPower", 900), ("Temp", "GeOilTmp", 55)):
            text = f"TimeStamp,StationId,wtc_{column}_mean\n2024-07-01 00:10:00,2304510,{value}\n"
            archive.writestr(f"tblSCTur{table}_2024_07.csv", text)
        log = "TimeOn,TimeOff,StationNr,Alarmcode\n"
        log += "2024-07-01 00:10:00,2024-07-01 00:12:00,2304510,020"
        archive.writestr("tblAlarmLog_2024_07.csv", log)
    records = read(tmp_path / "2024.zip")
    assert records.scada.drop("mode").rows() == [("2304510", utc("2024-07-01 00:00"), 900, 55)]
    assert records.status_log.select("time", "code").rows() == [(utc("2024-07-01 00:10"), "020")]


def test_a_vendors_names_are_known_with_spaces_for_underscores(tmp_path):
    content = "Timestamp,Amb Temp Avg,Gear Oil Temp Avg,Prod Latest Avg Tot Act Pwr\n"
    content += "2016-05-14 00:00,16,48,200000\n2016-05-14 00:10,16,49,100000\n"
    frame, _ = parse(tmp_path, content.encode())
    assert frame["power"].to_list() == pytest.approx([1200, 600])  # Wh in ten minutes


def test_enercon(tmp_path):
    content = "Anlage;Zeit;Wind Ø [m/s];Drehzahl Ø [1/min];Leistung Ø [kW]\n"
    content += "1;03.04.2023 10:00;9,5;17,25;1.850\n"
    frame, _ = parse(tmp_path, content.encode("cp1252"))
    assert frame.columns[2:] == ["wind_speed", "rotor_speed", "power"]
    assert frame.row(0) == ("1", utc("2023-04-03 10:00"), 9.5, 17.25, 1850)


def test_chinese_names_in_gb18030(tmp_path):
    content = "风机编号,时间,有功功率(kW),风速(m/s)\n风机3,2023/6/15 0:00,800,7.5\n"
    frame, _ = parse(tmp_path, content.encode("gb18030"))
    assert frame.row(0) == ("风机3", utc("2023-06-15 00:00"), 800, 7.5)


def test_another_code_page_can_be_named(tmp_path):
    content = series("turbine,power", ["Łódź 1,5"]).encode("cp1250")
    assert warned(parse(tmp_path, content)[1], "--encoding")
    assert parse(tmp_path, content, encoding="cp1250")[1].turbines == ["Łódź 1"]


@pytest.mark.parametrize(
    ("name", "turbine"),
    [
        ("T06_june.csv", "T06"),
        ("R80711_2015-04.csv", "R80711"),
        ("scada_2023_Q1_WTG-07.csv", "WTG-07"),
        ("Turbine_Data_Kelmarsh_1_2016-01-03_-_2017-01-01_228.csv", "Kelmarsh 1"),
        ("WEA 3/2023-01.csv", "WEA 3"),
        ("north_2023-01.csv", "north"),
    ],
)
def test_the_files_name_tells_the_turbine(tmp_path, name, turbine):
    assert parse(tmp_path, series("power", [1]), name)[1].turbines == [turbine]


def test_the_turbine_comes_from_a_column_then_the_option_then_the_preamble(tmp_path):
    titled = "Turbine:,B2\n" + series("power", [1])
    assert parse(tmp_path, titled)[1].turbines == ["B2"]
    assert parse(tmp_path, titled, turbine="C3")[1].turbines == ["C3"]
    assert parse(tmp_path, series("wtg,power", ["007,1"]), turbine="C3")[1].turbines == ["007"]


@pytest.mark.parametrize(
    ("header", "turbines"),
    [
        ("time,T01_Power,T01_Wind speed,T02_Power,T02_Wind speed", ["T01", "T02"]),
        ("time,Power_A1,WindSpeed_A1,Power_A2,WindSpeed_A2", ["A1", "A2"]),
        ("time,Ox 1 - Power,Ox 1 - Wind (m/s),Ox 2 - Power,Ox 2 - Wind (m/s)", ["Ox 1", "Ox 2"]),
        ("time,Ox.WT1.WTUR.W,Ox.WT1.WNAC.WdSpd,Ox.WT2.WTUR.W,Ox.WT2.WNAC.WdSpd", ["WT1", "WT2"]),
        ("time,1_Power (kW),1_Wind speed (m/s),2_Power (kW),2_Wind speed (m/s)", ["1", "2"]),
        ("time,R1_P_avg,R1_Ws_avg,R2_P_avg,R2_Ws_avg", ["R1", "R2"]),
        ("time,WT1Power,WT1WindSpeed,WT2Power,WT2WindSpeed", ["WT1", "WT2"]),
        ("time,Power (WT1),Wind speed (WT1),Power (WT2),Wind speed (WT2)", ["WT1", "WT2"]),
        ("time,Ada|power,Ada|wind_speed,Bo|power,Bo|wind_speed", ["Ada", "Bo"]),
        (",T01,,T02,\ntime,Power,Wind speed,Power,Wind speed", ["T01", "T02"]),
        (
            "time,Power,Wind speed,Power,Wind speed\n,T01,T01,T02,T02\n,kW,m/s,kW,m/s",
            ["T01", "T02"],
        ),
    ],
)
def test_turbines_in_the_column_names(tmp_path, header, turbines):
    frame, _ = parse(tmp_path, f"{header}\n2023-06-15 00:00,500,7,900,9\n", "farm.csv")
    rows = frame.select("turbine", "power", "wind_speed").rows()
    assert rows == [(turbines[0], 500, 7), (turbines[1], 900, 9)]


def test_numbered_sensors_are_not_taken_for_turbines(tmp_path):
    header = "Stator temp 1,Stator temp 2,Gen bearing temp 1,Gen bearing temp 2"
    assert parse(tmp_path, series(header, ["60,61,50,51"]))[1].turbines == ["T01"]


def test_pairs_with_the_turbine_in_the_tag_and_a_quality(tmp_path):
    rows = [
        "WT1.Power,500,Good",
        "WT2.Power,600,Bad",
        "WT1.GbxOilTmp,50,Good",
        "WT2.GbxOilTmp,51,Good",
    ]
    content = "Timestamp,TagName,Value,Quality\n" + "".join(f"2023-06-15 00:00,{r}\n" for r in rows)
    assert parse(tmp_path, content)[0].drop("time").rows() == [("WT1", 500, 50), ("WT2", None, 51)]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("key,number", ["Power,500", "Wind speed,7"]),
        ("signal,T01", ["Power,500", "Wind speed,7"]),
        ("signal,T01,T02", ["Power,500,1", "Wind speed,7,2"]),
        ("tag,min,avg,max", ["Power,1,500,900", "Wind speed,1,7,9"]),
        ("tag,statistic,value", ["Power,avg,500", "Power,max,900", "Wind speed,avg,7"]),
    ],
)
def test_pairs_in_other_layouts(tmp_path, header, rows):
    content = f"time,{header}\n" + "".join(f"2023-06-15 00:00,{row}\n" for row in rows)
    frame, _ = parse(tmp_path, content)
    assert frame.select("turbine", "power", "wind_speed").row(0) == ("T01", 500, 7)


def test_units_are_found_below_a_row_of_descriptions(tmp_path):
    content = "time,Power\nTime of the sample,At the grid\n-,MW\n2023-06-15 00:00,1.5\n"
    assert parse(tmp_path, content)[0]["power"].to_list() == [1500]


def test_sheets_may_be_turbines_or_signals_and_a_cover_is_skipped(tmp_path):
    stamp = "2023-06-15 00:00"
    sheets = {
        "Cover": [["Monthly report"]],
        "T01": [["Time", "Power"], [stamp, 500]],
        "T02": [["Time", "Power"], [stamp, 600]],
        "Wind speed": [["Time", "T01", "T02"], [stamp, 7, 8]],
        "Blank": [],
    }
    write_workbook(tmp_path / "book.csv", sheets)
    assert read(tmp_path / "book.csv").scada.drop("time").rows() == [
        ("T01", 500, 7),
        ("T02", 600, 8),
    ]


def test_rows_told_apart_by_an_unknown_column_are_not_merged(tmp_path):
    rows = [
        f"2023-06-15 00:{m}0,{name},{m + p}"
        for m in range(6)
        for name, p in (("Ada", 1), ("Bo", 50))
    ]
    content = "\n".join(["time,Molen,power", *rows])
    assert "Molen=turbine" in refusal(tmp_path, content)
    assert parse(tmp_path, content, columns={"Molen": "turbine"})[1].turbines == ["Ada", "Bo"]


def test_a_column_that_the_glossary_lacks_is_kept_and_text_is_named(tmp_path):
    frame, summary = parse(tmp_path, series("Power,Tower Acc. X,Operator,^.*$", ["1,0.5,Kim,3"]))
    assert frame.columns[2:] == ["power", "tower_acc_x", "unnamed"]
    assert warned(summary, "'Operator'")


def test_rotorwatchs_own_export_reads_back_unchanged(tmp_path):
    frame = pl.DataFrame(
        {
            "turbine": "A",
            "time": [utc("2023-06-15 00:00"), utc("2023-06-15 00:10")],
            "mode": ["service", None],
            "power": [1.0, 2.0],
            "wtc_deltatmp_mean": 3.0,
        }
    )
    frame.write_csv(tmp_path / "all.csv")
    frame.write_parquet(tmp_path / "all.parquet")
    assert load(tmp_path / "all.csv")[0].equals(frame)
    assert load(tmp_path / "all.parquet")[0].equals(frame)


def test_what_merely_lies_in_a_folder_is_skipped_but_refused_if_named(tmp_path):
    write(tmp_path, series("power", [1]))
    write(tmp_path, "junk", ".DS_Store")
    others = [
        write(tmp_path, "Component,Repair_Cost\nGEARBOX,20000\n", "costs.csv"),
        write(tmp_path, '{"a": 1, "b": 2}', "meta.json"),
    ]
    assert [t.skipped for t in discover(tmp_path) if isinstance(t, Refusal)] == [True, True]
    assert [t.skipped for t in discover(others)] == [False, False]


def test_globs_and_names_that_look_like_globs(tmp_path):
    odd = write(tmp_path, series("power", [1]), "T01 [old].csv")
    write(tmp_path, series("power", [1]), "sub/T02.csv")
    assert read(odd).scada["turbine"].to_list() == ["T01"]
    assert read(str(tmp_path / "**" / "*.csv")).scada["turbine"].to_list() == ["T01", "T02"]


@pytest.mark.parametrize("level", [1, 5, 9])
def test_bzip2_is_unpacked_whatever_its_level(tmp_path, level):
    text = b"turbine,time,power\nA,2023-06-01T00:00:00Z,500\nA,2023-06-01T00:10:00Z,510\n"
    path = tmp_path / "export.csv.bz2"
    path.write_bytes(bz2.compress(text, level))
    assert read(path).scada["power"].to_list() == [500, 510]
