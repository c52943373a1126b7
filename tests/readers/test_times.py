import random
from datetime import date, datetime, time, timedelta
from importlib import resources
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from rotorwatch.readers.language.zones import in_utc
from tests.readers.files import load, parse, refusal, series, stamps, utc, warned
from tests.readers.forms import write_workbook


def table(times, header="Time"):
    return f"{header};Power\n" + "".join(f"{t};{100 + i}\n" for i, t in enumerate(times))


@pytest.mark.parametrize(
    "spelling",
    [
        *("2023-06-15T14:30:00Z", "2023-06-15T16:30:00+0200", "2023-06-15 09:30 -05:00"),
        *("2023/6/15 14:30", "15.06.2023 14:30:00,000", "6/15/23 2:30 PM", "15-Jun-23 14:30"),
        *("Thu, 15 Jun 2023 14:30:00 GMT", "June 15th, 2023 2:30pm", "15. Juni 2023 14.30 Uhr"),
        *("15JUN2023:14:30:00", "20230615T143000Z", "20230615 1430", "2023年6月15日 14:30"),
        *("1686839400", "1686839400000", "1.6868394E9", "45092.60417", "45092,6041666667"),
        *("2023-06-15 16:30 CEST", "2023-06-15 15:30:00 UTC+1", "2023-06-15 14:29:59.997"),
        *('="2023-06-15 14:30"', "2023-06-15_14-30-00", "2023-06-15 16:30:00+02"),
    ],
)
def test_each_spelling_of_a_time_is_read(tmp_path, spelling):
    assert parse(tmp_path, table([spelling]))[0]["time"][0] == utc("2023-06-15 14:30")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Datum;Uhrzeit", "15.06.2023;09:30"),
        ("Time;Date", '="09:30";2023-06-15'),
        ("Date;Time", "2023-06-15 00:00:00;9:30:00 AM"),
        ("Date;Time", "20230615;930"),
        ("Date;Time", "45092;0.395833333"),
        ("Date;Hour;Minute", "2023-06-15;9;30"),
        ("Year;Month;Day;Hour;Minute", "2023;6;15;9;30"),
        ("Local time;Time (UTC)", "2023-06-15 11:30;2023-06-15 09:30"),
        ("Created;Start;End", "2024-01-01 00:00;2023-06-15 09:30;2023-06-15 09:40"),
        ("Period", "15.06.2023 09:30 - 15.06.2023 09:40"),
        ("Time;Time zone", "2023-06-15 11:30;+02:00"),
        ("Time;TZ", "2023-06-15 10:30;Europe/Lisbon"),
        ("Period end", "2023-06-15 09:40"),
        ("Time (UTC+2)", "2023-06-15 11:30"),
    ],
)
def test_the_time_is_found_among_several_columns(tmp_path, header, cells):
    assert parse(tmp_path, table([cells], header))[0]["time"][0] == utc("2023-06-15 09:30")


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_workbooks_own_dates_and_times_are_read(tmp_path, kind):
    rows = [
        ["Date", "Time", "Power"],
        [date(2023, 6, 5), time(0, 0), 1],
        [date(2023, 6, 5), time(0, 10), 2],
    ]
    whole = [["Time", "Power"], [datetime(2023, 6, 5), 1], [datetime(2023, 6, 5, 0, 10), 2]]
    for cells in (rows, whole):
        write_workbook(tmp_path / "T01.xlsx", {"Data": cells}, kind)
        times = load(tmp_path / "T01.xlsx")[0]["time"].to_list()
        assert times == [utc("2023-06-05 00:00"), utc("2023-06-05 00:10")]


def test_midnight_may_be_written_as_24_00_or_as_a_bare_date(tmp_path):
    for midnight in ("14/06/2023 24:00", "15/06/2023"):
        frame, _ = parse(tmp_path, table(["14/06/2023 23:50", midnight]))
        assert frame["time"][1] == utc("2023-06-15 00:00")


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%y-%m-%d %H:%M"])
def test_regular_spacing_tells_the_day_order(tmp_path, pattern):
    times = stamps(12, "2023-03-04 23:00")
    frame, _ = parse(tmp_path, table([t.strftime(pattern) for t in times]))
    assert frame["time"].dt.replace_time_zone(None).to_list() == times


def test_a_day_order_that_nothing_tells_is_asked_for(tmp_path):
    content = table(["03/04/2023 10:00", "03/04/2023 10:10"])
    assert "line 2: '03/04/2023 10:00'" in refusal(tmp_path, content)
    assert "--day-first" in refusal(tmp_path, content)
    assert parse(tmp_path, content, day_first=True)[1].start == utc("2023-04-03 10:00")
    assert parse(tmp_path, content, day_first=False)[1].start == utc("2023-03-04 10:00")


@pytest.mark.parametrize(
    "times",
    [
        ["13/04/2023 10:00", "04/14/2023 10:00"],
        ["2023-11-04 10:00", "2023-12-04 10:00", "13/04/2023 10:00", "14/04/2023 10:00"],
    ],
)
def test_two_day_orders_in_one_file_are_refused(tmp_path, times):
    assert "one format" in refusal(tmp_path, table(times))


def autumn():
    return [t - timedelta(hours=i >= 12) for i, t in enumerate(stamps(24, "2023-10-29 01:00"))]


def test_the_double_hour_is_resolved_by_file_order(tmp_path):
    frame, summary = parse(tmp_path, table(autumn()), timezone="Europe/Berlin")
    assert frame["time"].dt.replace_time_zone(None).to_list() == stamps(24, "2023-10-28 23:00")
    assert frame["power"].to_list() == list(range(100, 124))
    assert summary.duplicates == 0


