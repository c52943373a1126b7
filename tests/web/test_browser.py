"""The morning routine in a real Chromium."""

import re

from playwright.sync_api import expect

from rotorwatch.farm.sites.farms import Farms
from tests.farm import sample
from tests.report.fixtures import ODD_NAME, ODD_TEXT

expect.set_options(timeout=60_000)


def test_from_the_work_list_to_an_alarm_its_acknowledgement_and_a_repair(odd, serve, page):
    page.goto(serve(odd))
    first = page.locator("#work tbody tr").first
    expect(first).to_contain_text(ODD_NAME)
    first.get_by_role("link", name="above expected").press("Enter")
    expect(page.locator(".legend").first).to_be_visible()

    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept("夜 shift; 2")))
    page.get_by_label("Comment").fill(ODD_TEXT)
    page.get_by_role("button", name="Acknowledge").press("Enter")
    expect(page.locator("#state")).to_contain_text("Acknowledged")
    expect(page.locator("#history .comment")).to_have_text(ODD_TEXT)
    expect(page.get_by_label("Comment")).to_be_empty()
    expect(page.locator("#history")).to_contain_text("夜 shift; 2")

    page.get_by_label("Work finished").fill("2023-05-08T12:00")
    page.get_by_role("button", name="Record repair").click()
    expect(page.locator(".toast")).to_contain_text("The repair is recorded")
    page.get_by_role("link", name=ODD_NAME).click()
    expect(page.locator("#logbook")).to_contain_text("8 May 2023 12:00")
    (alarm,) = [alarm for alarm in odd.alarms() if alarm.status != "open"]
    assert alarm.turbine == ODD_NAME

    page.get_by_role("button", name="Take back").click()
    expect(page.locator("#logbook")).not_to_contain_text("8 May 2023 12:00")
    assert len(asked) == 1


def test_on_a_phone_several_farms_lead_to_an_entry_in_one_of_them(odd, early, serve, page):
    page.set_viewport_size({"width": 390, "height": 844})
    address = serve(Farms.open([early.path, odd.path]))
    for path in ("/alarms", "/farms/odd/alarms", "/farms/odd/", "/"):
        page.goto(address + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, path
        finding = page.get_by_role("link", name="above expected").first
        box = finding.bounding_box()
        assert box["width"] > 200 and box["x"] + box["width"] <= 390, path
    finding.click()
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#state")).to_contain_text("Acknowledged")
    page.get_by_role("link", name=ODD_NAME).first.click()
    expect(page.locator("#signal-plot")).to_contain_text("daily means")


def test_on_a_phone_the_heat_map_and_the_months_tables_fit(odd, serve, page):
    page.set_viewport_size({"width": 390, "height": 844})
    address = serve(odd)
    page.goto(address + "/turbine?name=WT01")
    area = page.locator("figure", has_text="All indicators").locator(".nsewdrag")
    assert area.bounding_box()["width"] > 280
    page.goto(address + "/monthly?month=2023-04")
    hidden = page.locator(".scroll").evaluate_all("s => s.map(e => e.scrollWidth - e.clientWidth)")
    assert set(hidden) == {0}


def test_an_order_says_what_its_figures_are_and_its_remarks_can_be_emptied(farm, serve, page):
    alarm = next(alarm for alarm in farm.alarms() if alarm.kind == "overheating")
    order = farm.open_order(alarm.id, owner="Crew", due="2023-05-20")
    farm.close_order(order.id, finding="confirmed", remarks="Wrong turbine")
    page.on("dialog", lambda dialog: dialog.accept("Ana"))
    page.goto(f"{serve(farm)}/orders/{order.id}")
    text = page.locator(".paper").inner_text()
    assert "at the worst" in text.lower()
    assert re.search(r"\d\N{NO-BREAK SPACE}K at full load", text)
    expect(page.locator(".covers").first).to_have_text(re.compile(r"load, \d+ \w+ 2023"))

    page.get_by_label("Remarks").fill("")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".toast")).to_contain_text("Saved")
    assert farm.orders()[0].remarks == ""


def test_a_signal_zooms_to_ten_minute_values_on_a_tablet(odd, serve, page):
    page.set_viewport_size({"width": 768, "height": 1024})
    page.goto(serve(odd))
    page.locator("#health").get_by_role("link", name=ODD_NAME).click()
    plot = page.locator("#signal-plot")
    expect(plot).to_contain_text("daily means")

    failure = plot.locator(".subplot.xy .scatterlayer .trace").nth(-1).locator(".point")
    failure.hover(force=True)
    expect(plot.locator(".hoverlayer")).to_contain_text(ODD_TEXT)

    area = plot.locator(".nsewdrag").last.bounding_box()
    page.mouse.move(area["x"] + area["width"] * 0.5, area["y"] + 30)
    page.mouse.down()
    page.mouse.move(area["x"] + area["width"] * 0.58, area["y"] + 30, steps=4)
    page.mouse.up()
    expect(plot).to_contain_text("10-minute values")
    expect(page.get_by_label("From")).to_have_value(re.compile("2023-03-0[678]"))

    page.get_by_label("Signal", exact=False).and_(page.locator("select")).select_option("power")
    expect(plot).to_contain_text("(power, fleet)")
    page.mouse.dblclick(area["x"] + area["width"] / 2, area["y"] + 30)
    expect(plot).to_contain_text("daily means")
    page.get_by_role("button", name="Month").click()
    expect(plot).to_contain_text("hourly means")
    assert page.evaluate("document.documentElement.scrollWidth") <= 768


def test_signing_in_uploading_correcting_a_column_and_running(empty, serve, page, tmp_path):
    rows = sample.rows().filter(sample.between(0, 70), turbine="WT01")
    file = sample.written(rows.rename({"hub_temperature": "ch_17"}), tmp_path / "export.csv")
    page.goto(serve(empty, "a-token-for-the-tests"))
    page.get_by_label("Access token").fill("a-token-for-the-tests")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Upload exports").click()
    page.set_input_files("input[type=file]", file)
    page.get_by_role("button", name="Upload and read").click()

    column = page.get_by_role("row").filter(has_text="ch_17")
    expect(column).to_contain_text("Kept, but not monitored")
    page.wait_for_load_state()  # the rows show before the forms' script has run
    page.get_by_label("Read ch_17 as").fill("hub_temperature")
    page.get_by_role("button", name="Read again").click()
    expect(column).to_contain_text("Corrected")
    page.wait_for_load_state()

    page.get_by_role("button", name="Import and run").click()
    expect(page.locator("#run")).to_contain_text("The run has finished")
    page.get_by_role("link", name="See the work list").click()
    expect(page.locator("#health")).to_contain_text("WT01")
    page.get_by_role("link", name="Report").click()
    expect(page.locator(".js-plotly-plot").first).to_be_visible()
    assert 'ch_17 = "hub_temperature"' in (empty.path / "rotorwatch.toml").read_text("utf-8")
