"""A log's columns that are known by their cells, and what they decide."""

import pytest

from tests.readers.files import mapping, parse, warned


def table(header, *rows):
    """Each row's {} is a day of its own."""
    lines = (row.replace("{}", f"2023-06-{day}") for day, row in enumerate(rows, 13))
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize("name", ["Event type", "Log", "x7"])
@pytest.mark.parametrize("grades", [("Alarm log (A)", "Warning log (W)"), ("Alarm", "Info")])
def test_a_column_of_event_types_tells_the_stops_whatever_its_name(name, grades, tmp_path):
    text = table(
        f"Turbine,Code,Message,Start,End,Severity,{name}",
        f"T1,5,Pump pressure low,{{}} 01:00:07,{{}} 02:00:00,300,{grades[0]}",
        f"T1,6,Fan error,{{}} 01:00:09,{{}} 02:00:00,100,{grades[1]}",
    )
    assert parse(tmp_path, text)[0]["mode"].to_list() == ["failure", None]


def test_the_operators_category_outranks_the_wording(tmp_path):
    text = table(
        "Start,End,Status,Code,Message,IEC category",
        "{} 01:00,{} 02:00,Stop,1,Manual stop,Forced outage",
        "{} 01:00,{} 02:00,Stop,2,Pitch error,Scheduled Maintenance",
        "{} 01:00,{} 02:00,Stop,3,Manual stop,",
    )
    assert parse(tmp_path, text)[0]["mode"].to_list() == ["failure", "service", "manual_stop"]


def test_people_orders_and_posting_dates_are_neither_turbine_nor_time(tmp_path):
    text = table(
        "Order no,Posting date,Entered by,Maintained object,Occurred,Work done",
        "WO501,2023-07-31,AB12,4,{},Main bearing replaced",
        "WO502,2023-07-31,AB13,9,{},Yaw motor repaired",
    )
    frame, summary = parse(tmp_path, text, "orders.csv")
    assert (summary.turbines, frame["time"].dt.day().to_list()) == (["4", "9"], [13, 14])


def test_nameless_columns_are_known_by_their_cells(tmp_path):
    text = table(
        "a,b,c,d,e,f",
        "2023-06-30,{},WTG4,Gearbox,Preventive,Work on the cooler",
        "2023-06-29,{},WTG4,Generator,Corrective,Work on the fan",
        "2023-06-21,{},WTG5,Pitch,Preventive,Work on the motor",
    )
    frame, summary = parse(tmp_path, text, "log.csv")
    assert [*mapping(summary).values()] == [
        None,
        "time",
        "turbine",
        "component",
        "work",
        "description",
    ]
    assert frame["failure"].to_list() == [False, True, False]


def test_two_sites_turbines_of_one_name_stay_apart(tmp_path):
    rows = [f"{{}},{who},Gearbox damaged" for who in ("Hill,T1", "Moor,T1", "Moor,T2")]
    _, summary = parse(tmp_path, table("Date,Wind farm,Turbine,Remarks", *rows))
    assert summary.turbines == ["Hill T1", "Moor T1", "T2"]
    assert warned(summary, "kept apart")


@pytest.mark.parametrize(
    ("remark", "repair"),
    [("Vibration level changed", False), ("The sound has changed", False), ("Pump changed", True)],
)
def test_only_a_part_that_was_changed_is_a_repair(remark, repair, tmp_path):
    text = table("Date,Turbine,Component,Remarks", f"{{}},T1,gearbox,{remark}")
    assert parse(tmp_path, text)[0]["repair"].to_list() == [repair]


def test_a_warning_that_comes_and_goes_is_no_failure(tmp_path):
    rows = [
        f"2023-06-15 0{n}:00:03,{row}"
        for n, row in enumerate(
            (
                "1,Fan error,Warning,Active",
                "1,Fan error,Warning,Cleared",
                "2,Fan error,Fault,Active",
                "2,Fan error,Fault,Cleared",
            )
        )
    ]
    frame, _ = parse(tmp_path, table("Time,Code,Text,Class,State", *rows))
    assert frame["mode"].to_list() == [None, "failure"]
