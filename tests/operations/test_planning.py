import csv
import io
import json
from datetime import UTC, date, datetime, timedelta

import pytest

from rotorwatch import RotorwatchError
from tests.operations.builders import configure, daily_forecast, imported, plant, steady, worsen

FIRST = date(2023, 3, 1)  # a Wednesday, and the day after the data ends


def order(farm, turbine, due_in, component="gearbox", owner="Crew", **fields):
    alarm = plant(farm, turbine, component, **fields)
    return farm.open_order(alarm, owner=owner, due=FIRST + timedelta(due_in))


def days_of(plan):
    return {visit.turbine: (visit.date - FIRST).days for visit in plan.visits}


def test_jobs_on_a_turbine_share_the_calmest_day_before_the_first_is_due(desk, tmp_path):
    order(desk, "A", 2)
    order(desk, "A", 4, "generator")
    (visit,) = desk.plan(forecast=daily_forecast(tmp_path, FIRST, 9, 6, 8, 4, 4)).visits
    assert (visit.date, visit.wind_from, len(visit.jobs)) == (date(2023, 3, 2), "forecast", 2)
    assert visit.energy_lost_mwh == pytest.approx(6 * 0.6)  # six hours of 600 kW


def test_the_near_end_of_the_days_to_the_limit_comes_before_a_later_due_date(desk, tmp_path):
    order(desk, "A", 20, days_to_limit=(2, 30), due=FIRST + timedelta(1))
    assert days_of(desk.plan(forecast=daily_forecast(tmp_path, FIRST, 9, 8, 4, 4))) == {"A": 1}


def test_what_the_crews_cannot_do_is_the_least_urgent_and_is_shown(desk, tmp_path):
    order(desk, "A", 1, severity="low")
    order(desk, "B", 1, severity="critical")
    forecast = daily_forecast(tmp_path, FIRST, 13, 7, 13, 5)
    plan = desk.plan(forecast=forecast)
    (late,) = plan.unplanned
    assert days_of(plan) == {"B": 1}
    assert (late.job.turbine, late.earliest) == ("A", date(2023, 3, 4))
    assert late.reason.startswith("no crew is free by 2 Mar 2023")
    assert days_of(desk.plan(forecast=forecast, crews=2)) == {"A": 1, "B": 1}
    assert sorted(days_of(desk.plan(forecast=forecast, wind_limit=13)).values()) == [0, 1]
    assert "wind over 6 m/s" in desk.plan(forecast=forecast, wind_limit=6).unplanned[0].reason


def test_overdue_orders_get_the_first_possible_days_and_are_marked(desk, tmp_path):
    order(desk, "A", -5)
    order(desk, "A", 5, "generator")
    order(desk, "B", -9, severity="low")
    order(desk, "C", 4)
    plan = desk.plan(forecast=daily_forecast(tmp_path, FIRST, 13, 9, 4, 8, 7))
    assert (days_of(plan), plan.unplanned) == ({"A": 1, "B": 2, "C": 4}, ())
    marked = [job.description.startswith("overdue") for v in plan.visits for job in v.jobs]
    assert marked == [True, False, True, False]
    assert desk.plan(wind_limit=1).unplanned[0].reason.startswith("overdue since 24 Feb 2023")


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize(("winds", "day"), [((9, 8, 9, 4), 1), ((13, 13, 13, 13, 9, 4), 4)])
def test_a_critical_part_is_visited_within_two_days_or_once_the_wind_allows(
    desk, tmp_path, ordered, winds, day
):
    alarm = plant(desk, "A", severity="critical")
    if ordered:
        desk.open_order(alarm, owner="Crew", due=FIRST + timedelta(20))
    plan = desk.plan(forecast=daily_forecast(tmp_path, FIRST, *winds))
    assert days_of(plan) == {"A": day}
    assert plan.notes[-1].startswith("Late") == (day > 2)


def test_a_confirmed_fault_that_was_not_repaired_is_planned_again(desk):
    desk.close_order(order(desk, "A", 0).id, "confirmed")
    assert list(days_of(desk.plan())) == ["A"]


def test_nobody_works_on_a_day_off(desk, tmp_path):
    configure(desk, '[maintenance]\ndays_off = ["Sat", "Sun"]\nforecast = "wind.csv"')
    order(desk, "A", 5)
    daily_forecast(desk.path, FIRST, 9, 9, 9, 4, 4, 7)
    assert days_of(desk.plan()) == {"A": 5}


def test_without_a_forecast_the_calmer_month_of_the_farms_record_is_chosen(desk):
    desk.open_order(plant(desk, "A"), owner="Crew", due="2024-02-20")
    plan = desk.plan(start="2024-01-25")
    (visit,) = plan.visits
    assert (visit.date, visit.wind_from, visit.wind_speed) == (date(2024, 2, 1), "seasonal", 6.5)
    assert visit.energy_lost_mwh == pytest.approx(6 * 0.65)
    assert "seasonal wind" in plan.notes[1]


