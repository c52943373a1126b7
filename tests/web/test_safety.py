import pytest
from fastapi import FastAPI
from fastapi.routing import iter_route_contexts

from rotorwatch.errors import RotorwatchError
from rotorwatch.web.app import _FARM_ROUTERS
from rotorwatch.web.safety import access_for
from rotorwatch.web.server import prepare
from tests.farm import sample

TOKEN = "a-token-for-the-tests"


@pytest.mark.parametrize(("host", "names"), [("0.0.0.0", []), ("", []), ("::1", ["wind.example"])])
def test_any_address_but_loopback_needs_a_token(host, names):
    with pytest.raises(RotorwatchError, match="ROTORWATCH_TOKEN"):
        access_for(host, "", names)
    assert access_for(host, TOKEN, names).accepts(TOKEN)


def test_a_short_token_is_refused_and_not_repeated():
    with pytest.raises(RotorwatchError, match="too short") as refusal:
        access_for("127.0.0.1", "hunter2")
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("host", "code"),
    [
        ("localhost:8000", 200),
        ("[::1]:8000", 200),
        ("other.example", 400),
        ("localhost.other.example", 400),
        ("other.example@localhost", 400),
        ("localhost/other", 400),
        ("192.0.2.1", 400),
        ("[", 400),
    ],
)
def test_only_the_servers_own_names_are_answered(empty, connect, host, code):
    assert connect(empty).get("/api/turbines", headers={"Host": host}).status_code == code


def test_a_token_does_not_open_the_server_to_foreign_names(empty, connect):
    client = connect(empty, access_for("127.0.0.1", TOKEN, ["Wind.example"]))
    client.headers["Authorization"] = f"Bearer {TOKEN}"
    hosts = ("wind.example", "192.0.2.1:8000", "other.example")
    assert [client.get("/", headers={"Host": h}).status_code for h in hosts] == [200, 200, 400]


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:9000"},
        {"Origin": "null"},
        {"Referer": "https://other.example/127.0.0.1:8000"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_site_changes_nothing(farm, connect, headers):
    address = f"/api/alarms/{sample.bearing_alarm(farm).id}/history"
    assert (
        connect(farm).post(address, json={"status": "dismissed"}, headers=headers).status_code
        == 403
    )
    assert sample.bearing_alarm(farm).status == "open"


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Origin": "https://wind.example:8443", "Sec-Fetch-Site": "same-origin"}, 422),
        ({"Origin": "http://wind.example:8080", "Content-Type": "application/json"}, 422),
        ({"Referer": "http://wind.example:8080/a", "X-Requested-With": "rotorwatch"}, 422),
        ({"Origin": "https://wind.example", "Host": "wind.example:443"}, 422),
        # What a page of another server on the same machine can send without asking:
        ({"Origin": "https://wind.example:9000", "Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "http://wind.example:9000"}, 403),
        ({"Origin": "http://wind.example:9000", "Content-Type": "text/plain"}, 403),
        # Only a dropped port is forgiven:
        ({"Origin": "http://other.example:8080", "Content-Type": "application/json"}, 403),
        (
            {"Origin": "http://wind.example:9", "Host": "wind.example:8", "X-Requested-With": ""},
            403,
        ),
        ({"Origin": "http://wind.example:x"}, 403),
    ],
)
def test_behind_a_proxy_that_drops_the_port_only_the_own_pages_write(empty, connect, headers, code):
    client = connect(empty, access_for("127.0.0.1", TOKEN, ["wind.example"]))
    client.headers["Host"] = headers.get("Host", "wind.example")
    own_page = {"Origin": "http://wind.example:8080"} if "Host" not in headers else {}
    assert client.post("/login", data={"token": TOKEN}, headers=own_page).status_code == 200
    answer = client.post("/api/runs", content=b'{"upload": []}', headers=headers)
    assert answer.status_code == code


def test_outside_the_api_only_forms_that_change_nothing_are_posted():
    """The guard relies on it behind a proxy that drops the port."""
    app = FastAPI()
    for router in _FARM_ROUTERS:
        app.include_router(router)
    posted = {r.path for r in iter_route_contexts(app.routes) if r.methods - {"GET", "HEAD"}}
    assert {path for path in posted if not path.startswith("/api/")} == {"/plan"}


def test_another_origin_is_never_given_leave_to_send_json(empty, connect):
    asking = {"Origin": "http://127.0.0.1:9000", "Access-Control-Request-Method": "POST"}
    assert "access-control" not in str(connect(empty).options("/api/runs", headers=asking).headers)


def test_with_a_token_nothing_of_the_farm_shows_without_it(whole, connect):
    client = connect(whole, access_for("127.0.0.1", TOKEN))
    for address in ("/", "/report", "/openapi.json", "/api/turbines", f"/api/alarms?token={TOKEN}"):
        assert client.get(address).status_code == 401
    assert client.get("/api/alarms", headers={"Authorization": "Bearer no"}).status_code == 401
    assert client.get("/api/alarms", headers={"Authorization": f"Bearer {TOKEN}"}).is_success
    assert client.post("/login", data={"token": "no"}).status_code == 401
    assert "WT02" in client.post("/login", data={"token": TOKEN}).text
    assert TOKEN not in str(client.cookies)


@pytest.mark.parametrize("in_chunks", [False, True])
def test_a_body_over_the_limit_is_refused(empty, connect, in_chunks):
    body = b'{"note": "' + b"x" * 1_100_000 + b'"}'
    response = connect(empty).post(
        "/api/repairs",
        content=iter([body]) if in_chunks else body,
        headers={"Content-Type": "application/json"},
    )
    assert (response.status_code, "over 1 MB" in response.text) == (413, True)


def test_only_listed_files_are_served(empty, connect):
    client = connect(empty)
    assert client.get("/assets/style.css").headers["Content-Type"].startswith("text/css")
    assert client.get("/assets/..%2Fapp.py").status_code == 404


def test_a_port_in_use_gets_a_message_and_creates_no_farm(empty, tmp_path):
    _, listener = prepare(empty, "127.0.0.1", 0)
    other = type(empty).open(tmp_path / "other")
    with listener, pytest.raises(RotorwatchError, match="another --port"):
        prepare(other, "127.0.0.1", listener.getsockname()[1])
    assert not other.path.exists()