def test_the_double_hour_is_resolved_in_a_file_sorted_by_local_time(tmp_path):
    frame, _ = parse(tmp_path, table(sorted(autumn())), timezone="Europe/Berlin")
    assert frame["power"][6:18].to_list() == [*range(106, 118, 2), *range(107, 118, 2)]


def test_with_no_zone_utc_is_assumed_and_clock_changes_are_pointed_out(tmp_path):
    spring = [t for t in stamps(24, "2023-03-26 00:00") if t.hour != 2]
    _, summary = parse(tmp_path, table(spring + autumn()))
    assert warned(summary, "UTC is assumed")
    assert warned(summary, "is missing in the night of 2023-03-26")
    assert warned(summary, "comes twice in the night of 2023-10-29")
    assert not warned(parse(tmp_path, table(stamps(40, "2023-10-29 00:00")))[1], "clock")


def test_a_time_that_the_clocks_skipped_is_set_aside(tmp_path):
    times = stamps(8, "2023-03-26 01:50")
    frame, summary = parse(tmp_path, table(times), timezone="Europe/Berlin")
    assert (frame.height, summary.set_aside[0].count) == (2, 6)


def test_the_files_own_zone_outranks_the_option(tmp_path):
    content = "# Time zone: Europe/Lisbon\n" + table(["2023-06-15 12:00"])
    _, summary = parse(tmp_path, content, timezone="Asia/Tokyo")
    assert summary.start == utc("2023-06-15 11:00")
    assert warned(summary, "Asia/Tokyo was not applied")


def test_an_unknown_zone_is_refused(tmp_path):
    assert "Europe/Atlantis" in refusal(tmp_path, table(stamps(1)), timezone="Europe/Atlantis")


def test_times_outside_the_limits_are_bad_rows(tmp_path):
    _, summary = parse(tmp_path, table(["1970-01-01 00:00", *stamps(2), "2999-01-01 00:00"]))
    assert (summary.rows, summary.end) == (2, utc("2023-06-15 00:10"))
    assert summary.set_aside[0].examples == [
        "line 2: '1970-01-01 00:00'",
        "line 5: '2999-01-01 00:00'",
    ]


def test_finer_data_is_averaged_and_angles_circularly(tmp_path):
    rows = ["100,350,50", "200,20,205", "300,90,205", "500,110,205"]
    frame, _ = parse(tmp_path, series("Power,Wind direction,Gear oil temp", rows, minutes=5))
    assert frame.drop("turbine", "time").rows() == [(150, 5, 50), (400, 100, 205)]


def test_finer_data_stamped_at_the_end_falls_in_the_period_it_ends(tmp_path):
    content = series("Power", range(1, 21), start="2023-06-15 00:01", minutes=1)
    frame, _ = parse(tmp_path, content, stamp="end")
    assert frame.select("time", "power").rows() == [
        (utc("2023-06-15 00:00"), 5.5),
        (utc("2023-06-15 00:10"), 15.5),
    ]


@pytest.mark.parametrize(
    ("order", "held"), [(range(200), 1), ([*range(0, 200, 2), *range(1, 200, 2)], 10_000)]
)
def test_averages_do_not_depend_on_where_blocks_are_cut(tmp_path, monkeypatch, order, held):
    monkeypatch.setattr("rotorwatch.readers.scada.periods.HELD_CELLS", held)
    monkeypatch.setattr("rotorwatch.readers.files.delimited.BLOCK_BYTES", 700)
    times = stamps(200, minutes=1)
    frame, _ = parse(tmp_path, "time,power\n" + "".join(f"{times[i]},{i}\n" for i in order))
    assert frame["power"].to_list() == [4.5 + 10 * i for i in range(20)]


@pytest.mark.parametrize("minutes", [15, 60])
def test_coarser_data_keeps_its_step(tmp_path, minutes):
    content = series("Energy (kWh)", [100] * 5, minutes=minutes)
    frame, _ = parse(tmp_path, content, stamp="end")
    starts = [t - timedelta(minutes=minutes) for t in stamps(5, minutes=minutes)]
    assert frame["time"].dt.replace_time_zone(None).to_list() == starts
    assert frame["power"][0] == 100 * 60 / minutes


def test_gaps_do_not_make_ten_minute_data_coarser(tmp_path):
    times = [stamps(20)[i] for i in (0, 2, 4, 6, 7, 12, 14)]
    assert parse(tmp_path, table(times), stamp="end")[1].start == utc("2023-06-14 23:50")


def test_zones_follow_the_installed_tzdata():
    rng = random.Random(0)
    names = resources.files("tzdata").joinpath("zones").read_text().split()
    for name in ["America/Edmonton", "Australia/Lord_Howe", *rng.sample(names, 10)]:
        with resources.files("tzdata").joinpath(f"zoneinfo/{name}").open("rb") as file:
            rules = ZoneInfo.from_file(file)
        instants = [utc("2026-01-01") + timedelta(minutes=170 * i) for i in range(3200)]
        walls = [instant.astimezone(rules) for instant in instants]
        early, late = in_utc(pl.Series([wall.replace(tzinfo=None) for wall in walls]), name)
        found = early.zip_with(pl.Series([not wall.fold for wall in walls]), late)
        assert found.dt.replace_time_zone("UTC").to_list() == instants, name


def test_a_stamp_named_as_a_start_outranks_the_profile(tmp_path):
    content = "TimeStamp_Start,wtc_ActPower_mean\n2023-06-15 08:00,500\n"
    assert parse(tmp_path, content)[1].start == utc("2023-06-15 08:00")
