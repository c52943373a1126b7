import json
import time

import polars as pl
import pytest

from rotorwatch.alarms.records import ALARM_COLUMNS
from rotorwatch.farm.tables import alarm_row
from rotorwatch.store.folder import Store
from rotorwatch.web.safety import Access
from rotorwatch.web.uploads.batches import file_name
from tests.farm import sample


def export(rows: pl.DataFrame) -> bytes:
    return rows.write_csv(datetime_format="%Y-%m-%dT%H:%M:%SZ").encode()


def finished(client) -> dict:
    for _ in range(2400):
        if (run := client.get("/api/runs/latest").json())["state"] != "running":
            return run
        time.sleep(0.05)
    raise TimeoutError


def test_turbines_come_ranked_with_their_components(whole, connect):
    first, *others = connect(whole).get("/api/turbines").json()
    assert (first["turbine"], first["component"]) == ("WT02", "generator_bearing")
    assert first["components"][0]["alarm"] == sample.bearing_alarm(whole).id
    assert {other["turbine"] for other in others} == {"WT01", "WT03"}


def test_alarms_are_those_of_the_command_line(whole, connect):
    found = connect(whole).get("/api/alarms").json()
    assert tuple(found[0]) == ALARM_COLUMNS
    assert found == [alarm_row(alarm) for alarm in whole.alarms()]


def test_following_the_links_gives_every_item_once(whole, connect):
    client = connect(whole)
    address, ids = "/api/alarms?limit=1", []
    while address:
        response = client.get(address)
        ids += [alarm["id"] for alarm in response.json()]
        address = response.links.get("next", {}).get("url")
    assert ids == [alarm.id for alarm in whole.alarms()]
    assert int(response.headers["X-Total-Count"]) == len(ids) > 1


def test_scada_gives_the_rows_that_were_imported(whole, connect):
    query = {"turbine": "WT01", "signal": "power", "start": "2023-01-03", "end": "2023-01-04"}
    found = connect(whole).get("/api/scada", params=query).json()
    wanted = sample.rows().filter(sample.between(2, 3), turbine="WT01")
    assert [row["power"] for row in found] == pytest.approx(wanted["power"].to_list())
    assert found[0]["time"] == "2023-01-03T00:00:00Z"


def test_indicators_and_quality_show_the_faults(whole, connect):
    client = connect(whole)
    query = {"turbine": "WT02", "channel": "generator_bearing_temperature", "start": "2023-04-20"}
    last = client.get("/api/indicators", params=query).json()[-1]
    assert last["value"] > last["limit"]
    checks = client.get("/api/quality?turbine=WT03&start=2023-04-20").json()
    assert ("hub_temperature", "impossible") in {(row["signal"], row["check"]) for row in checks}


@pytest.mark.parametrize(
    ("address", "code", "said"),
    [
        ("/api/alarms/NONE", 404, "no alarm 'NONE'"),
        ("/api/alarms?limit=0", 422, "'limit'"),
        ("/api/alarms?offset=99999999999999999999", 422, "'offset'"),
        ("/api/turbines?turbine=T9", 404, "no turbine 'T9'"),
        ("/api/scada?turbine=WT01&signal=x", 400, "It has: ambient_temperature"),
        ("/api/scada?turbine=WT01&start=0001-01-01T00:00:00%2B05:00", 422, "the year"),
        ("/api/indicators?turbine=WT01&method=x", 400, "It has: fleet"),
        ("/api/runs/latest", 404, "no run"),
    ],
)
def test_a_mistake_gets_one_message(whole, connect, address, code, said):
    response = connect(whole).get(address)
    assert response.status_code == code
    assert said in response.json()["detail"]


def test_decisions_are_stored_in_order_and_outlast_retraining(farm, connect):
    client, alarm = connect(farm), sample.bearing_alarm(farm)
    address = f"/api/alarms/{alarm.id}/history"
    for body in ({"status": "acknowledged"}, {"comment": "Noisy"}, {"status": "dismissed"}):
        assert client.post(address, json=body).status_code == 200
    assert client.post(address, json={"comment": " "}).status_code == 400
    assert client.post(address, json={"state": "open"}).status_code == 422
    farm.train(force=True)
    farm.score()
    detail = client.get(f"/api/alarms/{alarm.id}").json()
    assert [(entry["action"], entry["text"]) for entry in detail["history"]] == [
        ("acknowledged", ""),
        ("comment", "Noisy"),
        ("dismissed", ""),
    ]
    assert [a["id"] for a in client.get("/api/alarms?status=dismissed").json()] == [alarm.id]


@pytest.mark.parametrize(
    ("trusted", "headers", "name"),
    [
        (None, {"Cookie": "rotorwatch-name=%E5%A4%9C%20shift"}, "夜 shift"),
        (None, {"X-User": "Équipe 2".encode()}, "Équipe 2"),
        (None, {"X-Forwarded-User": "proxied"}, ""),  # and never the server's own login name
        ("X-Forwarded-User", {"X-Forwarded-User": "proxied", "X-User": "own"}, "proxied"),
        ("X-Forwarded-User", {"X-User": "own", "Cookie": "rotorwatch-name=own"}, ""),
    ],
)
def test_an_entry_says_who_made_it(farm, connect, trusted, headers, name):
    client = connect(farm, Access(user_header=trusted))
    address = f"/api/alarms/{sample.bearing_alarm(farm).id}/history"
    detail = client.post(address, json={"comment": "Noisy"}, headers=headers).json()
    assert detail["history"][-1]["by"] == name


