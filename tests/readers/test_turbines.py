"""Finding the turbines where no plain column names them."""

import pytest

from tests.readers.files import parse, series


@pytest.mark.parametrize(
    ("header", "turbines"),
    [
        (
            "MOOR.EAST.F1.A3.AGG.Power,MOOR.EAST.F1.CX9.AGG.Power,MOOR.WEST.F2.WTG5.AGG.Power",
            "A3 CX9 WTG5",
        ),
        ("WTA7.F1.WTG3.Power,WTA7.F1.WTG4.Power,WTA7.F2.WTG5.Power", "WTG3 WTG4 WTG5"),
        ("Big Wind Farm/A1/Power,Big Wind Farm/A2/Power,Big Wind Farm/A3/Power", "A1 A2 A3"),
        ("East.WTG1.Power,East.WTG2.Power,West.WTG1.Power", "East.WTG1 East.WTG2 West.WTG1"),
        ("pow_000,pow_001,pow_002", "000 001 002"),
    ],
)
def test_the_turbine_is_the_part_of_a_name_that_varies(tmp_path, header, turbines):
    frame, _ = parse(tmp_path, series(header, ["100,200,300"]), "export.csv")
    assert frame.select("turbine", "power").rows() == list(
        zip(turbines.split(), (100, 200, 300), strict=True)
    )


def test_flascs_direction_is_known(tmp_path):
    frame, _ = parse(
        tmp_path, series("pow_000,pow_001,ws_000,ws_001,wd_000,wd_001", ["50,60,7,8,90,91"])
    )
    assert frame.select("power", "wind_speed", "wind_direction").rows() == [
        (50, 7, 90),
        (60, 8, 91),
    ]


@pytest.mark.parametrize(
    "header",
    [
        "L1.Current,L2.Current,L3.Current,Wind speed,Power",
        "Sys1.Inverter temp,Sys2.Inverter temp,Sys1.Choke temp,Sys2.Choke temp,Power",
        "power_1,power_2,wind_speed_1,wind_speed_2,Stator temp",
    ],
)
def test_phases_and_subsystems_are_no_turbines(tmp_path, header):
    assert parse(tmp_path, series(header, ["30,31,32,33,34"]))[1].turbines == ["T01"]


@pytest.mark.parametrize("block", [60, 10_000])
@pytest.mark.parametrize(
    ("header", "group", "entry"),
    [
        ("Device;Start;End;Code", "{};;;", "{n};{day} 08:00;{day} 09:00;5"),
        ("Device;Start;End;Code", "{}", ";{day} 08:00;{day} 09:00;5"),
        ("Start;End;Code", "{};;", "{day} 08:00;{day} 09:00;5"),
    ],
)
def test_a_group_row_names_the_turbine_of_the_rows_under_it(
    tmp_path, monkeypatch, block, header, group, entry
):
    monkeypatch.setattr("rotorwatch.readers.files.delimited.BLOCK_BYTES", block)
    entries = [entry.format(n=n, day=f"2023-06-{n}") for n in range(15, 20)]
    lines = [header, group.format("AB1"), *entries[:3], group.format("AB2"), *entries[3:]]
    frame, summary = parse(tmp_path, "\n".join(lines), "report.csv")
    assert frame["turbine"].to_list() == ["AB1"] * 3 + ["AB2"] * 2
    assert summary.set_aside == []


def test_numbered_turbines_under_their_sites_stay_turbines(tmp_path):
    rows = [f"{{}},2023-06-15 00:{minute}0,500\n" for minute in range(3)]
    groups = "".join(
        f"{site},,\n" + "".join(row.format(n) for row in rows)
        for site, n in (("East", 1), ("West", 2))
    )
    assert parse(tmp_path, f"Turbine,Time,Power\n{groups}")[1].turbines == ["1", "2"]


def test_a_file_with_a_generic_name_takes_its_folders(tmp_path):
    assert parse(tmp_path, series("power", [1]), "ab120_7/train data.csv")[1].turbines == [
        "ab120_7"
    ]


def test_a_column_of_comments_does_not_make_a_wide_table_a_log(tmp_path):
    content = series("WTA7.F1.WTG3.Power,WTA7.F1.WTG4.Power,Comment", ["100,200,all well"] * 3)
    assert parse(tmp_path, content)[0]["power"].to_list() == [100] * 3 + [200] * 3


def test_a_bare_flag_in_a_wide_table_belongs_to_the_turbine_before_it(tmp_path):
    content = series(
        "S.WTG1.Power (kW),Flag,S.WTG2.Power (kW),Flag", ["100,,0,Not online", "110,,210,"]
    )
    assert parse(tmp_path, content)[0]["power"].to_list() == [100, 110, None, 210]
