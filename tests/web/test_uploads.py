"""What an upload shows before anything changes, and the corrections that it offers."""

import polars as pl
from playwright.sync_api import expect

from rotorwatch.store.results import pipeline_states
from tests.farm.small import exported
from tests.readers.files import series, utc, write

STOPS = "Turbine,Start,End,Event\nWT01,2023-06-15 00:00,2023-06-15 00:30,Gearbox failure\n"
ORDERS = (
    "Turbine,Date,Order type,Short text\nWT01,2023-06-15,Service/Repair,Door lock replaced\n"
    "WT01,2023-06-16,Service/Repair,Generator bearing replaced\n"
)


def test_the_preview_shows_clashes_and_repairs_and_changes_nothing(empty, connect, tmp_path):
    empty.import_files([write(tmp_path, series("power", [500] * 2000), "WT01.csv")])
    before, client = empty.imports(), connect(empty)
    files = [("files", ("WT01.csv", series("power", [900] * 2000))), ("files", ("o.csv", ORDERS))]
    upload = client.post("/api/uploads", files=files).json()
    assert [repair["component"] for repair in upload["repairs"]] == ["generator_bearing"]
    assert "WT01" in upload["warnings"][0]
    page = client.get(f"/upload/{upload['id']}").text
    assert "Before you import" in page
    assert "Generator bearing replaced" in page
    assert empty.imports() == before


def test_the_limit_on_files_is_stated_and_is_the_servers(empty, connect):
    client = connect(empty)
    assert "Up to 1,000 files" in client.get("/upload").text
    answer = client.post("/api/uploads", files=[("files", ("a.csv", ""))] * 1001)
    assert (answer.status_code, "1000" in answer.json()["detail"]) == (400, True)


def test_a_kind_and_a_mode_are_corrected_on_the_page_and_remembered(empty, serve, page, tmp_path):
    page.goto(f"{serve(empty).rstrip('/')}/upload")
    data = write(tmp_path, series("power", [500] * 6), "WT01.csv")
    page.set_input_files("input[type=file]", [data, write(tmp_path, STOPS, "stops.csv")])
    page.get_by_role("button", name="Upload and read").click()
    page.get_by_label("stops.csv holds").select_option("status_log")
    page.get_by_role("button", name="Read again").click()
    page.get_by_text("the mode of each code").click()
    page.get_by_label("Mode of Gearbox failure").select_option("service")
    page.get_by_role("button", name="Import and run").click()
    expect(page.locator("#run h2")).to_contain_text("The run", timeout=60_000)
    settings = (empty.path / "rotorwatch.toml").read_text("utf-8")
    assert '\n"Turbine, Start, End, Event" = "status_log"' in settings
    assert '\n"Gearbox failure" = "service"' in settings


def send(client, *names):
    files = [("files", (name, series("power", [500 + n] * 6))) for n, name in enumerate(names)]
    return client.post("/api/uploads", files=files).json()


def test_a_file_that_names_no_turbine_is_asked_about_and_alone_takes_the_answer(empty, connect):
    client = connect(empty)
    upload = send(client, "WT01.csv", "export.csv", "WT02.csv")
    assert "nothing names the turbine" in upload["refused"][0]
    again = client.put(f"/api/uploads/{upload['id']}", json={"turbine": "WT03"}).json()
    assert [table["turbines"] for table in again["tables"]] == [["WT01"], ["WT03"], ["WT02"]]


def test_files_of_one_name_are_corrected_each_by_itself(empty, connect):
    client = connect(empty)
    upload = send(client, "export.csv", "export.csv")
    tables = {file["key"]: {"turbine": f"A{n}"} for n, file in enumerate(upload["unread"])}
    again = client.put(f"/api/uploads/{upload['id']}", json={"tables": tables}).json()
    assert [table["turbines"] for table in again["tables"]] == [["A0"], ["A1"]]


def test_a_training_period_past_the_data_is_refused_and_the_files_wait(empty, connect):
    client = connect(empty)
    number = send(client, "WT01.csv")["id"]
    answer = client.post("/api/runs", json={"upload": number, "train_until": "2024-01-01"})
    assert "nothing to watch" in answer.json()["detail"]
    assert client.get(f"/upload/{number}").status_code == 200


def test_each_file_is_corrected_or_left_out_on_the_page(empty, serve, page, tmp_path):
    page.goto(f"{serve(empty).rstrip('/')}/upload")
    texts = {"WT01.csv": "Power", "WT02.csv": "Power", "export.csv": "Output"}
    paths = [write(tmp_path, series(head, [1.5] * 6), name) for name, head in texts.items()]
    page.set_input_files("input[type=file]", paths)
    page.get_by_role("button", name="Upload and read").click()
    page.get_by_label("Turbine of export.csv").fill("WT03")
    page.get_by_label("Zone of export.csv").fill("Mars")
    page.get_by_role("button", name="Read again").click()
    expect(page.locator("[data-table='export.csv'] [role=alert]")).to_contain_text("no time zone")
    assert "400" in page.faults.pop()
    page.get_by_label("Zone of export.csv").fill("+02:00")
    page.get_by_label("Leave out WT02.csv").check()
    page.get_by_role("button", name="Read again").click()
    expect(page.get_by_text("it is left out, as you asked")).to_be_visible()
    page.get_by_label("Read Output as").fill("power [MW]")
    page.get_by_role("button", name="Import and run").click()
    expect(page.locator("#run h2")).to_contain_text("The run", timeout=60_000)
    rows = exported(empty).group_by("turbine").agg(pl.min("time").dt.hour(), pl.max("power"))
    assert sorted(rows.rows()) == [("WT01", 0, 1.5), ("WT03", 22, 1500)]


def test_a_training_period_can_be_given_up_on_the_page(empty, serve, page, tmp_path):
    empty.import_files(write(tmp_path, series("power", [500] * 6), "WT01.csv"))
    with empty._store.db.write() as connection:
        pipeline_states.enrol(connection, "fleet", utc("2024-01-01"))
    page.goto(f"{serve(empty).rstrip('/')}/upload")
    page.get_by_label("Drop the period").check()
    page.get_by_role("button", name="Run now").click()
    expect(page.locator("#run h2")).to_contain_text("The run", timeout=60_000)
    assert pipeline_states.methods(empty._store) == {"fleet": None}
