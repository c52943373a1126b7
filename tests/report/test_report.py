import re
from dataclasses import replace
from datetime import timedelta
from statistics import median

import polars as pl
import pytest
from playwright.sync_api import expect

from rotorwatch.report import writer
from rotorwatch.report.coverage import coverage
from rotorwatch.report.opinions import opinions
from rotorwatch.report.page import Section, Table, render_page
from rotorwatch.store.alarms.reconciling import reconcile
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states
from tests.farm import sample
from tests.report.fixtures import ODD_NAME
from tests.report.reading import figures_in, text_of, trace


def report_of(farm) -> str:
    return writer.render_report(Store(farm.path)).decode()


def store_alarms(farm, method, alarms):
    with Store(farm.path).db.write() as connection:
        reconcile(connection, method, "WT02", alarms, sample.day(sample.DAYS))


def test_the_ranking_comes_first_and_the_faulty_turbine_leads_it(whole):
    text = text_of(report_of(whole))
    assert "Why 1 WT02" in text
    assert text.index("Why 1 WT02") < text.index("Standing alarms") < text.index("Data coverage")
    assert "K above expected" in text
    assert "What to check on site" in text


def test_the_evidence_shows_the_planted_heat_and_the_limit_crossed(whole):
    by_power, _, figure, indicator = figures_in(report_of(whole))[:4]
    now, before = by_power["data"][-1], trace(by_power, "Before")
    assert 10 < now["y"][-1] - before["y"][-1] < 30  # 16 K were planted, and spring has come
    assert trace(by_power, "Neighbours now")["y"][-1] < now["y"][-1]
    measured, expected = trace(figure, "Measured"), trace(figure, "Expected")
    days = zip(measured["x"], measured["y"], expected["y"], strict=True)
    excess = {day: real - usual for day, real, usual in days if real is not None}
    assert median(abs(k) for day, k in excess.items() if "2023-03-02" < day < "2023-04-01") < 2
    assert median(k for day, k in excess.items() if day > "2023-04-05") > 4
    assert trace(indicator, "Indicator")["y"][-1] > trace(indicator, "Limit")["y"][-1]


def test_an_alarm_leads_with_advice_figures_and_cause_and_shows_its_parts_records(farm, tmp_path):
    status = {
        "Turbine": ["WT02"] * 3,
        "Time": ["2023-04-20T08:00:00Z", "2023-04-22T08:00:00Z", "2023-04-23T08:00:00Z"],
        "Code": ["310", "310", "77"],
        "Status": ["Warning"] * 3,
        "Message": ["Generator bearing hot", "Generator bearing hot", "Yaw motor overload"],
    }
    entries = {
        "Turbine": ["WT02"] * 2,
        "Time": ["2023-01-10T08:00:00Z"] * 2,
        "Component": ["generator bearing", "yaw"],
        "Description": ["Noise at the drive end", "Brake pads worn"],
    }
    logs = {"status.csv": status, "logbook.csv": entries}
    farm.import_files([sample.written(pl.DataFrame(r), tmp_path / n) for n, r in logs.items()])
    text = text_of(report_of(farm))
    rows = sample.rows().filter(sample.between(90, 130), turbine="WT02")
    peak = rows["generator_bearing_temperature"].max()
    assert re.search(
        r"Advice \S (Inspect|Replace) by [\w ]+ Now \+\d.+? At the worst \+1\d.+? "
        rf"Peak {peak:.0f} °C [\w ]+ 2023 Excess at full load \+1\d",
        text,
    )
    assert "Likely cause Friction in a bearing" in text
    assert "Generator bearing hot (310) 2 times, 20 Apr 2023 to 22 Apr 2023" in text
    assert "Noise at the drive end" in text
    assert "Yaw motor" not in text
    assert "Brake pads" not in text


@pytest.mark.parametrize(("status", "advice"), [("resolved", "Inspect"), ("dismissed", "Monitor")])
def test_a_closed_alarm_on_a_part_that_is_still_hot_gets_no_tick(farm, status, advice):
    farm.set_status(sample.bearing_alarm(farm).id, status)
    page = report_of(farm)
    ranked, mapped = re.findall(r'<tr data-turbine="WT02">.*?</tr>', page, re.DOTALL)
    assert "✓" not in ranked
    assert re.search(
        rf'<td class="{advice.lower()}" title="{advice}: [^"]*while over its limit', mapped
    )
    assert f"Standing {status.capitalize()}" in text_of(page)


def test_a_farm_that_keeps_learning_lists_what_it_left_out(tmp_path):
    farm = sample.new_farm(tmp_path / "farm")
    farm.run(sample.written(sample.rows(), tmp_path / "scada.parquet"))
    text = text_of((farm.path / "report.html").read_text(encoding="utf-8"))
    assert text.count("Keeps learning") == 3
    assert re.search(
        r"Left out of learning: .* WT02 Generator bearing Since \d+ (Mar|Apr) 2023 \w", text
    )


