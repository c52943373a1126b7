import polars as pl
import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.monitors import registry
from rotorwatch.monitors.fleet.recipe import Fleet
from rotorwatch.store.results import pipeline_states
from tests.farm import sample
from tests.farm.sample import between, day, rows, written


def trainings(farm):
    return {state.turbine: state.training for state in pipeline_states.load(farm._store, "fleet")}


def test_a_farm_first_run_inside_its_training_period_ends_with_the_same_models(whole, tmp_path):
    farm = sample.new_farm(tmp_path / "young")
    with pytest.raises(RotorwatchError, match="six weeks"):
        farm.run(
            written(rows().filter(between(0, 14)), tmp_path / "a.parquet"), train_until=day(60)
        )
    for last in (50, sample.DAYS):
        farm.import_files(written(rows().filter(between(14, last)), tmp_path / "b.parquet"))
        assert farm.train().trained == {"fleet": ["WT01", "WT02", "WT03"]}
    assert trainings(farm) == trainings(whole)


def test_a_published_method_trains_on_two_thirds_and_then_keeps_that_period(tmp_path, caplog):
    farm = sample.new_farm(tmp_path / "short", "[methods.mlp]\nepochs = 1\n")
    one = rows().filter(turbine="WT01")
    farm.import_files(written(one.filter(between(0, 90.5)), tmp_path / "a.parquet"))
    farm.train(method="mlp")
    assert "two thirds" in caplog.text
    assert pipeline_states.load(farm._store)[0].training.until == day(60)
    farm.import_files(written(one, tmp_path / "b.parquet"))
    assert farm.train().trained == {"mlp": []}


def test_a_training_period_that_cannot_work_destroys_nothing(farm):
    before = sample.contents(farm.path)
    with pytest.raises(RotorwatchError, match=r"WT01: 14 days of history.*six weeks"):
        farm.train(train_until=day(14))
    assert sample.contents(farm.path) == before


def test_without_power_the_data_is_kept_and_absolute_limits_still_alarm(tmp_path):
    farm = sample.new_farm(tmp_path / "f", "[detection.temperature_limits]\ngearbox = 30\n")
    file = written(rows().filter(turbine="WT01").drop("power"), tmp_path / "a.parquet")
    with pytest.raises(RotorwatchError, match=r"no power signal.*\n.*WT01.*its absolute limit"):
        farm.run(file)
    assert "overheating" in {alarm.kind for alarm in farm.alarms()}


def test_a_turbine_with_too_little_history_is_not_monitored_and_stops_no_other(early, tmp_path):
    newcomer = rows().filter(between(70, 85), turbine="WT01").with_columns(turbine=pl.lit("WT04"))
    status = {s.turbine: s for s in early.run(written(newcomer, tmp_path / "new.parquet")).status}
    assert status["WT04"].advice == "Not monitored"
    assert "no data before 2023-03-02" in status["WT04"].reason
    assert status["WT01"].advice == "OK"


def test_a_turbine_can_have_a_training_period_of_its_own(early):
    path = early.path / "rotorwatch.toml"
    path.write_text(path.read_text() + "train_until = 2023-03-12\n")
    assert early.train().trained == {"fleet": ["WT03"]}
    assert [training.until for training in trainings(early).values()] == [day(60), day(60), day(70)]


def test_only_a_change_in_the_training_period_retrains(early, tmp_path):
    logbook = tmp_path / "logbook.csv"
    logbook.write_text(
        "Turbine,Time,Component,Description\n"
        "WT01,2023-01-10 10:00,Gearbox,Gearbox pump damaged\n"
        "WT02,2023-03-20 10:00,Gearbox,Gearbox pump damaged\n"
    )
    corrected = rows().filter(between(5, 6), turbine="WT03").with_columns(pl.col("power") + 1)
    early.import_files([logbook, written(corrected, tmp_path / "corrected.parquet")])
    assert early.train().trained == {"fleet": ["WT01", "WT03"]}


def test_changed_options_retrain(early):
    path = early.path / "rotorwatch.toml"
    path.write_text(path.read_text().replace("units = 20", "units = 10"))
    assert early.train().trained == {"fleet": ["WT01", "WT02", "WT03"]}


class Second(Fleet):
    name = "second"


@pytest.fixture
def second(monkeypatch):
    monkeypatch.setattr("rotorwatch.papers.mlp.Second", Second, raising=False)
    monkeypatch.setitem(registry.METHODS, "second", registry.Method("papers.mlp:Second", "", ""))


def test_a_second_method_shares_the_period_is_kept_up_to_date_and_repeats_no_notice(
    early, second, tmp_path
):
    path = early.path / "rotorwatch.toml"
    path.write_text(path.read_text() + "[methods.second]\nunits = 10\n")
    assert list(early.train(method="second").trained) == ["second"]
    early.run(written(rows(), tmp_path / "all.parquet"))
    assert {t.training.until for t in pipeline_states.load(early._store)} == {sample.UNTIL}
    assert {a.method for a in early.alarms() if a.turbine == "WT02"} == {"fleet", "second"}
    assert [a.method for a in early.alarms() if a.kind == "sensor"] == ["fleet"]
    assert {a.method for a in early.alarms(method="second")} == {"second"}

    early.remove_method("fleet")
    assert {a.method for a in early.alarms()} == {"second"}
    assert [a.kind for a in early.alarms() if a.turbine == "WT03"] == ["sensor"]
    assert not list(early.path.glob("store/*/fleet/*/*"))
    assert early.train().trained == {"second": []}


def test_a_method_that_trains_nothing_does_not_join_the_farm(early, second):
    with pytest.raises(RotorwatchError, match="'second' can train on no turbine"):
        early.run(method="second", train_until=day(10))
    assert list(pipeline_states.methods(early._store)) == ["fleet"]
