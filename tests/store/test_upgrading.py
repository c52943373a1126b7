"""A farm that was in daily use, and saved detectors, from each format that kept them."""

import json
import shutil

import pytest

from rotorwatch import Detector, Farm
from rotorwatch.farm.tables import alarm_row
from rotorwatch.notify.channel import Channel
from rotorwatch.store import schema
from tests.farm.sample import between, written
from tests.store.make_farm import FARMS
from tests.store.make_used_farm import LAST_DAY, rows

every_format = pytest.mark.parametrize("number", range(2, schema.FORMAT + 1))


def kept(number):
    folder = FARMS / f"format-{number}-used"
    return folder, json.loads((folder / "expected.json").read_text(encoding="utf-8"))


@pytest.fixture
def sent(monkeypatch):
    messages = []
    monkeypatch.setattr(Channel, "send", lambda _, message: messages.append(message) or True)
    return messages


@every_format
def test_a_used_farm_opens_whole_and_goes_on_without_an_old_message(number, sent, tmp_path):
    folder, expected = kept(number)
    farm = Farm.open(shutil.copytree(folder / "farm", tmp_path / "farm"))
    assert [alarm_row(alarm) for alarm in farm.alarms()] == expected["alarms"]
    assert [[o.id, o.alarm, o.finding] for o in farm.orders()] == expected["orders"]

    outcome = farm.run()
    assert (outcome.errors, outcome.problems) == ([], [])
    after = {alarm.id: alarm for alarm in farm.alarms()}
    for old in expected["alarms"]:
        alarm = after[old["id"]]
        assert alarm.status == old["status"]
        assert alarm.cleared is None or old["cleared"] or not alarm.asks_for_visit
        history = [[entry.action, entry.text] for entry in farm.history(alarm.id)]
        assert history[: len(expected["history"][alarm.id])] == expected["history"][alarm.id]
    for line in farm.status():
        for part in line.components:
            assert part.advice != "OK" or expected["advice"][line.turbine][part.component] == "OK"
    told = " ".join(line.text for message in sent for line in message.lines)
    assert not [old["id"] for old in expected["alarms"] if old["id"] in told]


def test_an_alarm_that_replaying_does_not_raise_stands_until_fresh_days_clear_it(sent, tmp_path):
    farm = Farm.open(shutil.copytree(kept(2)[0] / "farm", tmp_path / "farm"))
    (alarm,) = farm.alarms(method="fleet", turbine="WT02", standing=True)
    cool = rows().filter(between(15, 999), turbine="WT02").select("turbine", "time")
    cool = cool.join(rows().filter(turbine="WT03").drop("turbine"), on="time")
    cool = cool.select(
        "turbine", "time", "power", "wind_speed", "ambient_temperature", *alarm.signals
    )
    farm.run(written(cool.filter(between(15, LAST_DAY)), tmp_path / "corrected.parquet"))
    assert farm.alarm(alarm.id).cleared is None
    assert farm.status(turbine="WT02")[0].advice == "Inspect"
    farm.run(written(cool.filter(between(LAST_DAY, 999)), tmp_path / "fresh.parquet"))
    assert farm.alarm(alarm.id).cleared


@every_format
@pytest.mark.parametrize("method", ["fleet", "mlp"])
def test_a_saved_detector_raises_the_alarms_that_it_did(number, method):
    folder, expected = kept(number)
    alarms = Detector.load(folder / method).score(rows()).alarms
    old = [row["id"] for row in expected[method] if row["kind"] != "level_shift"]
    assert [alarm.id for alarm in alarms if alarm.kind != "level_shift"] == old
