from dataclasses import replace

import pytest

from rotorwatch.alarms.records import Alarm
from rotorwatch.store.alarms import alarm_table, outbox
from rotorwatch.store.alarms.alarm_table import Filter
from rotorwatch.store.alarms.reconciling import reconcile
from rotorwatch.store.folder import Store
from tests.farm.sample import day


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path)
    store.create()
    return store


def alarm(key, raised, cleared=None, **fields):
    usual = {"kind": "overheating", "component": "gearbox", "severity": "low", "signals": ("a",)}
    times = {"raised": day(raised), "onset": day(raised - 1), "cleared": cleared and day(cleared)}
    return Alarm(id=key, turbine="T1", method="fleet", **times, **usual | fields)


def rescore(store, *alarms):
    with store.db.write() as connection:
        reconcile(connection, "fleet", "T1", alarms, day(100))
    return [stored.alarm for stored in alarm_table.find(store)]


def test_an_alarm_comes_back_as_it_was_stored(store):
    full = alarm("A1", 5, deviation=4.25, unit="K", days_to_limit=(3, 9), energy_lost_mwh=1.5)
    assert rescore(store, full) == [full]


def test_an_overlapping_alarm_of_the_same_problem_keeps_the_id_and_status(store):
    rescore(store, alarm("A1", 10, 20))
    alarm_table.enter(store, "A1", "dismissed", "")
    for _ in range(2):
        assert rescore(store, alarm("A2", 12, 25)) == [alarm("A1", 12, 25, status="dismissed")]


@pytest.mark.parametrize(
    "other",
    [alarm("A2", 20, 30), alarm("A2", 12, component="yaw"), alarm("A2", 12, kind="anomaly")],
)
def test_another_time_component_or_kind_is_another_alarm(store, other):
    rescore(store, alarm("A1", 10, 20))
    assert rescore(store, other) == [other]


def test_a_touched_alarm_that_no_longer_arises_is_kept_cleared_and_can_return(store):
    rescore(store, alarm("A1", 10), alarm("A2", 10, component="yaw"))
    alarm_table.enter(store, "A1", None, "checked on site")
    assert rescore(store) == rescore(store) == [alarm("A1", 10, 100)]
    assert [entry.action for entry in alarm_table.history(store, "A1")] == ["comment", "withdrawn"]
    assert rescore(store, alarm("A3", 11)) == [alarm("A1", 11)]
    assert not alarm_table.require(store, "A1").withdrawn
    assert alarm_table.history(store, "A1")[-1].text.startswith("after rescoring: raised again")


def test_only_a_touched_alarm_s_history_notes_a_lower_severity_or_another_date(store):
    rescore(store, alarm("A1", 10, severity="critical"), alarm("A2", 10, component="yaw"))
    alarm_table.enter(store, "A1", "acknowledged", "")
    for cleared in (None, None, 50):
        rescore(store, alarm("A3", 12, cleared, severity="high"), alarm("A4", 12, component="yaw"))
    assert [entry.text for entry in alarm_table.history(store, "A1")[1:]] == [
        "after rescoring: severity high, was critical; raised on 13 Jan 2023, was 11 Jan 2023"
    ]
    assert alarm_table.history(store, "A2") == []


def test_when_two_alarms_become_one_it_is_the_one_a_person_touched(store):
    rescore(store, alarm("A1", 10, 20), alarm("A2", 30))
    alarm_table.enter(store, "A2", "acknowledged", "")
    assert rescore(store, alarm("A3", 9)) == [alarm("A2", 9, status="acknowledged")]


def test_when_one_alarm_becomes_two_only_the_first_inherits(store):
    rescore(store, alarm("A1", 10))
    alarm_table.enter(store, "A1", "dismissed", "")
    found = rescore(store, alarm("A2", 11, 20), alarm("A3", 30))
    assert found == [alarm("A1", 11, 20, status="dismissed"), alarm("A3", 30)]


def test_a_rise_in_severity_is_noted_once(store):
    first = alarm("A1", 10)
    for severity in ("low", "high", "high"):
        rescore(store, replace(first, severity=severity))
    assert [entry.text for entry in alarm_table.history(store, "A1")] == ["from low to high"]
    assert alarm_table.require(store, "A1").worsened_in_data == day(100)


def test_alarms_are_filtered_and_paged(store):
    rescore(store, alarm("A1", 1, 2), alarm("A2", 3, 4), alarm("A3", 5, 6), alarm("A4", 7))
    page = alarm_table.find(store, Filter(standing=False), newest_first=True, limit=2, offset=1)
    assert [stored.alarm.id for stored in page] == ["A2", "A1"]
    assert alarm_table.count(store, Filter(standing=True, component="gearbox")) == 1
    assert alarm_table.count(store, Filter(turbine="' OR 1 --")) == 0


def test_the_outbox_remembers_each_address_without_storing_it(store):
    address = "json://user:s3cret@localhost"
    assert outbox.delivered(store, address) is None
    outbox.record(store, address, {})
    assert outbox.delivered(store, address) == {}
    outbox.record(store, address, {"A1": "low Inspect"})
    assert outbox.delivered(store, address) == {"A1": "low Inspect"}
    assert b"s3cret" not in store.db.path.read_bytes()
