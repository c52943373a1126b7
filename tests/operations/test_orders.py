import getpass
import json
from datetime import date

import polars as pl
import pytest

from rotorwatch import RotorwatchError, simulate
from rotorwatch.simulation.faults import Fault
from rotorwatch.store.alarms.reconciling import reconcile
from rotorwatch.store.folder import Store
from tests.farm import sample
from tests.farm.small import LOGBOOK_HEADER, bring_text
from tests.operations.builders import END, plant, printed_pages


def repairs(farm):
    return farm.events().filter("repair").select("component", "time", "description").rows()


def opened(farm, alarm=None, **more):
    alarm = alarm or sample.bearing_alarm(farm).id
    return farm.open_order(alarm, owner="Crew", due="2023-06-01", **more)


def test_the_commands_work_with_their_fewest_arguments(desk, rotorwatch, monkeypatch):
    monkeypatch.setenv("ROTORWATCH_FARM", str(desk.path))
    alarm = plant(desk, "A")
    assert json.loads(rotorwatch("orders", "--format", "json").out) == []
    assert not rotorwatch("orders", "open", alarm, "--owner", "Crew", "--due", "2023-03-09").code
    (row,) = json.loads(rotorwatch("orders", "--format", "json").out)
    assert (row["alarm"], row["due"], row["status"]) == (alarm, "2023-03-09", "open")
    assert "--finding" in rotorwatch("orders", "close", row["id"]).err
    (row,) = json.loads(rotorwatch("orders", "--format", "json").out)
    assert (row["status"], row["finding"], row["recovery"]) == ("closed", None, "unknown")
    assert row["opened_by"] == row["closed_by"] == getpass.getuser()
    assert "No hit rate yet" in rotorwatch("orders").out
    rotorwatch("orders", "close", "1", "--finding", "confirmed")
    assert "Hit rate 100 %" in rotorwatch("orders").out
    assert rotorwatch("orders", "close", "WO-9").code == 2


def test_opening_again_changes_the_open_order_and_the_history_says_who(desk):
    alarm = plant(desk, "A")
    opened(desk, alarm, note="Bring oil", by="day shift")
    desk.open_order(alarm.lower(), owner="Firm", due="2023-07-01T00:30+02:00", by="night shift")
    (order,) = desk.orders()
    assert (order.owner, order.due, order.note) == ("Firm", date(2023, 7, 1), "Bring oil")
    assert [entry.by for entry in desk.history(alarm)] == ["day shift", "day shift", "night shift"]
    assert desk.alarms()[0].status == "acknowledged"


def test_the_hit_rate_counts_closed_orders_with_a_finding(desk):
    alarm = plant(desk, "A")
    for finding in ("confirmed", "sensor", "nothing", "nothing", None):
        desk.close_order(opened(desk, alarm).id, finding)
    opened(desk, alarm)
    assert (desk.hit_rate().rate, desk.hit_rate().unrecorded) == (0.25, 1)


def test_a_repair_follows_its_orders_corrections(desk):
    order = opened(desk, plant(desk, "A"))
    desk.close_order(order.id, "confirmed", repair="New pump", at="2023-02-25")
    assert repairs(desk) == [("gearbox", END.replace(month=2, day=25), "New pump")]
    changed = desk.close_order(order.id, component="Main bearing", at="2023-02-26")
    assert repairs(desk) == [("main_bearing", END.replace(month=2, day=26), "New pump")]
    assert changed.finding == "confirmed"
    desk.close_order(order.id, repair="")
    assert repairs(desk) == []


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"finding": "maybe"}, "is no finding"),
        ({"at": "2300-01-01"}, "in the future"),
        ({"at": "soon"}, "not a date"),
        ({"component": "gearbox"}, "but no repair"),
        ({"repair": "x", "component": "tower"}, "no component 'tower'"),
    ],
)
def test_a_refused_closing_stores_nothing(desk, entry, said):
    order = opened(desk, plant(desk, "A"))
    with pytest.raises(RotorwatchError, match=said):
        desk.close_order(order.id, **entry)
    assert (desk.orders(), repairs(desk)) == ([order], [])


@pytest.mark.parametrize(
    ("alarm", "owner", "due"),
    [("A9", "Crew", "2023-03-09"), ("A0", " ", "2023-03-09"), ("A0", "Crew", "0023-03-09")],
)
def test_a_refused_opening_stores_nothing(desk, alarm, owner, due):
    plant(desk, "A")
    with pytest.raises(RotorwatchError):
        desk.open_order(alarm, owner=owner, due=due)
    assert desk.orders() == []


