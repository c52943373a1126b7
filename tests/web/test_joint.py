"""One server for several farms."""

import csv
import io
import re

import pytest
from fastapi.testclient import TestClient

from rotorwatch.farm.sites.farms import Farms
from rotorwatch.web.app import create_joint_app
from rotorwatch.web.safety import Access
from tests.farm import sample
from tests.report.reading import text_of
from tests.web.crawling import crawl

ODD_FARM, ODD_ROOT = "=风 {x} & #1", "/farms/%E9%A3%8E-x-1"


def client_of(*folders, access=None):
    app = create_joint_app(Farms.open(folders), access or Access())
    return TestClient(app, base_url="http://127.0.0.1:8000")


@pytest.fixture
def named(whole, tmp_path):
    return sample.copied(whole, tmp_path / ODD_FARM)


def test_a_farms_pages_never_lead_out_of_its_prefix(named, empty):
    pages = crawl(client_of(named.path, empty.path))
    assert f"{ODD_ROOT}/alarms/{sample.bearing_alarm(named).id}" in pages
    for root in (ODD_ROOT, "/farms/empty"):
        own = " ".join(page for address, page in pages.items() if address.startswith(root))
        addresses = set(re.findall(r'(?:href|action|data-api)="(/[^"]*)"', own))
        assert {a for a in addresses if not a.startswith((f"{root}/", "/assets/"))} == {"/"}


def test_the_lists_span_the_farms(named, early):
    client, alarm = client_of(early.path, named.path), sample.bearing_alarm(named)
    turbines = client.get("/api/turbines").json()
    assert (len(turbines), turbines[0]["farm"], turbines[0]["turbine"]) == (6, ODD_FARM, "WT02")
    assert len(client.get("/api/turbines?farm=early").json()) == 3
    (found,) = client.get("/api/alarms?component=generator_bearing&standing=true").json()
    assert (found["farm"], found["id"]) == (ODD_FARM, alarm.id)
    assert client.get("/api/alarms?farm=west").status_code == 404
    assert f"{ODD_FARM} WT02" in text_of(client.get("/").text)
    assert f"{ODD_FARM} WT02" not in text_of(client.get("/?farm=early").text)
    rows = csv.DictReader(io.StringIO(client.get("/alarms?format=csv").content.decode("utf-8-sig")))
    assert {row["farm"] for row in rows} == {f"'{ODD_FARM}"}
    following = client.get(f"{ODD_ROOT}/api/turbines?limit=2").links["next"]["url"]
    assert len(client.get(following).json()) == 1


def test_a_write_reaches_its_own_farm_only(farm, named):
    client, key = client_of(farm.path, named.path), sample.bearing_alarm(farm).id
    client.post(f"{ODD_ROOT}/api/alarms/{key}/history", json={"status": "dismissed"})
    assert [sample.bearing_alarm(each).status for each in (farm, named)] == ["open", "dismissed"]


def test_a_broken_farm_is_named_and_is_served_once_it_is_mended(farm, early, tmp_path):
    settings = early.path / "rotorwatch.toml"
    sound = settings.read_bytes()
    settings.write_text("not TOML")
    client = client_of(early.path, farm.path, tmp_path / "missing")
    for page in ("/", "/alarms"):
        text = text_of(client.get(page).text)
        assert ("early is left out" in text, "WT02" in text) == (True, True)
    assert client.get("/api/turbines").headers["X-Farms-Left-Out"] == "early, missing"
    assert [bool(each["problem"]) for each in client.get("/api/farms").json()] == [1, 0, 1]
    assert "no farm" in client.get("/farms/missing/api/turbines").json()["detail"]
    assert not (tmp_path / "missing").exists()
    settings.write_bytes(sound)
    assert client.get("/farms/early/").status_code == 200


def test_farms_whose_names_make_the_same_address_are_kept_apart(tmp_path):
    client = client_of(*(tmp_path / name for name in ("a b", "a-b", "a+b", "+")))
    urls = [farm["url"] for farm in client.get("/api/farms").json()]
    assert urls == ["/farms/a-b", "/farms/a-b-2", "/farms/a-b-3", "/farms/farm"]


def test_the_guard_covers_every_farm_with_its_own_limits(farm, empty):
    (empty.path / "rotorwatch.toml").write_text("[limits]\napi_body_mb = 0.001")
    client = client_of(farm.path, empty.path, access=Access(token="a-token-for-the-tests"))
    for address in ("/api/farms", "/farms/farm/api/alarms", "/farms/farm/login"):
        assert client.get(address).status_code == 401
    client.post("/login", data={"token": "a-token-for-the-tests"})
    posts = [(f"/farms/{name}/api/repairs", {"note": "x" * 2000}) for name in ("empty", "farm")]
    assert [client.post(address, json=body).status_code for address, body in posts] == [413, 422]
    foreign = {"Origin": "https://other.example"}
    assert client.post("/farms/farm/api/runs", json={}, headers=foreign).status_code == 403
    files = {"files": ("big.csv", b"x" * 2000)}
    assert client.post("/farms/empty/api/uploads", files=files).status_code == 201