def test_a_dead_sensor_is_shown_as_it_was_recorded(whole):
    highest = [
        max(filter(None, each["y"]))
        for figure in figures_in(report_of(whole))
        for each in figure["data"]
        if each.get("name") == "Measured"
    ]
    assert 205 in highest


def test_stale_turbines_and_missing_components_are_said_not_to_be_monitored(odd):
    text = text_of(report_of(odd))
    assert "Whole turbine: no data since 19 Apr 2023 WT01" in text
    assert "No turbine has an indicator for: main bearing, generator," in text


def test_the_same_farm_gives_the_same_bytes(whole, tmp_path):
    anew = sample.scored(sample.rows(), tmp_path / whole.path.name)
    assert hash(report_of(anew)) == hash(report_of(whole))  # a diff of megabytes takes minutes


def test_coverage_counts_a_gap(tmp_path):
    rows = sample.rows().filter(turbine="WT01").filter(~sample.between(70, 96))
    (row,) = coverage(Store(sample.scored(rows, tmp_path / "farm").path))
    assert row.usable == pytest.approx(rows["power"].count() / (sample.DAYS * 144), abs=0.01)
    assert row.producing < row.usable < 0.81


def test_a_long_history_stays_bounded_and_says_what_is_left_out(farm, monkeypatch):
    monkeypatch.setattr(writer, "MOST_LISTED", 20)
    real = sample.bearing_alarm(farm)
    times = [sample.day(61) + timedelta(hours=3 * number) for number in range(100)]
    old = [
        replace(real, id=f"OLD{number}", raised=time, onset=time, cleared=time + timedelta(hours=1))
        for number, time in enumerate(times)
    ]
    store_alarms(farm, "fleet", [*old, real])
    page = report_of(farm)
    assert page.count('<article class="card"') == 2 + sum(a.needs_attention for a in farm.alarms())
    assert f'id="{real.id}"' in page
    assert 'id="OLD99"' in page
    assert f"20 of {len(farm.alarms())}" in text_of(page)
    monkeypatch.setattr(writer, "MOST_PLOTTED", 1)
    assert "The 1 most urgent of" in text_of(report_of(farm))


def test_a_plot_that_fails_costs_only_itself(whole, monkeypatch, caplog):
    monkeypatch.setattr(writer, "evidence_of", lambda *arguments: 1 / 0)
    assert "K above expected" in text_of(report_of(whole))
    assert "A plot of WT02 is left out" in caplog.text


@pytest.mark.parametrize(
    ("change", "agrees", "text"),
    [
        ({}, True, "agrees"),
        ({"component": ""}, True, "agrees on the turbine"),
        ({"component": "gearbox"}, False, "names the gearbox"),
        ({"onset": sample.day(61), "cleared": sample.day(70)}, False, "raised no alarm"),
        ({"kind": "sensor"}, False, "raised no alarm"),
    ],
)
def test_another_method_agrees_if_it_alarms_on_that_part_at_that_time(farm, change, agrees, text):
    store, alarm = Store(farm.path), sample.bearing_alarm(farm)
    with store.db.write() as connection:
        pipeline_states.enrol(connection, "other", None)
    twin = replace(pipeline_states.load(store, "fleet", "WT02")[0], method="other")
    with store.db.write() as connection:
        pipeline_states.save(connection, twin)
    store_alarms(farm, "other", [replace(alarm, id="OTHER", method="other", **change)])
    assert [(o.method, o.agrees, o.text) for o in opinions(store, alarm)] == [
        ("other", agrees, text)
    ]


def test_a_page_of_sections_keeps_text_as_text():
    page = render_page("<u>", "", [Section("<u>", ["<u>", Table(["<u>"], [["<u>"], [None]])])])
    assert text_of(page).count("<u>") == 6


def test_a_browser_draws_and_prints_the_report_offline_with_names_as_text(odd, page):
    page.goto(odd.report().as_uri())
    expect(page.locator("#ranking tbody th").first).to_have_text(ODD_NAME)
    assert page.pdf().startswith(b"%PDF")  # printing draws the plots that still wait
    plots = page.locator("figure.plot:visible").count()
    assert plots >= 3
    assert page.locator("figure.plot .js-plotly-plot").count() == plots
    page.locator("details.fold summary").first.click()
    page.locator("details.fold figure").first.scroll_into_view_if_needed()
    expect(page.locator("details.fold .js-plotly-plot")).to_have_count(1)
    page.set_viewport_size({"width": 375, "height": 700})
    reason = page.locator("#ranking td.wide").first.bounding_box()
    assert 280 < reason["width"] < reason["x"] + reason["width"] <= 375
    assert page.locator("#odd").count() == 0


def test_an_outlook_names_no_absolute_limit_where_none_is_set(farm):
    (alarm, *_) = (a for a in farm.alarms() if a.turbine == "WT02" and a.kind == "overheating")
    store_alarms(farm, "fleet", [replace(alarm, days_to_limit=(16, 29))])
    text = text_of(report_of(farm))
    assert "Critical or at a set limit in 16 to 29 days" in text
    assert "absolute limit" not in text
