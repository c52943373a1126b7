"""A table's kind, and what is never mixed into 10-minute data."""

import pytest

from rotorwatch.readers.tables import discover, read
from rotorwatch.schema.settings import Reading
from tests.readers.files import parse, refusal, series, stamps, utc, warned, write

STOPS = "Turbine,Start,End,Reason", "A,{} 08:00,{} 09:00,Low wind"
WORK = "Turbine,Date,Text", "A,{},Gearbox bearing replaced"
UNCLEAR = "Turbine,Start,End,Event\nA,2023-06-15 00:00,2023-06-15 03:00,Pitch fault\n"


def kind_of(path, **options):
    [table] = discover(path, Reading(**options))
    return table.kind


@pytest.mark.parametrize("name", ["alarms.csv", "failure logbook.csv"])
@pytest.mark.parametrize("rows", [2, 600])
@pytest.mark.parametrize(("table", "kind"), [(STOPS, "status_log"), (WORK, "logbook")])
def test_neither_name_nor_length_decides_the_kind(tmp_path, name, rows, table, kind):
    days = [time.date() for time in stamps(rows, "2020-01-01", minutes=1440)]
    content = "\n".join([table[0], *(table[1].format(day, day) for day in days)])
    assert kind_of(write(tmp_path, content, name)) == kind


def test_a_close_call_is_said_and_the_user_settles_it(tmp_path):
    assert warned(parse(tmp_path, UNCLEAR)[1], "--kind status_log")
    frame, summary = parse(tmp_path, UNCLEAR, kind="status_log")
    assert (frame["mode"][0], warned(summary, "--kind")) == ("failure", False)


def test_the_kind_of_a_folders_logs_spares_its_scada_data(tmp_path):
    assert kind_of(write(tmp_path, series("power", [1, 2])), kind="status_log") == "scada"


@pytest.mark.parametrize(
    "log",
    [
        "From:15/06/2023;To:16/06/2023\nData;S.WTG1.Event;S.WTG2.Event;\n"
        "2023-06-15 00:00:09;0;0;\n2023-06-15 00:10:30;44;;\n2023-06-15 00:25:00;0;;\n",
        "Time,Tag,Value\n2023-06-15 00:00:09,WTG1.Status,0\n2023-06-15 00:00:09,WTG2.Status,0\n"
        "2023-06-15 00:10:30,WTG1.Status,44\n2023-06-15 00:25:00,WTG1.Status,0\n",
    ],
)
def test_event_codes_by_turbine_are_states_and_not_averaged(tmp_path, log):
    write(tmp_path, log, "codes.csv")
    write(tmp_path, series("power", [500] * 4), "WTG1.csv")
    records = read(tmp_path, Reading(modes={"44": "failure"}))
    assert records.scada["mode"].to_list() == [None, "failure", "failure", None]
    assert records.status_log["turbine"].unique().sort().to_list() == ["WTG1", "WTG2"]


def test_codes_at_odd_times_are_a_log_though_the_power_is_noted(tmp_path):
    rows = ["08:00:13,7,5", "08:03:40,0,100", "09:17:05,31,7"]
    content = "Time,Code,Power\n" + "".join(f"2023-06-15 {row}\n" for row in rows)
    assert kind_of(write(tmp_path, content)) == "status_log"


def test_a_code_in_finer_data_is_not_averaged(tmp_path):
    frame, _ = parse(tmp_path, series("Power,Status code", ["100,700", "200,4"], minutes=5))
    assert frame.select("power", "status_code").row(0) == (150, 4)


@pytest.mark.parametrize(
    "daily",
    [
        "Date,Turbine,Power\n2023-06-15,T01,100\n",
        series("Power", [100] * 3, minutes=1440),
        series("Period,Power", ["1440,100"]),
    ],
)
def test_a_daily_summary_is_skipped_unless_asked_for(tmp_path, daily):
    write(tmp_path, series("Power", [900, 950]), "T01_a.csv")
    path = write(tmp_path, daily, "T01_b.csv")
    assert read(tmp_path).scada["power"].to_list() == [900, 950]
    assert "daily summary" in refusal(tmp_path, daily, path.name)
    assert parse(tmp_path, daily, path.name, kind="scada")[1].start == utc("2023-06-15")


def test_day_numbers_are_refused_as_such(tmp_path):
    message = refusal(tmp_path, "Turbine,Day,Clock,Power\n1,1,00:00,5\n1,2,00:10,6\n")
    assert "day numbers" in message
    assert "--map" not in message
