import csv
import io
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from rotorwatch.report.news import news
from rotorwatch.store.alarms.reconciling import reconcile
from rotorwatch.store.folder import Store
from tests.farm import sample
from tests.report.fixtures import ODD_NAME, ODD_TEXT
from tests.report.reading import text_of, trace
from tests.web.crawling import crawl

BEARING = {"name": "WT02", "signal": "generator_bearing_temperature", "method": "fleet"}


def test_every_link_works_and_texts_stay_text_whatever_the_names(odd, connect):
    for alarm in odd.alarms():
        odd.comment(alarm.id, ODD_TEXT)
    pages = crawl(connect(odd))
    assert "/turbine?name=.." in pages
    shown = {address: page for address, page in pages.items() if page.lstrip()[:2] == "<!"}
    assert not [address for address, page in shown.items() if 'id="odd"' in page]
    texts = [text_of(page) for page in shown.values()]
    assert sum(ODD_NAME in text and ODD_TEXT in text for text in texts) >= 2


def test_an_empty_farm_invites_an_upload(empty, connect):
    assert "No data yet" in text_of(crawl(connect(empty))["/"])


def test_data_that_is_not_scored_is_never_shown_as_healthy(empty, connect, tmp_path):
    rows = sample.rows().filter(turbine="WT01").head(1).select("turbine", "time", "hub_temperature")
    empty.import_files(sample.written(rows, tmp_path / "one.csv"))
    client = connect(empty)
    pages = crawl(client)
    assert "Not monitored: not scored yet" in text_of(pages["/"])
    assert 'class="ok"' not in pages["/"]
    assert client.get("/turbine/signal?name=WT01&signal=hub_temperature").is_success


@pytest.mark.parametrize("status", ["resolved", "dismissed"])
def test_a_closed_alarm_whose_part_is_still_hot_gets_no_green_tick(farm, connect, status):
    alarm = sample.bearing_alarm(farm)
    farm.set_status(alarm.id, status)
    client = connect(farm)
    for address in ("/", "/?turbine=WT02", "/turbine?name=WT02", "/report"):
        page = client.get(address).text
        assert "over its limit" in text_of(page).lower(), address
        ticked = [row for row in re.findall("<tr.*?</tr>", page, re.S) if "badge ok" in row]
        assert not [row for row in ticked if "WT02" in row or "enerator bearing" in row], address
    (line,) = client.get("/api/turbines?turbine=WT02&component=generator_bearing").json()
    assert line["advice"] != "OK"
    for address in (f"/alarms/{alarm.id}", "/alarms"):
        page = client.get(address).text
        assert ("✓" in page, "Standing</span>" in page) == (False, True), address


def test_the_work_list_is_filtered_and_says_how_the_farm_learns(whole, connect, monkeypatch):
    monkeypatch.setattr(type(whole), "learning_note", lambda _: "It learns from spring.")

    def listed(query):
        work = connect(whole).get(f"/?{query}").text.split('id="work"')[1].split("</section>")[0]
        assert "It learns from spring." in work
        return re.findall(r'data-turbine="(\w+)"', work)

    assert listed("turbine=WT01") == ["WT01"]
    assert listed("component=rotor")[0] == "WT03"
    assert listed("state=standing&component=rotor") == ["WT03"]


def test_a_repeated_status_message_is_shown_once_and_as_text(farm, connect, tmp_path):
    starts = [sample.day(120 + number) for number in range(3)]
    ends = [start + timedelta(hours=1) for start in starts]
    log = {"Turbine": "WT01", "Start": starts, "End": ends, "Status": "Stop", "Code": "77"}
    farm.import_files(
        sample.written(pl.DataFrame(log | {"Message": ODD_TEXT}), tmp_path / "log.csv")
    )
    client = connect(farm)
    text = text_of(client.get("/turbine?name=WT01").text)
    assert (text.count(ODD_TEXT), "3 May 2023 00:00 3 " in text) == (1, True)
    entries = client.get("/api/status-log?turbine=WT01").json()
    assert [entry["message"] for entry in entries] == [ODD_TEXT] * 3


def test_a_numbered_sensor_is_called_by_the_exports_tag(tagged, connect):
    client, key = connect(tagged), sample.bearing_alarm(tagged).id
    for address in ("/", "/alarms", "/turbine?name=WT02", "/api/turbines", f"/api/alarms/{key}"):
        text = text_of(client.get(address).text)
        assert ("bearing (Brg_B)" in text, "sensor 2" in text) == (True, False), address


