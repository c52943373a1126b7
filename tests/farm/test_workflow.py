import polars as pl
import pytest

from rotorwatch.alarms.records import CHECKING, NOT_CURED, STILL_HOT
from rotorwatch.errors import RotorwatchError
from tests.farm import sample
from tests.farm.sample import bearing_alarm, between, day, rows, written


def bearing_advice(farm):
    turbine = next(status for status in farm.status() if status.turbine == "WT02")
    return next(c.advice for c in turbine.components if c.component == "generator_bearing")


def test_retraining_and_rescoring_keep_what_people_entered(farm):
    alarm = bearing_alarm(farm)
    farm.set_status(alarm.id, "acknowledged", "crew booked")
    farm.comment(alarm.id.lower(), "grease sample taken")
    farm.train(train_until=day(70))
    farm.score(force=True)
    assert (bearing_alarm(farm).id, bearing_alarm(farm).status) == (alarm.id, "acknowledged")
    entered = [(e.action, e.text) for e in farm.history(alarm.id) if e.action != "worsened"]
    assert entered == [("acknowledged", "crew booked"), ("comment", "grease sample taken")]


def test_a_dismissed_alarm_asks_for_no_visit_until_it_is_reopened(farm):
    farm.set_status(bearing_alarm(farm).id, "dismissed")
    assert bearing_advice(farm) == "Monitor"  # it is still over its limit
    farm.set_status(bearing_alarm(farm).id, "open")
    assert bearing_advice(farm) in ("Inspect", "Replace")


def test_a_dismissed_alarm_that_gets_worse_returns_to_the_work_list(farm, tmp_path):
    def add_heat(kelvin):
        hot = rows().filter(between(115, 130), turbine="WT01")
        hot = hot.with_columns(pl.col("gearbox_oil_temperature") + kelvin)
        farm.import_files(written(hot, tmp_path / "hot.parquet"))
        return next(status for status in farm.score().status if status.turbine == "WT01")

    key = add_heat(5).components[0].alarm.id
    farm.set_status(key, "dismissed")
    assert add_heat(25).advice in ("Inspect", "Replace")
    assert [alarm.status for alarm in farm.alarms() if alarm.id == key] == ["open"]
    farm.set_status(key, "dismissed")
    assert next(s.advice for s in farm.status() if s.turbine == "WT01") == "Monitor"


def test_a_repair_is_checked_at_once_and_can_be_taken_back(farm, whole):
    farm.repair("WT02", "Generator bearing", day(129), note="bearing replaced")
    assert bearing_alarm(farm).cause == CHECKING
    assert bearing_advice(farm) == "Learning"
    farm.repair("WT02", "generator_bearing", day(129), undo=True)
    sample.assert_same_alarms(farm, whole)


@pytest.mark.parametrize(("words", "taken"), [("Bearing replaced", True), ("Bearing noisy", False)])
def test_a_logbook_entry_is_checked_only_if_it_records_a_repair(farm, tmp_path, words, taken):
    logbook = tmp_path / "logbook.csv"
    logbook.write_text(
        f"Turbine,Time,Component,Description\nWT02,2023-05-01 10:00,Generator bearing,{words}\n"
    )
    farm.import_files(logbook)
    farm.score()
    assert (bearing_alarm(farm).cause in (STILL_HOT, NOT_CURED)) == taken


def test_people_can_work_while_a_run_holds_the_farm(farm, monkeypatch, caplog):
    monkeypatch.setattr("rotorwatch.store.folder._LOCK_PATIENCE", 0.01)
    with farm._store.lock():
        farm.set_status(bearing_alarm(farm).id, "acknowledged")
        farm.repair("WT02", "generator_bearing", day(129))
    assert "the next one will take the change in" in caplog.text
    farm.score()
    assert (bearing_alarm(farm).status, bearing_alarm(farm).cause) == ("acknowledged", CHECKING)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda farm: farm.comment("A0", "text"), "no alarm 'A0'"),
        (lambda farm: farm.comment(bearing_alarm(farm).id, " "), "empty"),
        (lambda farm: farm.set_status(bearing_alarm(farm).id, "done"), "acknowledged"),
        (lambda farm: farm.repair("WT9", "gearbox", "2023-04-01"), "WT01, WT02, WT03"),
        (lambda farm: farm.repair("WT01", "wheel", "2023-04-01"), "gearbox"),
        (lambda farm: farm.repair("WT01", "gearbox", "April"), "not a date"),
        (lambda farm: farm.repair("WT01", "gearbox", "2923-04-01"), "future"),
        (lambda farm: farm.repair("WT01", "gearbox", "2023-04-01", undo=True), "No repair"),
    ],
)
def test_a_mistake_is_explained(whole, mistake, message):
    with pytest.raises(RotorwatchError, match=message):
        mistake(whole)
