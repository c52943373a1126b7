from datetime import timedelta

import polars as pl
import pytest

from rotorwatch import Fault, RotorwatchError, simulate
from tests.farm import sample
from tests.farm.small import LOGBOOK_HEADER, bring_text
from tests.operations.builders import (
    END,
    START,
    configure,
    imported,
    plant,
    printed_pages,
    steady,
    worsen,
)

DAY_MWH = 24 * 0.65  # of a steady turbine in February
HOURS = pl.datetime_range(END - timedelta(28), END, "1h", closed="left", eager=True)
POWER_ALARM = {"kind": "underperformance", "signals": ("power",), "unit": "%", "component": "rotor"}


def on(*days):
    return (pl.col("time").dt.month() == 2) & pl.col("time").dt.day().is_in(days)


def changed(rows, when, **values):
    return rows.with_columns(
        pl.when(when).then(value).otherwise(name).alias(name) for name, value in values.items()
    )


def test_each_loss_goes_to_its_cause(tmp_path):
    rows = steady().with_columns(power_setpoint=1200.0)
    rows = changed(rows, on(3), power=0.0)
    rows = changed(rows, on(6), power=300.0, power_setpoint=300.0)
    rows = changed(rows, on(9), power=pl.col("power") / 2, ambient_temperature=-3.0)
    rows = changed(rows, on(20, 21), power=pl.col("power") * 0.9)
    farm = imported(rows.filter(~on(12)), tmp_path / "farm")
    plant(farm, "A", raised=END - timedelta(9), cleared=END - timedelta(7), **POWER_ALARM)
    month = farm.monthly_report("2023-02")
    assert month.total.losses == {
        "stops": pytest.approx(DAY_MWH),
        "curtailment": pytest.approx(DAY_MWH - 24 * 0.3),
        "underperformance": pytest.approx(0.2 * DAY_MWH),
        "icing": pytest.approx(DAY_MWH / 2, rel=0.05),  # cold air offers a little more
    }
    assert month.total.produced == pytest.approx(24.3 * DAY_MWH + 24 * 0.3)
    assert (month.coverage, month.total.availability) == pytest.approx((27 / 28, 26 / 27))


def test_a_stop_with_a_silent_anemometer_is_judged_by_the_neighbours_wind(tmp_path):
    rows = changed(steady(), on(3), power=0.0, wind_speed=None)
    farm = imported(pl.concat([rows, steady("B")]), tmp_path / "farm")
    assert farm.monthly_report("2023-02").total.stops == pytest.approx(DAY_MWH)


def test_a_setpoint_that_only_follows_the_turbine_does_not_excuse_a_stop(tmp_path):
    rows = changed(steady(), on(3), power=0.0).with_columns(power_setpoint="power")
    total = imported(rows, tmp_path / "farm").monthly_report("2023-02").total
    assert (total.stops, total.curtailment) == pytest.approx((DAY_MWH, 0))


def test_the_balance_is_the_simulators(tmp_path):
    faults = [Fault("WT01", "yaw_error", "2024-01-05"), Fault("WT02", "derating", "2024-01-10")]
    made = simulate(2, 184, start="2023-08-01", seed=11, faults=faults, climate="cold")
    drivers = ["power", "wind_speed", "ambient_temperature", "rotor_speed", "pitch_angle"]
    farm = imported(made.scada.select("turbine", "time", *drivers), tmp_path / "farm")
    farm.import_files(sample.written(made.status_log.drop("state", "mode"), tmp_path / "log.csv"))
    plant(farm, "WT01", raised=faults[0].start, **POWER_ALARM)
    total = farm.monthly_report("2024-01").total
    truth = made.energy.filter(pl.col("time").dt.year() == 2024)
    for cause, lost in total.losses.items():
        assert lost == pytest.approx(truth[cause].sum() / 6000, rel=0.25, abs=2), cause
    assert total.produced + total.lost == pytest.approx(truth["potential"].sum() / 6000, rel=0.02)
    assert total.availability == pytest.approx(1 - truth["down"].mean(), abs=0.002)