def test_the_fleet_page_names_stale_data(odd, connect):
    assert "Stale data. WT01 ends on 19 Apr 2023" in text_of(connect(odd).get("/").text)


def test_a_name_in_the_csv_is_no_formula(odd, connect):
    text = connect(odd).get("/alarms?format=csv&kind=overheating").content.decode("utf-8-sig")
    assert f"'{ODD_NAME}" in {row["turbine"] for row in csv.DictReader(io.StringIO(text))}


def test_the_report_shows_a_decision_made_since_the_last_run(farm, connect):
    client, written = connect(farm), farm.report().read_bytes()
    assert hash(client.get("/report").content) == hash(written)
    farm.set_status(sample.bearing_alarm(farm).id, "acknowledged")
    response = client.get("/report")
    assert "Acknowledged" in text_of(response.text)
    assert response.headers["Content-Security-Policy"].startswith("sandbox ")


def test_a_wrong_address_gets_a_page_that_says_so(whole, connect):
    response = connect(whole).get("/turbine?name=T9", headers={"Accept": "text/html"})
    assert response.status_code == 404
    assert "There is no turbine 'T9'" in text_of(response.text)


def test_zooming_in_gives_the_ten_minute_values_of_the_turbine_and_its_peers(whole, connect):
    period = {"start": "2023-04-20", "end": "2023-04-21"}
    figure = connect(whole).get("/turbine/signal", params=BEARING | period).json()["figure"]
    rows = (
        sample.rows().filter(sample.between(109, 110)).select("turbine", "time", BEARING["signal"])
    )
    wide = rows.pivot("turbine", index="time")
    assert trace(figure, "Measured")["y"] == pytest.approx(wide["WT02"].to_list(), abs=0.01)
    middle = wide.select(pl.mean_horizontal("WT01", "WT03")).to_series().to_list()
    assert trace(figure, "Others' median")["y"] == pytest.approx(middle, abs=0.01)
    assert len(trace(figure, "Expected")["y"]) == wide.height


def test_an_outage_in_good_wind_is_marked_as_one_stop(empty, connect, tmp_path):
    out = sample.between(10, 12)
    rows = sample.rows().filter(sample.between(0, 20), turbine="WT01")
    rows = rows.with_columns(
        power=pl.when(out).then(0.0).otherwise("power"),
        wind_speed=pl.when(out).then(pl.col("wind_speed") + 8).otherwise("wind_speed"),
    )
    empty.import_files(sample.written(rows, tmp_path / "rows.parquet"))
    figure = connect(empty).get("/turbine/signal?name=WT01&signal=power").json()["figure"]
    edges = trace(figure, "Stop")["x"]
    stops = zip(edges[::3], edges[1::3], strict=True)
    assert any(start <= "2023-01-11 00:00" and end >= "2023-01-13 00:00" for start, end in stops)


def test_news_is_what_the_last_day_brought(farm):
    store, alarm, end = Store(farm.path), sample.bearing_alarm(farm), sample.day(sample.DAYS)
    today = datetime.now(UTC)
    later = today + timedelta(days=2)

    def changes(now, **change):
        with store.db.write() as connection:
            reconcile(connection, "fleet", "WT02", [replace(alarm, **change)], end)
        return [item.change for item in news(store, end, now) if item.alarm.id == alarm.id]

    assert changes(today, severity="low") == ["New"]
    assert changes(later, severity="low") == []
    assert changes(later, severity="high") == ["Worsened"]
    assert changes(later, cleared=end - timedelta(hours=3)) == ["Cleared"]
    assert changes(later, cleared=end - timedelta(days=3)) == []


def test_the_pages_answer_while_a_run_writes(early, connect, tmp_path):
    client = connect(early)
    new = sample.written(sample.rows().filter(sample.between(85, 130)), tmp_path / "new.parquet")
    addresses = ["/", "/alarms", "/turbine?name=WT02", "/api/scada?turbine=WT02&limit=1"]
    addresses.append("/turbine/signal?name=WT02&signal=power&method=fleet")
    codes = []
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(early.run, new, train_until=sample.day(70))
        while not run.done():
            codes += [client.get(address).status_code for address in addresses]
    assert run.result().trained["fleet"]
    assert set(codes) == {200}
