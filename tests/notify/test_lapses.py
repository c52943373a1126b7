"""Each lapse in monitoring is told once, and so is its end."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from rotorwatch.alarms.advice import turbine_status
from rotorwatch.alarms.records import Watch
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import steps
from rotorwatch.notify import messages
from rotorwatch.notify.delivery import deliver
from rotorwatch.notify.lapses import Changes, Survey
from rotorwatch.store import settings_file
from rotorwatch.store.alarms.lapses import Lapse
from rotorwatch.store.results import pipeline_states
from tests.farm import sample


@pytest.fixture
def store(early, receiver, monkeypatch):
    """The early farm, whose address has had its summary."""
    monkeypatch.setattr(steps, "_write_report", lambda store: store.report_path)
    store = receiver.subscribe(early)
    deliver(store)
    assert list(receiver.fresh()) == ["summary of alarms so far"]
    return store


def days(folder, first, last, without=""):
    rows = sample.rows().filter(sample.between(first, last), pl.col("turbine") != without)
    return sample.written(rows, folder / f"{first}-{last}{without}.parquet")


def test_a_turbine_whose_data_stops(early, store, receiver, tmp_path):
    early.run(days(tmp_path, 85, 87, without="WT01"))
    assert receiver.fresh() == {}
    early.run(days(tmp_path, 87, 89, without="WT01"))
    assert receiver.fresh() == {
        "data has stopped": "WT01: not monitored, no data since 26 Mar 2023."
    }
    early.run(days(tmp_path, 89, 90, without="WT01"))
    assert receiver.fresh() == {}
    early.run(days(tmp_path, 89, 90))
    assert receiver.fresh() == {"recovered": "WT01: data arrives again."}
    early.run()
    assert receiver.fresh() == {}


def test_nothing_is_said_of_a_retired_turbine(early, store, receiver, tmp_path):
    early.run(days(tmp_path, 85, 89, without="WT01"))
    assert list(receiver.fresh()) == ["data has stopped"]
    early.retire_turbine("WT01")
    early.retire_turbine("WT02")
    early.run(days(tmp_path, 89, 99, without="WT01"))
    assert receiver.fresh() == {}


def test_a_part_that_goes_unmonitored_under_a_standing_alarm(farm, receiver):
    store = receiver.subscribe(farm)
    deliver(store)
    receiver.fresh()
    (state,) = pipeline_states.load(store, turbine="WT02")
    blind = (Watch("generator_bearing", "not_monitored", "why"),)
    with store.db.write() as connection:
        pipeline_states.save(connection, replace(state, watches=blind))
    deliver(store)
    assert sample.bearing_alarm(farm).needs_attention
    assert receiver.fresh() == {"not monitored": "WT02 generator bearing: not monitored, why."}


def test_a_part_whose_signal_leaves_the_exports(early, store, receiver, tmp_path):
    sound = sample.rows().filter(sample.between(85, 100))
    oil = pl.when(pl.col("turbine") != "WT01").then("gearbox_oil_temperature")
    early.run(sample.written(sound.with_columns(oil), tmp_path / "without.parquet"))
    assert receiver.fresh()["not monitored"].startswith("WT01 gearbox: not monitored, ")
    early.run()
    assert receiver.fresh() == {}
    early.run(sample.written(sound, tmp_path / "with.parquet"))
    heard = receiver.fresh()
    assert heard.pop("recovered") == "WT01 gearbox: monitored again."
    assert list(heard) == ["alarms withdrawn (1)"]  # the notice of the sensor's silence


def test_runs_that_find_nothing_new_for_days(early, store, receiver, tmp_path):
    def on(day):
        deliver(store, datetime.now(UTC) + timedelta(days=day))
        return receiver.fresh()

    assert on(2.9) == {}
    assert "The data ends on 26 Mar 2023" in on(3.1)["no new data"]
    assert on(20) == {}
    early.run(days(tmp_path, 85, 86))
    assert receiver.fresh() == {"recovered": "New data arrives again."}
    settings_file.update(store.settings_path, ("notifications",), {"no_data_days": 8})
    assert on(7.9) == {}


def surveyed(**states):
    """A farm of one turbine, whose components are in these states."""
    watches = [Watch(name, state, "why") for name, state in states.items()]
    status = turbine_status("T1", watches, [], sample.START, sample.START)
    return Survey({"T1": status}, sample.START, None)


def test_a_part_has_not_recovered_while_it_learns_or_its_turbine_is_silent():
    told = surveyed(gearbox="not_monitored").changes(set()).begun
    assert surveyed(gearbox="learning").changes(told) == Changes()
    watched = surveyed(gearbox="monitored")
    assert replace(watched, latest=sample.day(9)).changes(told) == Changes({Lapse("turbine", "T1")})
    assert watched.changes(told) == Changes(ended=told)


def test_a_turbine_s_parts_share_a_line():
    farm = surveyed(main_bearing="not_monitored", gearbox="not_monitored", yaw="monitored")
    ((line,),) = (message.lines for message in messages.lapses("farm", farm.changes(set())))
    assert line.text == "T1 gearbox, main bearing: not monitored, why."


def failing(farm, *files):
    with pytest.raises(RotorwatchError):
        farm.run(files)


def test_a_run_that_fails_each_day_on_that_day_s_file(early, store, receiver, tmp_path):
    failing(early, tmp_path / "2024-05-01.csv")
    assert "2024-05-01.csv: there is no such file" in receiver.fresh()["the run failed"]
    failing(early, tmp_path / "2024-05-02.csv")
    assert receiver.fresh() == {}
    early.run()
    assert receiver.fresh() == {"recovered": "Runs finish again."}


@pytest.mark.parametrize(
    ("mistake", "named"), [("sede = 1\n", "unknown setting 'sede'"), ("seed =\n", "not valid TOML")]
)
def test_a_mistake_in_the_settings(mistake, named, early, store, receiver):
    store.settings_path.write_text(mistake + store.settings_path.read_text())
    failing(early)
    failing(early)
    assert named in receiver.fresh()["the run failed"]


def test_a_database_that_is_beyond_repair(early, store, receiver):
    store.db.path.write_bytes(b"garbage" * 100)
    store.db.spare.unlink()
    failing(early)
    failing(early)
    assert "is damaged" in receiver.fresh()["the run failed"]


def test_a_fault_in_rotorwatch_itself(early, store, receiver, monkeypatch):
    monkeypatch.setattr(steps, "perform", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        early.run()
    assert "ZeroDivisionError" in receiver.fresh()["the run failed"]


def test_a_bad_file_is_told_once_and_hides_no_later_lapse(early, store, receiver, tmp_path):
    folder = days(tmp_path / "in", 85, 86).parent
    (folder / "cut.parquet").write_bytes(days(tmp_path, 86, 87).read_bytes()[:99])
    early.run(folder)
    assert "cut.parquet" in receiver.fresh()["the run had problems"]
    settings_file.update(store.settings_path, ("notifications",), {"no_data_days": 1e-9})
    failing(early, folder)
    assert list(receiver.fresh()) == ["no new data"]
    (folder / "cut.parquet").unlink()
    early.run(folder)
    assert receiver.fresh() == {"recovered": "The problems of earlier runs did not recur."}


def test_a_listed_folder_that_is_out_of_reach(early, store, receiver, tmp_path):
    settings_file.update(store.settings_path, ("exports",), {"paths": ["../share", "../near"]})
    days(tmp_path / "near", 85, 86)
    outcome = early.run()
    assert outcome.imported.added == 3 * 144
    assert list(receiver.fresh().items()) == [("exports are out of reach", *outcome.problems)]
    (tmp_path / "share").mkdir()  # as a share is while it is not mounted
    assert "no files in it" in early.run().problems[0]
    early.run(days(tmp_path, 86, 87))
    assert receiver.fresh() == {}
    days(tmp_path / "share", 87, 88)
    assert early.run().problems == []
    assert receiver.fresh()["recovered"].endswith("share can be reached again.")