def test_a_period_is_excluded_from_learning_and_taken_back(farm, connect):
    client = connect(farm)
    client.headers["X-User"] = "night shift"
    period = {"turbine": "WT01", "component": "gearbox", "start": "2023-01-10", "end": "2023-01-20"}
    assert client.post("/api/exclusions", json=period | {"note": "Fan <b>off"}).status_code == 200
    (stored,) = client.get("/api/exclusions?turbine=WT01").json()
    assert (stored["start"], stored["note"]) == ("2023-01-10T00:00:00Z", "Fan <b>off")
    assert stored["by"] == "night shift"
    assert client.get("/api/exclusions?turbine=WT02").json() == []
    left_out = client.get("/api/left-out?turbine=WT01").json()
    assert ("gearbox", stored["start"]) in {(p["component"], p["start"]) for p in left_out}
    assert "Fan &lt;b&gt;off" in client.get("/turbine?name=WT01").text
    assert client.post("/api/exclusions", json=period | {"end": "2023-01-01"}).status_code == 400
    assert client.post("/api/exclusions", json=period | {"undo": True}).status_code == 200
    assert farm.exclusions() == []


def test_an_alarm_comes_with_its_likely_cause(whole, connect):
    key = sample.bearing_alarm(whole).id
    detail, wanted = connect(whole).get(f"/api/alarms/{key}").json(), whole.diagnose(key)
    assert detail["diagnosis"]["cause"] == wanted.cause is not None
    assert detail["site_checks"] == list(wanted.checks)


@pytest.mark.parametrize("field", ["turbine", "component", "note", "time"])
def test_broken_text_in_a_repair_is_refused(farm, connect, field):
    repair = {"turbine": "WT02", "component": "gearbox", "time": "2023-05-08", field: "\ud800"}
    headers = {"Content-Type": "application/json"}
    response = connect(farm).post("/api/repairs", content=json.dumps(repair), headers=headers)
    assert (response.status_code, field in response.json()["detail"]) == (422, True)


def test_a_repair_is_checked_and_can_be_taken_back(farm, connect):
    client = connect(farm)

    def reason():
        return client.get("/api/turbines?turbine=WT02").json()[0]["reason"]

    before = reason()
    repair = {"turbine": "WT02", "component": "generator_bearing", "time": "2023-05-08T12:00"}
    assert client.post("/api/repairs", json=repair).is_success
    assert ("repair" in before, "repair" in reason()) == (False, True)
    assert [event["repair"] for event in client.get("/api/events").json()] == [True]
    assert client.post("/api/repairs", json=repair | {"undo": True}).is_success
    assert reason() == before


def test_an_upload_changes_nothing_until_it_is_run(early, connect):
    client, before = connect(early), sample.contents(early.path)
    good = export(sample.rows().filter(sample.between(85, 99)))
    files = [("files", ("new.csv", good)), ("files", ("new.csv", b"a,b\n1,2\n"))]
    upload = client.post("/api/uploads", files=files).json()
    assert [(t["name"], t["turbines"]) for t in upload["tables"]] == [
        ("new.csv", ["WT01", "WT02", "WT03"])
    ]
    assert upload["refused"][0].startswith("new.csv")
    assert sample.contents(early.path) == before
    assert client.post("/api/runs", json={"upload": upload["id"]}).status_code == 202
    run = finished(client)
    assert (run["state"], run["problems"]) == ("finished", upload["refused"])
    assert sample.bearing_alarm(early).kind == "overheating"
    assert client.post("/api/runs", json={"upload": upload["id"]}).status_code == 404


def test_a_run_that_fails_says_why_and_keeps_the_upload(empty, connect):
    client = connect(empty)
    files = {"files": ("blind.csv", export(sample.rows().head(2000).drop("power")))}
    upload = client.post("/api/uploads", files=files).json()["id"]
    client.post("/api/runs", json={"upload": upload})
    run = finished(client)
    assert run["state"] == "failed"
    assert "power" in run["problems"][0]
    wrong = client.put(f"/api/uploads/{upload}", json={"columns": {"wind_speed": "powr"}})
    assert (wrong.status_code, "no such signal" in wrong.text) == (400, True)
    assert {t["advice"] for t in client.get("/api/turbines").json()} == {"Not monitored"}


def test_a_second_run_waits_its_turn(farm, connect):
    client = connect(farm)
    with Store(farm.path).lock():
        assert client.post("/api/runs", json={}).status_code == 202
        assert client.post("/api/runs", json={}).status_code == 409
    finished(client)


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("WTG 01 风机.csv", "WTG 01 风机.csv"),
        ("../../rotorwatch.toml", "rotorwatch.toml"),
        ("C:\\exports\\T1.csv", "T1.csv"),
        ("..", "upload"),
        ("NUL.csv", "_NUL.csv"),
        ("a*:\0.csv", "a___.csv"),
    ],
)
def test_a_file_name_is_kept_but_is_never_a_path(given, kept):
    assert file_name(given) == kept


def test_openapi_lists_the_routes_that_are_promised(empty, connect):
    paths = connect(empty).get("/openapi.json").json()["paths"]
    assert {f"{verb} {path}" for path, verbs in paths.items() for verb in verbs} >= {
        "get /api/turbines",
        "get /api/alarms",
        "get /api/alarms/{alarm_id}",
        "post /api/alarms/{alarm_id}/history",
        "post /api/repairs",
        "get /api/events",
        "get /api/scada",
        "get /api/indicators",
        "get /api/quality",
        "get /api/status-log",
        "post /api/uploads",
        "put /api/uploads/{upload_id}",
        "post /api/runs",
        "get /api/runs/latest",
    }


def test_no_two_bodies_share_a_name_that_openapi_must_tell_apart(empty, connect):
    names = connect(empty).get("/openapi.json").json()["components"]["schemas"]
    assert [name for name in names if "__" in name or "-" in name] == []
