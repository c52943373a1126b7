"""A farm with no training date."""

import shutil
from datetime import timedelta
from functools import cache
from itertools import pairwise

import polars as pl
import pytest

from rotorwatch.cli import main
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.farm import Farm
from rotorwatch.monitors.detector import Detector
from rotorwatch.store import series
from rotorwatch.store.results import views
from tests.farm import sample
from tests.farm.sample import between, day, rows
from tests.farm.test_scoring import assert_same_results, take_in
from tests.store.make_farm import FARMS

OIL = "gearbox_oil_temperature"


def watched(frame, folder):
    farm = sample.new_farm(folder / "watched")
    take_in(farm, frame, folder)
    return farm


@cache
def _built(folder):
    folder.mkdir()
    return watched(rows(), folder)


@pytest.fixture
def at_once(tmp_path_factory):
    return _built(tmp_path_factory.getbasetemp() / "learning")


@pytest.fixture
def copy(at_once, tmp_path):
    return sample.copied(at_once, tmp_path / "copy")


def advice(farm, turbine, component):
    (status,) = farm.status(turbine=turbine)
    return next(part.advice for part in status.components if part.component == component)


def test_a_farm_raises_the_alarms_of_a_detector_in_memory(at_once):
    scores = Detector(units=20).watch(rows())
    assert {a.id: a.cleared for a in at_once.alarms()} == {a.id: a.cleared for a in scores.alarms}
    assert day(90) < sample.bearing_alarm(at_once).raised < day(100)
    assert at_once.learning_note() == ""


def test_runs_day_by_day_equal_one_run_on_everything(at_once, tmp_path):
    farm = sample.new_farm(tmp_path / "daily")
    for first, last in pairwise(
        [0, 0.5, 3, 9.2, 10, 40, 91.3, 92, 93, 100.02, 121, 129, sample.DAYS]
    ):
        take_in(farm, rows().filter(between(first, last)), tmp_path)
    assert_same_results(farm, at_once)
    assert farm.left_out() == at_once.left_out() != []


def test_turbines_may_come_one_after_another_and_late(at_once, tmp_path):
    late = (pl.col("turbine") == "WT01") & between(118, 999)
    farm = watched(rows().filter(turbine="WT02"), tmp_path)
    take_in(farm, rows().filter(~late), tmp_path)
    take_in(farm, rows().filter(late), tmp_path)
    assert_same_results(farm, at_once, ids=False)


def test_an_ordinary_day_reads_only_its_own_week(tmp_path, monkeypatch):
    farm, starts, read = watched(rows().filter(between(0, 122)), tmp_path), [], series.read

    def spy(store, name, turbine, start=None, *rest):
        starts.extend([start] * name.startswith("evidence"))
        return read(store, name, turbine, start, *rest)

    monkeypatch.setattr(series, "read", spy)
    assert take_in(farm, rows().filter(between(122, 123)), tmp_path)[0] == []
    assert len(starts) == 3
    assert min(starts) > day(115)


def test_lost_snapshots_are_made_again(copy, at_once):
    shutil.rmtree(copy.path / "store" / "fleet-state")
    copy.score()
    assert_same_results(copy, at_once)
    assert views.expected(copy._store, "WT01", "fleet", day(100), day(101))[OIL].count()


def test_a_plot_of_rows_shows_the_deviation_that_was_judged(at_once):
    name, period = "generator_bearing_temperature", (day(125), day(129))
    expected = views.expected(at_once._store, "WT02", "fleet", *period)[name]
    excess = (views.signals(at_once._store, "WT02", [name], *period)[name] - expected).mean()
    assert excess == pytest.approx(sample.bearing_alarm(at_once).deviation, rel=0.3)


