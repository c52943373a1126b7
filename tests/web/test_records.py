import pytest

from rotorwatch.farm.farm import Farm
from tests.farm.small import LOGBOOK_HEADER, bring, bring_text, hours

ODD = "<b>A/1</b>"


@pytest.fixture
def client(connect, tmp_path):
    farm = Farm.open(tmp_path / "farm")
    bring(farm, hours(ODD, 0, 2), hours("B", 0, 2))
    bring(farm, hours(ODD, 0, 2, oil=70))
    bring_text(farm, "log.csv", LOGBOOK_HEADER + "B,2023-01-02 10:00,Gearbox,<i>Replaced</i>\n")
    return connect(farm)


def test_an_import_is_undone_in_the_visitor_s_name(client):
    assert client.post("/api/imports/2/undo", json={}, headers={"X-User": "shift-a"}).is_success
    assert [entry["undone_by"] for entry in client.get("/api/imports").json()] == [
        "",
        "shift-a",
        "",
    ]
    assert client.post("/api/imports/2/undo", json={}).status_code == 400
    assert client.post("/api/imports/9/undo", json={}).status_code == 404


def test_turbines_are_renamed_retired_and_cut(client):
    assert client.post("/api/renames", json={"old": ODD, "new": "A"}).is_success
    assert client.post("/api/retirements", json={"turbine": "B"}).is_success
    assert client.post("/api/removals", json={"turbine": "A", "end": "2023-01-02"}).is_success
    found = client.get("/api/register").json()
    assert [(t["rows"], t["former_names"], bool(t["retired"])) for t in found] == [
        (144, [ODD], False),
        (288, [], True),
    ]
    assert "retired" in client.get("/turbine", params={"name": "B"}).text.lower()


def test_a_listed_repair_can_be_overruled(client):
    (repair,) = client.get("/api/repairs").json()
    body = {key: repair[key] for key in ("turbine", "component", "time")}
    assert client.post("/api/repairs", json=body | {"undo": True}).is_success
    assert "It was a repair" in client.get("/turbines").text
    assert [event["repair"] for event in client.get("/api/events").json()] == [False]


def test_the_pages_show_warnings_and_keep_names_as_text(client):
    imports, turbines = (client.get(address).text for address in ("/imports", "/turbines"))
    assert "contradicts what is stored for &lt;b&gt;A/1" in imports
    assert "&lt;i&gt;Replaced" in turbines
    assert "<b>" not in imports + turbines