def test_an_order_outlives_its_alarms_withdrawal(desk, tmp_path):
    order = opened(desk, plant(desk, "A"))
    with Store(desk.path).db.write() as connection:
        reconcile(connection, "fleet", "A", [], END)
    assert desk.orders() == [order]
    assert desk.plan().visits[0].jobs[0].order == order.id


def test_a_part_that_stays_hot_did_not_come_back_whatever_was_entered(farm):
    order = opened(farm)
    for entry in ({}, {"repair": "Bearing changed"}):
        closed = farm.close_order(order.id, "confirmed", at=sample.day(100), **entry)
        assert closed.recovery.verdict == "not_back", closed.recovery.text
    assert farm.close_order(order.id, at=sample.day(128)).recovery.verdict == "unknown"


def test_a_sensor_is_not_back_merely_because_its_repair_cleared_the_notice(desk):
    dead, visit = {"kind": "sensor", "severity": "notice"}, END.replace(month=2, day=24)
    order = opened(desk, plant(desk, "A", cleared=visit, **dead))
    closed = desk.close_order(order.id, "sensor", repair="New plug", at=visit)
    assert closed.recovery.verdict == "unknown"
    plant(desk, "A", raised=visit.replace(hour=18), **dead)
    assert desk.orders()[0].recovery.verdict == "not_back"


def test_a_part_that_was_cured_came_back(tmp_path):
    fault = Fault("WT02", "generator_bearing", sample.day(80), sample.day(95))
    rows = simulate(2, 130, faults=[fault]).scada.select("turbine", "time", *sample.SIGNALS)
    farm = sample.scored(rows.filter(pl.col("time") < sample.day(130)), tmp_path / "cured")
    order = farm.close_order(opened(farm).id, "confirmed", repair="New", at=sample.day(97))
    assert order.recovery.text.startswith("The temperature came back"), order.recovery.text


@pytest.mark.parametrize("closed", [False, True])
def test_an_order_prints_on_one_page_however_much_is_written(farm, page, tmp_path, closed):
    words = "<b>long</b> words " * 500
    order = opened(farm, note=words)
    if closed:
        farm.close_order(order.id, "confirmed", remarks=words, repair=words, at=sample.day(110))
    farm.print_order(order.id, tmp_path / "order.html")
    assert printed_pages(page, tmp_path / "order.html", "Letter") == 1
    text = page.inner_text("body")
    assert all(said in text for said in ("WT02", "Crew", "1 Jun 2023", "Likely cause", "<b>long"))
    assert page.locator("circle").count() > 30


def test_an_order_follows_a_rename_and_outlives_the_turbines_data(desk, tmp_path):
    order = opened(desk, plant(desk, "A"))
    desk.rename_turbine("A", "A 1")
    desk.undo_import(desk.imports()[0].id)
    assert [visit.turbine for visit in desk.plan(start=order.due).visits] == ["A 1"]
    assert desk.close_order(order.id, "nothing").recovery.verdict == "unknown"
    desk.print_order(order.id, tmp_path / "order.html")
    assert "A 1" in (tmp_path / "order.html").read_text("utf-8")


def test_a_repair_that_the_logbook_has_too_counts_once_and_each_names_its_source(desk, tmp_path):
    def printed():
        desk.print_order(order.id, tmp_path / "order.html")
        return (tmp_path / "order.html").read_text("utf-8")

    order = opened(desk, plant(desk, "A"))
    desk.close_order(order.id, "confirmed", repair="New pump", at="2023-02-25")
    logged = bring_text(
        desk, "log.csv", f"{LOGBOOK_HEADER}A,2023-02-25 16:00,Gearbox,Pump replaced"
    )
    assert [text for _, _, text in repairs(desk)] == ["Pump replaced"]
    assert "Logbook, 25 Feb 2023: Pump replaced" in printed()
    desk.undo_import(logged.id)
    assert "Repair entered, 25 Feb 2023: New pump" in printed()


def test_a_cleared_alarm_is_not_shown_as_open(desk, rotorwatch):
    shown = rotorwatch("alarms", "show", plant(desk, "A", cleared=END), "--farm", desk.path)
    assert shown.out.splitlines()[1].endswith("cleared 2023-03-01 00:00")
