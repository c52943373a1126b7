import pytest

from tests.farm import sample
from tests.operations.builders import plant

FORECAST = "date\twind_speed\n2023-03-01\t14\n2023-03-02\t5\n2023-03-03\t9"


@pytest.fixture
def client(desk, connect):
    client = connect(desk)
    order = {"alarm": plant(desk, "A"), "owner": "<b>Crew</b>", "due": "2023-03-03"}
    client.post("/api/orders", json=order, headers={"X-User": "day shift"}).raise_for_status()
    return client


def test_an_order_is_listed_closed_and_counted(client):
    (order,) = client.get("/api/orders", params={"status": "open", "turbine": "A"}).json()
    assert (order["id"], order["opened_by"]) == ("WO-1", "day shift")
    closing = {"finding": "sensor", "repair": "New sensor", "at": "2023-02-27"}
    closed = client.post("/api/orders/WO-1/close", json=closing).json()
    assert (closed["visited"], closed["closed_by"]) == ("2023-02-27T00:00:00Z", "")
    assert client.get("/api/orders", params={"status": "open"}).json() == []
    assert client.get("/api/hit-rate").json()["rate"] == 0
    assert client.get("/api/months/2023-02").json()["orders"] == [closed]


def test_the_plan_takes_a_forecast_and_comes_as_files(client):
    assert client.get("/api/plan").json()["visits"][0]["date"] == "2023-03-01"
    (visit,) = client.post("/api/plan", json={"forecast": FORECAST}).json()["visits"]
    assert (visit["date"], visit["wind_from"]) == ("2023-03-02", "forecast")
    form = {"forecast": FORECAST, "start": "", "crews": "1", "format": "ics"}
    assert "DTSTART;VALUE=DATE:20230302" in client.post("/plan", data=form).text
    assert client.get("/api/plan?format=csv").headers["content-type"].startswith("text/csv")


def test_mistakes_are_explained(client):
    assert client.get("/api/orders/WO-7").status_code == 404
    assert client.post("/api/orders/WO-1/close", json={"finding": "x"}).status_code == 422
    assert client.get("/api/plan?crews=0").status_code == 400
    assert "is not a month" in client.get("/api/months/March").json()["detail"]
    refused = client.post("/plan", data={"forecast": "no table"})
    assert (refused.status_code, ">no table</textarea>" in refused.text) == (400, True)
    assert "rotorwatch-" not in client.post("/api/plan", json={"forecast": "no table"}).text


def test_every_page_shows_the_owner_as_text(client):
    pages = ["/orders", "/orders/WO-1", "/orders/WO-1/print", "/plan", "/monthly"]
    for address in [*pages, "/monthly/print?month=2023-02"]:
        assert "&lt;b&gt;Crew" in client.get(address).text, address


def test_an_order_is_opened_and_closed_in_the_browser(farm, serve, page):
    address = serve(farm).rstrip("/")
    page.context.add_cookies([{"name": "rotorwatch-name", "value": "planner", "url": address}])
    page.goto(f"{address}/alarms/{sample.bearing_alarm(farm).id}")
    page.get_by_label("Owner").fill("Crew")
    page.get_by_label("Due").fill("2023-06-01")
    page.get_by_role("button", name="Open an order").click()
    page.get_by_role("link", name="WO-1").click()
    page.get_by_label("What was found").select_option("nothing")
    page.get_by_label("Visit ended").fill("2023-04-20T12:00")
    page.get_by_role("button", name="Close the order").click()
    assert "did not come back" in page.inner_text("#recovery")
    (order,) = farm.orders()
    assert (order.finding, order.opened_by, order.closed_by) == ("nothing", "planner", "planner")
