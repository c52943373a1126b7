import json
import logging
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from rotorwatch.notify import messages
from rotorwatch.notify.delivery import deliver
from rotorwatch.store import alarm_book
from rotorwatch.store.folder import Store
from tests.farm import sample

SECRET = "s3cret-part"


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        refused = self.path in self.server.refusing
        if not refused:
            self.server.received.append(body | {"path": self.path})
        self.send_response(500 if refused else 200)
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def receiver():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.refusing = [], set()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def subscribed(farm, receiver, *paths) -> Store:
    urls = [f"json://127.0.0.1:{receiver.server_port}/{path}" for path in paths or [SECRET]]
    store = Store(farm.path)
    with store.settings_path.open("a", encoding="utf-8") as settings:
        settings.write(f"\n[notifications]\nurls = {json.dumps(urls)}\n")
    return store


def rewrite(store, *alarms):
    with store.db.write() as connection:
        alarm_book.reconcile(connection, "fleet", "WT02", alarms, sample.day(sample.DAYS))


def test_a_first_import_of_history_sends_one_summary(farm, receiver):
    store = subscribed(farm, receiver)
    assert deliver(store) == deliver(store) == []
    (message,) = receiver.received
    assert "summary" in message["title"]
    assert sample.bearing_alarm(farm).id in message["message"]


def test_a_failed_delivery_goes_out_on_the_next_run_once_and_names_no_address(
    early, receiver, tmp_path, caplog
):
    caplog.set_level(logging.DEBUG)
    deliver(subscribed(early, receiver, SECRET, "second"))
    receiver.refusing.add(f"/{SECRET}")
    early.run(sample.written(sample.rows().filter(sample.between(85, 99)), tmp_path / "new.csv"))
    alarm = sample.bearing_alarm(early)

    def told():
        return [each["path"] for each in receiver.received if alarm.id in each["message"]]

    assert told() == ["/second"]
    assert "notification address 1" in caplog.text
    receiver.refusing.clear()
    early.run()
    early.run()
    assert told() == ["/second", f"/{SECRET}"]
    assert SECRET not in caplog.text
    leaks = [name for name, data in sample.contents(early.path).items() if SECRET.encode() in data]
    assert leaks == ["rotorwatch.toml"]


def test_a_worsened_alarm_goes_out_once_unless_it_was_dismissed(farm, receiver):
    store, alarm = subscribed(farm, receiver), sample.bearing_alarm(farm)
    for severity in ("low", "medium", "medium", "low", "medium"):
        rewrite(store, replace(alarm, severity=severity))
        deliver(store)
    farm.set_status(alarm.id, "dismissed")
    rewrite(store, replace(alarm, severity="high"))
    deliver(store)
    assert [each["title"] for each in receiver.received[1:]] == [
        "farm: WT02 generator bearing, overheating (worsened from low to medium)"
    ]


def test_an_address_that_apprise_cannot_use_is_a_warning_without_the_address(farm):
    store = Store(farm.path)
    with store.settings_path.open("a", encoding="utf-8") as settings:
        settings.write(f'\n[notifications]\nurls = ["no-such-service://{SECRET}"]\n')
    (warning,) = deliver(store)
    assert "check its spelling" in warning
    assert SECRET not in warning


def test_many_alarms_go_as_lists_that_name_each_once(whole):
    alarms = [replace(sample.bearing_alarm(whole), id=f"N{number:02}") for number in range(60)]
    sent = messages.news("farm", alarms, {})
    assert len(sent) == 3
    assert all("".join(m.body for m in sent).count(alarm.id) == 1 for alarm in alarms)


def test_alarms_that_have_cleared_share_one_message(whole):
    over = replace(sample.bearing_alarm(whole), cleared=sample.day(120))
    (message,) = messages.news("farm", [replace(over, id=f"N{n}") for n in range(60)], {})
    assert "And 35 more" in message.body


def test_a_line_break_in_a_name_starts_no_line(whole):
    alarm = replace(sample.bearing_alarm(whole), turbine="T1\r\nSubject: x")
    (message,) = messages.news("farm", [alarm], {})
    assert len(f"{message.title}{message.body}".splitlines()) == 1