def test_a_farm_with_no_wind_speed_is_planned_and_says_so(tmp_path):
    farm = imported(steady().drop("wind_speed"), tmp_path / "blind")
    order(farm, "A", 3)
    plan = farm.plan()
    assert (plan.visits[0].wind_speed, plan.visits[0].energy_lost_mwh) == (None, None)
    assert "limit is not checked" in plan.notes[1]


def test_an_urgent_alarm_is_planned_until_it_is_visited_or_dismissed(desk):
    first, second = plant(desk, "A", severity="critical"), plant(desk, "B")
    plant(desk, "C", kind="sensor", severity="notice")
    jobs = {visit.turbine: visit.jobs[0] for visit in desk.plan().visits}
    assert {name: (job.deadline - FIRST).days for name, job in jobs.items()} == {"A": 2, "B": 30}
    desk.close_order(desk.open_order(first, owner="Crew", due=FIRST).id, "nothing")
    desk.set_status(second, "dismissed")
    assert not desk.plan().visits
    assert "the alarm stands: A gearbox" in desk.plan().notes[-1]


def test_an_alarm_that_has_grown_worse_since_its_visit_is_planned_again(desk):
    order = desk.open_order(plant(desk, "A"), owner="Crew", due=FIRST)
    desk.close_order(order.id, "nothing", at="2023-02-24")
    assert not desk.plan().visits
    worsen(desk, "A")
    assert [visit.jobs[0].severity for visit in desk.plan().visits] == ["critical"]


def test_an_order_that_is_due_in_the_present_is_planned_from_today(desk):
    today = datetime.now(UTC).date()
    desk.open_order(plant(desk, "A"), owner="Crew", due=today + timedelta(9))
    assert today <= desk.plan().visits[0].date <= today + timedelta(9)


def test_only_the_working_hours_by_the_farms_clock_count(desk, tmp_path):
    configure(desk, '[reading]\ntimezone = "Asia/Shanghai"')
    order(desk, "A", 1)
    # 08:00 to 14:00 in Shanghai is 00:00 to 06:00 UTC. One gale is inside it, and one just after.
    speeds = {3: 72, 24 + 6: 72}
    start = datetime(2023, 3, 1)
    rows = [
        f"{start + timedelta(hours=h):%Y-%m-%dT%H:%M}Z;{speeds.get(h, 18)},0" for h in range(40)
    ]
    (tmp_path / "f.csv").write_text("\n".join(["Time;Wind speed (km/h)", *rows]))
    (visit,) = desk.plan(forecast=tmp_path / "f.csv").visits
    assert (visit.date, visit.wind_speed) == (date(2023, 3, 2), 5.0)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("date,rain\n2023-03-01,4\n2023-03-02,5", "has no wind speeds"),
        ("date,wind_speed\n2023-03-01,-7\n2023-03-02,900", "can be real"),
        ("", "bad.csv"),
    ],
)
def test_a_bad_forecast_is_refused_by_name(desk, tmp_path, text, said):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(RotorwatchError, match=said):
        desk.plan(forecast=tmp_path / "bad.csv")


def test_the_command_prints_a_list_and_tells_the_rest_apart(desk, rotorwatch):
    assert json.loads(rotorwatch("plan", "--format", "json", "--farm", desk.path).out) == []
    order(desk, "A", 0)
    order(desk, "B", 0, severity="low")
    ran = rotorwatch("plan", "--format", "json", "--farm", desk.path)
    (visit,) = json.loads(ran.out)
    assert (visit["turbine"], visit["date"], visit["jobs"][0]["order"]) == (
        "A",
        "2023-03-01",
        "WO-1",
    )
    assert "Cannot be fitted in: B gearbox (WO-2)" in ran.err
    assert "Wed 2023-03-01  A" in rotorwatch("plan", "--farm", desk.path).out
    assert rotorwatch("plan", "--farm", desk.path, "--crews", 0).code == 2
    assert rotorwatch("plan", "--farm", desk.path, "-o", "plan.pdf").code == 2


def test_the_files_keep_peoples_text_as_text(desk, tmp_path):
    owner = "=1+1; a,b\\ " + "风机" * 30
    order(desk, "A", 0, owner=owner)
    order(desk, "B", 0, severity="low")
    for name in ("plan.csv", "plan.ics"):
        desk.plan(file=tmp_path / name)
    planned, late = csv.DictReader(io.StringIO((tmp_path / "plan.csv").read_text("utf-8")))
    assert (planned["date"], planned["owner"]) == ("2023-03-01", f"'{owner}")
    assert (late["date"], late["earliest"]) == ("", "2023-03-02")
    calendar = (tmp_path / "plan.ics").read_bytes()
    assert max(len(line.decode().encode()) for line in calendar.split(b"\r\n")) <= 75
    lines = calendar.decode().replace("\r\n ", "").split("\r\n")
    assert lines.count("BEGIN:VEVENT") == 1
    assert {"DTSTART;VALUE=DATE:20230301", "DTEND;VALUE=DATE:20230302"} < set(lines)
    assert any(r"(=1+1\; a\,b\\ " + "风机" * 30 in line for line in lines)