def test_alarms_orders_and_money_are_those_of_the_month(desk):
    configure(desk, '[maintenance]\nprice_per_mwh = 50\ncosts = "costs.csv"')
    header = "component,replacement_cost,repair_cost,inspection_cost"
    (desk.path / "costs.csv").write_text(f"{header}\ngearbox,900,200,30")
    plant(desk, "A", raised=START + timedelta(3), cleared=START + timedelta(9))
    over = plant(desk, "B", raised=START + timedelta(20), cleared=END - timedelta(5))
    new = plant(desk, "C")
    for alarm, repair in ((over, "Pump"), (new, None)):
        order = desk.open_order(alarm, owner="Crew", due="2023-03-01")
        desk.close_order(order.id, "confirmed", repair=repair, at="2023-02-24")
    month = desk.monthly_report("2023-02")
    ids = [[alarm.id for alarm in each] for each in (month.raised, month.closed, month.standing)]
    assert ids == [[new], [over], [new]]
    assert month.money.earned == pytest.approx(50 * 3 * 28 * DAY_MWH)
    assert (month.money.visits, month.money.to_repair, month.money.to_replace) == (230, 200, 900)
    assert desk.monthly_report("2023-01").money.visits == 0


def test_a_dismissed_alarm_that_has_grown_worse_stands_at_the_month_s_end(desk, monkeypatch):
    monkeypatch.setattr("rotorwatch.store.alarms.alarm_table.clock", lambda: END - timedelta(5))
    desk.set_status(plant(desk, "A"), "dismissed")
    assert not desk.monthly_report("2023-02").standing
    worsen(desk, "A")
    assert len(desk.monthly_report("2023-02").standing) == 1


@pytest.mark.parametrize(
    ("month", "said"),
    [("2023-13", "not a month"), ("../x", "not a month"), ("2023-03", "1 Jan 2023 to 28 Feb 2023")],
)
def test_a_month_that_cannot_be_reported_is_refused(desk, month, said):
    with pytest.raises(RotorwatchError, match=said):
        desk.monthly_report(month)


def test_the_page_says_what_its_figures_lack(tmp_path, rotorwatch):
    rows = pl.concat([steady().filter(~on(*range(1, 15))), steady("B", end=START + timedelta(9))])
    farm = imported(rows.drop("wind_speed"), tmp_path / "farm")
    assert not rotorwatch("report", "--month", "2023-02", "-o", "m.html", "--farm", farm.path).code
    text = (tmp_path / "m.html").read_text("utf-8")
    assert "75 % of the turbines" in text
    assert "losses go uncounted on A" in text
    assert "Not monitored in this month, so a new fault would go unseen: A, B" in text
    assert farm.monthly_report("2023-02").total.availability is None


def test_a_month_with_gaps_gives_availability_as_a_range_and_lists_its_failures(tmp_path):
    farm = imported(steady().filter(~on(*range(8, 15))), tmp_path / "farm")
    entries = "A,2023-02-08 01:00,Gearbox,Pump damaged\nA,2023-01-08 01:00,Gearbox,Fan damaged\n"
    bring_text(farm, "log.csv", LOGBOOK_HEADER + entries)
    farm.monthly_report("2023-02", tmp_path / "m.html")
    text = (tmp_path / "m.html").read_text("utf-8")
    assert "<dd>75 to 100 %</dd>" in text
    assert "8 Feb 2023: Pump damaged" in text
    assert "Fan damaged" not in text


def test_a_large_farms_month_prints_on_two_pages(tmp_path, page):
    names = [f"<i>A turbine with a long name</i> {number}" for number in range(14)]
    rows = pl.concat(steady(name, END - timedelta(3)) for name in names)
    farm = imported(rows, tmp_path / "farm", "[maintenance]\nprice_per_mwh = 50")
    for name in names[:10]:
        farm.open_order(plant(farm, name), owner="A firm " * 20, due="2023-03-05")
    failures = [f"{name},2023-02-27 10:00,Gearbox,{'Pump damaged ' * 20}\n" for name in names]
    bring_text(farm, "log.csv", LOGBOOK_HEADER + "".join(failures))
    farm.monthly_report("2023-02", tmp_path / "month.html")
    assert printed_pages(page, tmp_path / "month.html", "Letter") <= 2
    assert all(said in page.inner_text("body") for said in ("3 others", "And 2 more", "<i>A tur"))


@pytest.mark.parametrize(
    ("form", "produced"),
    [
        (lambda rows: rows.tail(len(HOURS)).with_columns(time=HOURS), 28 * DAY_MWH),
        (lambda rows: rows.drop("power"), 0),
        (lambda rows: rows.drop("ambient_temperature"), 28 * DAY_MWH),
        (lambda rows: rows.with_columns(power=0.0), 0),
    ],
    ids=["hourly", "no power", "no thermometer", "never ran"],
)
def test_any_record_gives_a_month_and_a_plan(tmp_path, form, produced):
    farm = imported(form(steady()), tmp_path / "farm")
    plant(farm, "A")
    month = farm.monthly_report("2023-02", tmp_path / "month.html")
    assert (month.total.produced, month.total.lost) == pytest.approx((produced, 0))
    assert len(farm.plan().visits) == 1
