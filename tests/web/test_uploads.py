"""What an upload shows before anything changes, and the corrections that it offers."""

from playwright.sync_api import expect

from tests.readers.files import series, write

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