def test_an_excluded_period_is_not_learned_and_can_be_taken_back(tmp_path):
    # Hot from the first day, so nothing but a person can know. The relapse is hidden by it.
    hot = (pl.col("turbine") == "WT01") & (between(0, 75) | between(118, 999))
    farm = watched(rows().with_columns(pl.col(OIL) + 9 * hot), tmp_path)
    before = farm.alarms()
    assert advice(farm, "WT01", "gearbox") != "Inspect"
    farm.exclude("WT01", day(0), day(75), component="Gearbox", note="cooler blocked")
    assert advice(farm, "WT01", "gearbox") == "Inspect"
    assert "excluded by hand" in {period.reason for period in farm.left_out("WT01")}
    farm.exclude("WT01", day(0), day(75), component="gearbox", undo=True)
    assert [(a.kind, a.raised) for a in farm.alarms()] == [(a.kind, a.raised) for a in before]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"turbine": "WT09"}, "no turbine 'WT09'"),
        ({"component": "blade"}, "no component 'blade'"),
        ({"end": day(1)}, "must end after it starts"),
        ({"undo": True}, "No such period"),
    ],
)
def test_a_wrong_exclusion_is_refused(at_once, arguments, message):
    with pytest.raises(RotorwatchError, match=message):
        at_once.exclude(**{"turbine": "WT01", "start": day(5), "end": day(9)} | arguments)
    assert at_once.exclusions() == []


def test_a_dismissed_alarm_returns_its_weeks_to_learning_and_keeps_its_place(tmp_path):
    warm = (pl.col("turbine") == "WT01") & between(50, 65)
    farm = watched(rows().with_columns(pl.col(OIL) + 8 * warm), tmp_path)
    (alarm,) = farm.alarms(turbine="WT01")
    (period,) = farm.left_out("WT01")
    assert period.start < day(50) < day(65) < period.end
    farm.set_status(alarm.id, "dismissed")
    farm.score()
    assert farm.left_out("WT01") == []
    assert [(a.id, a.cleared) for a in farm.alarms(turbine="WT01")] == [(alarm.id, alarm.cleared)]
    farm.set_status(alarm.id, "open")
    farm.score()
    assert farm.left_out("WT01") == [period]


@pytest.mark.parametrize(("status", "advised"), [("dismissed", "Monitor"), ("resolved", "Inspect")])
def test_no_status_makes_a_hot_part_ok(copy, status, advised):
    copy.set_status(sample.bearing_alarm(copy).id, status)
    assert advice(copy, "WT02", "generator_bearing") == advised
    copy.score()
    assert advice(copy, "WT02", "generator_bearing") == advised


@pytest.mark.parametrize("until", [120, 130, 200])
def test_training_over_an_alarm_does_not_make_its_part_ok(copy, until):
    before = sample.bearing_alarm(copy)
    copy.run(train_until=day(until))
    assert (sample.bearing_alarm(copy).id, sample.bearing_alarm(copy).cleared) == (before.id, None)
    assert advice(copy, "WT02", "generator_bearing") in ("Inspect", "Replace")
    (period,) = copy.left_out("WT02")
    assert (period.reason, period.start < day(90) + timedelta(days=1)) == ("ran hot", True)


def test_a_farm_keeps_its_period_until_asked_and_then_equals_a_new_one(farm, at_once, capsys):
    assert "rotorwatch learning start" in farm.learning_note()
    with pytest.raises(SystemExit) as stop:
        main(["learning", "start", "--farm", str(farm.path)])
    assert (stop.value.code, farm.learning_note()) == (0, "")
    assert "WT02" in capsys.readouterr().out
    assert farm.train().trained == {"fleet": []}
    assert_same_results(farm, at_once, ids=False)


def test_a_farm_of_format_1_keeps_its_models_until_it_is_switched(tmp_path):
    farm = Farm.open(shutil.copytree(FARMS / "format-1", tmp_path / "old"))
    before = sample.bearing_alarm(farm)
    outcome = farm.run()
    assert (outcome.trained, outcome.errors) == ({"fleet": []}, [])
    assert sample.bearing_alarm(farm).deviation == pytest.approx(before.deviation, rel=0.35)
    measured = views.indicators(farm._store, "WT02", "fleet").filter(channel=OIL)["measured"]
    assert 20 < measured.min() < measured.max() < 70
    assert "before 2 Mar 2023" in farm.learning_note()
    assert farm.keep_learning().trained == {"fleet": ["WT02", "WT03"]}
    assert (sample.bearing_alarm(farm).id, sample.bearing_alarm(farm).status) == (
        before.id,
        "acknowledged",
    )
