import logging
from dataclasses import replace

from rotorwatch.alarms.wording import sentence
from rotorwatch.notify import messages
from rotorwatch.notify.delivery import deliver
from rotorwatch.store.alarms.reconciling import reconcile
from tests.farm import sample
from tests.notify.receiver import SECRET


def rewrite(store, *alarms):
    with store.db.write() as connection:
        reconcile(connection, "fleet", "WT02", alarms, sample.day(sample.DAYS))


def test_a_first_import_of_history_sends_one_summary(farm, receiver):
    store = receiver.subscribe(farm)
    assert deliver(store) == deliver(store) == []
    (message,) = receiver.received
    assert "summary" in message["title"]
    assert sample.bearing_alarm(farm).id in message["message"]


def test_a_failed_delivery_goes_out_on_the_next_run_once_and_names_no_address(
    early, receiver, tmp_path, caplog
):
    caplog.set_level(logging.DEBUG)
    deliver(receiver.subscribe(early, receiver.url(SECRET), receiver.url("second")))
    receiver.refuses = lambda path, text: path == f"/{SECRET}"
    early.run(sample.written(sample.rows().filter(sample.between(85, 99)), tmp_path / "new.csv"))
    alarm = sample.bearing_alarm(early)

    def told():
        return [each["path"] for each in receiver.received if alarm.id in each["message"]]

    assert told() == ["/second"]
    assert "notification address 1" in caplog.text
    receiver.refuses = lambda path, text: False
    early.run()
    early.run()
    assert told() == ["/second", f"/{SECRET}"]
    assert SECRET not in caplog.text
    leaks = [name for name, data in sample.contents(early.path).items() if SECRET.encode() in data]
    assert leaks == ["rotorwatch.toml"]


def test_a_worsened_alarm_goes_out_once_unless_it_was_dismissed(farm, receiver):
    store, alarm = receiver.subscribe(farm), sample.bearing_alarm(farm)
    for severity in ("low", "medium", "medium", "low", "medium"):
        rewrite(store, replace(alarm, severity=severity, current=severity))
        deliver(store)
    farm.set_status(alarm.id, "dismissed")
    rewrite(store, replace(alarm, severity="high", current="high"))
    deliver(store)
    assert [each["title"] for each in receiver.received[1:]] == [
        "farm: WT02 generator bearing, overheating (worsened from low to medium)"
    ]


def test_an_address_that_apprise_cannot_use_is_a_warning_without_the_address(farm, receiver):
    (warning,) = deliver(receiver.subscribe(farm, f"no-such-service://{SECRET}"))
    assert "check its spelling" in warning
    assert SECRET not in warning


def test_a_refused_message_holds_up_no_other_and_is_tried_again(farm, receiver):
    store, alarm = receiver.subscribe(farm), sample.bearing_alarm(farm)
    deliver(store)
    receiver.refuses = lambda path, text: "GRAVE" in text
    grave = replace(alarm, id="GRAVE", component="gearbox", severity="critical")
    rewrite(store, alarm, grave, replace(alarm, id="MILD", component="yaw", severity="low"))
    assert len(deliver(store)) == 1
    assert (receiver.count("GRAVE"), receiver.count("MILD")) == (0, 1)
    receiver.refuses = lambda path, text: False
    assert deliver(store) == []
    assert (receiver.count("GRAVE"), receiver.count("MILD")) == (1, 1)


def test_a_summary_too_long_for_a_service_of_unknown_limit_arrives_line_by_line(farm, receiver):
    store, alarm = receiver.subscribe(farm), sample.bearing_alarm(farm)
    rewrite(store, alarm, *(replace(alarm, id=f"N{number:02}") for number in range(8)))
    receiver.refuses = lambda path, text: len(text) > 300
    assert deliver(store) == deliver(store) == []
    assert [receiver.count(f"N{number:02}") for number in range(8)] == [1] * 8


def test_a_line_that_is_always_refused_does_not_keep_back_the_summary_s_others(farm, receiver):
    store = receiver.subscribe(farm)
    receiver.refuses = lambda path, text: "WT03" in text
    assert deliver(store) and deliver(store)
    assert receiver.count(sample.bearing_alarm(farm).id) == receiver.count("Alarms standing") == 1


def test_many_alarms_go_as_lists_that_name_each_once(whole):
    alarms = [replace(sample.bearing_alarm(whole), id=f"N{number:02}") for number in range(60)]
    sent = messages.news("farm", alarms, {}, sentence)
    text = "".join(line.text for message in sent for line in message.lines)
    assert len(sent) == 3
    assert all(text.count(alarm.id) == 1 for alarm in alarms)


def test_a_long_history_found_by_rescoring_is_one_short_message_sent_once(farm, receiver):
    store, alarm = receiver.subscribe(farm), sample.bearing_alarm(farm)
    deliver(store)
    spans = [{"raised": sample.day(n), "cleared": sample.day(n + 1)} for n in range(60)]
    rewrite(store, alarm, *(replace(alarm, id=f"N{n:02}", **s) for n, s in enumerate(spans)))
    deliver(store)
    deliver(store)
    (message,) = receiver.received[1:]
    lines = message["message"].splitlines()
    assert lines[0].endswith("id N59.")
    assert lines[5:] == ["And 55 more: 'rotorwatch alarms --farm DIR' lists them."]


def test_a_numbered_sensor_is_called_by_the_export_s_tag(farm, receiver):
    store = receiver.subscribe(farm)
    with store.db.write() as connection:
        sql = "INSERT INTO mappings (source, target) VALUES ('Phase3', 'stator_temperature_3')"
        connection.execute(sql)
    rewrite(store, replace(sample.bearing_alarm(farm), signals=("stator_temperature_3",)))
    deliver(store)
    assert "stator (Phase3)" in receiver.received[0]["message"]
