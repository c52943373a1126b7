from dataclasses import replace
from datetime import timedelta
from statistics import median
from typing import get_args

import pytest
from playwright.sync_api import expect

from rotorwatch.alarms.records import Kind
from rotorwatch.report import writer
from rotorwatch.report.alarm_evidence import opinions
from rotorwatch.report.coverage import coverage
from rotorwatch.report.page import Section, Table, render_page
from rotorwatch.report.site_checks import site_checks
from rotorwatch.signals.components import COMPONENTS
from rotorwatch.store import alarm_book, tracks
from rotorwatch.store.folder import Store
from tests.farm import sample
from tests.report.fixtures import ODD_NAME
from tests.report.reading import figures_in, text_of, trace


def report_of(farm) -> str:
    return writer.render_report(Store(farm.path)).decode()


def store_alarms(farm, method, alarms):
    with Store(farm.path).db.write() as connection:
        alarm_book.reconcile(connection, method, "WT02", alarms, sample.day(sample.DAYS))


def test_the_ranking_comes_first_and_the_faulty_turbine_leads_it(whole):
    text = text_of(report_of(whole))
    assert "Why 1 WT02" in text
    assert text.index("Why 1 WT02") < text.index("Standing alarms") < text.index("Data coverage")
    assert "K above expected since" in text
    assert "What to check on site" in text


def test_the_evidence_shows_the_planted_heat_and_the_limit_crossed(whole):
    figure = figures_in(report_of(whole))[0]
    measured, expected = trace(figure, "Measured"), trace(figure, "Expected")
    days = zip(measured["x"], measured["y"], expected["y"], strict=True)
    excess = {day: real - usual for day, real, usual in days if real is not None}
    assert median(abs(k) for day, k in excess.items() if "2023-03-02" < day < "2023-04-01") < 2
    assert median(k for day, k in excess.items() if day > "2023-04-05") > 4
    assert trace(figure, "Indicator")["y"][-1] > trace(figure, "Limit")["y"][-1]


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
    monkeypatch.setattr(writer, "MOST_PLOTTED", 4)
    monkeypatch.setattr(writer, "MOST_LISTED", 20)
    real = sample.bearing_alarm(farm)
    times = [sample.day(61) + timedelta(hours=3 * number) for number in range(100)]
    old = [
        replace(real, id=f"OLD{number}", raised=time, onset=time, cleared=time + timedelta(hours=1))
        for number, time in enumerate(times)
    ]
    store_alarms(farm, "fleet", [*old, real])
    page = report_of(farm)
    assert page.count('<article class="card"') == 4
    assert f'id="{real.id}"' in page
    assert 'id="OLD99"' in page
    assert f"20 of {len(farm.alarms())}" in text_of(page)


def test_the_evidence_stops_at_its_share_of_the_file(whole, monkeypatch):
    monkeypatch.setattr(writer, "EVIDENCE_BYTES", 100)
    assert "The 1 most urgent of" in text_of(report_of(whole))


def test_a_plot_that_fails_costs_only_itself(whole, monkeypatch, caplog):
    monkeypatch.setattr(writer, "alarm_plot", lambda store, alarm: 1 / 0)
    assert "K above expected since" in text_of(report_of(whole))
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
        tracks.enrol(connection, "other", None)
    twin = replace(tracks.load(store, "fleet", "WT02")[0], method="other")
    with store.db.write() as connection:
        tracks.save(connection, twin)
    store_alarms(farm, "other", [replace(alarm, id="OTHER", method="other", **change)])
    assert [(o.method, o.agrees, o.text) for o in opinions(store, alarm)] == [
        ("other", agrees, text)
    ]


def test_every_kind_and_component_has_checks_of_its_own(whole):
    alarm = sample.bearing_alarm(whole)
    by_kind = {site_checks(replace(alarm, kind=kind)) for kind in get_args(Kind)}
    by_part = {site_checks(replace(alarm, component=name)) for name in (*COMPONENTS, "")}
    assert (len(by_kind), len(by_part)) == (len(get_args(Kind)), len(COMPONENTS) + 1)


def test_a_page_of_sections_keeps_text_as_text():
    page = render_page("<u>", "", [Section("<u>", ["<u>", Table(["<u>"], [["<u>"], [None]])])])
    assert text_of(page).count("<u>") == 6


def test_a_browser_draws_and_prints_the_report_offline_with_names_as_text(odd, page):
    page.goto(odd.report().as_uri())
    expect(page.locator("#ranking tbody th").first).to_have_text(ODD_NAME)
    assert page.pdf().startswith(b"%PDF")  # printing draws the plots that still wait
    plots = page.locator("figure.plot").count()
    assert plots >= 3
    assert page.locator("figure.plot .js-plotly-plot").count() == plots
    assert page.locator("#odd").count() == 0


def test_an_outlook_names_no_absolute_limit_where_none_is_set(farm):
    (alarm, *_) = (a for a in farm.alarms() if a.turbine == "WT02" and a.kind == "overheating")
    store_alarms(farm, "fleet", [replace(alarm, days_to_limit=(16, 29))])
    text = text_of(report_of(farm))
    assert "Critical or at a set limit in 16 to 29 days" in text
    assert "absolute limit" not in text
