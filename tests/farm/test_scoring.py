from datetime import timedelta
from itertools import pairwise

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from rotorwatch.farm import measuring
from rotorwatch.monitors import pipeline, runner
from rotorwatch.monitors.detector import Detector
from rotorwatch.monitors.fleet.monitor import FleetMonitor
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.results import views
from tests.farm import sample
from tests.farm.sample import between, day, rows, written


def assert_same_results(farm, other, ids=True):
    sample.assert_same_alarms(farm, other, ids=ids)
    for status, wanted in zip(farm.status(), other.status(), strict=True):
        assert (status.turbine, status.reason) == (wanted.turbine, wanted.reason)
        for read in (views.tally, lambda store, name: views.indicators(store, name, "fleet")):
            found, same = (read(each._store, status.turbine) for each in (farm, other))
            assert_frame_equal(found, same, check_row_order=False, abs_tol=1e-3)


def take_in(farm, frame, folder):
    farm.import_files(written(frame, folder / "more.parquet"))
    return farm.train().trained["fleet"], farm.score().scored["fleet"]


@pytest.fixture
def measured(monkeypatch):
    """The turbine and the first and last time of each frame that is measured."""
    seen = []
    measure = pipeline.measure_turbine

    def spy(recipe, model, scada, *rest):
        seen.append((scada["turbine"][0], scada["time"][0], scada["time"][-1]))
        return measure(recipe, model, scada, *rest)

    monkeypatch.setattr(pipeline, "measure_turbine", spy)
    return seen


def test_the_faulty_turbine_leads_the_work_list(whole):
    first = whole.status()[0]
    assert (first.turbine, first.component) == ("WT02", "generator_bearing")
    assert first.advice in ("Inspect", "Replace")
    assert day(90) < sample.bearing_alarm(whole).raised < day(100)
    assert [a.signals for a in whole.alarms() if a.kind == "sensor"] == [("hub_temperature",)]


def test_a_farm_raises_the_alarms_of_a_detector_in_memory(whole):
    scores = Detector("fleet", units=20).fit(rows(), until=sample.UNTIL).score(rows())
    assert {a.id: a.cleared for a in whole.alarms()} == {a.id: a.cleared for a in scores.alarms}


def test_running_again_changes_no_file(farm, tmp_path):
    file = written(rows(), tmp_path / "all.parquet")
    farm.run(file)
    before = sample.contents(farm.path)
    outcome = farm.run(file, train_until=sample.UNTIL)
    assert (outcome.trained, outcome.scored) == ({"fleet": []}, {"fleet": []})
    assert sample.contents(farm.path) == before


def test_importing_in_steps_gives_the_same_as_at_once(early, whole, tmp_path):
    cuts = [85, 91.3, 92, 100.02, 101, 121, sample.DAYS]
    for first, last in pairwise(cuts):
        trained, _ = take_in(early, rows().filter(between(first, last)), tmp_path)
        assert trained == []
    assert_same_results(early, whole)


def test_turbines_may_arrive_one_after_another(early, whole, tmp_path):
    for name in ("WT02", "WT03", "WT01"):
        take_in(early, rows().filter(between(85, 130), turbine=name), tmp_path)
    assert_same_results(early, whole, ids=False)


def test_new_data_after_a_long_gap_is_scored_as_in_the_whole_record(early, tmp_path):
    gappy = rows().filter(~between(85, 112.4))
    take_in(early, gappy.filter(between(85, 130)), tmp_path)
    assert_same_results(early, sample.scored(gappy, tmp_path / "at-once"))


def test_a_few_rows_from_a_wrong_clock_change_nothing(early, whole, caplog, tmp_path):
    few = rows().filter(turbine="WT01").head(5)
    wrong = [few.with_columns(pl.col("time").dt.offset_by(by)) for by in ("-23y", "1y")]
    take_in(early, pl.concat([rows(), *wrong]), tmp_path)
    assert "rows dated 2000-01-01" in caplog.text
    assert_same_results(early, whole)
    assert early.export("scada", tmp_path / "out.parquet") == rows().height + 10


def test_one_more_day_reads_only_recent_data_and_goes_on_from_a_checkpoint(
    early, measured, monkeypatch, tmp_path
):
    resumed, run = [], runner.run
    monkeypatch.setattr(runner, "run", lambda *a: resumed.append(a[2]) or run(*a))
    take_in(early, rows().filter(between(85, 86)), tmp_path)
    assert len(measured) == 3
    assert all(first > day(65) for _, first, _ in measured)
    assert [snapshot.time for snapshot in resumed] == [day(85)]


def test_late_data_is_measured_only_around_its_own_time(whole, measured, tmp_path):
    late = (pl.col("turbine") == "WT02") & between(91, 95)
    farm = sample.scored(rows().filter(~late), tmp_path / "late")
    measured.clear()
    trained, judged = take_in(farm, rows().filter(late), tmp_path)
    ((name, first, last),) = measured
    assert name == "WT02"
    assert day(70) < first < last < day(115)
    assert (trained, judged) == ([], ["WT01", "WT02", "WT03"])  # its peers compare with it
    assert_same_results(farm, whole, ids=False)


def test_a_correction_takes_back_the_alarm_it_caused(farm, whole, tmp_path):
    stretch = rows().filter(between(70, 80), turbine="WT01")
    take_in(farm, stretch.with_columns(pl.col("gearbox_oil_temperature") + 15), tmp_path)
    assert ("WT01", "gearbox") in {(a.turbine, a.component) for a in farm.alarms()}
    take_in(farm, stretch, tmp_path)
    assert_same_results(farm, whole)


def test_a_status_log_that_comes_later_applies_to_its_period(farm, tmp_path):
    log = tmp_path / "status.csv"
    log.write_text(
        "Turbine,Start,End,Status,Code,Message\n"
        f"WT02,{day(88).isoformat()},{day(104).isoformat()},Stop,710,Manual stop for service\n"
    )
    before = sample.bearing_alarm(farm)
    farm.run(log)
    assert before.raised < day(104) < sample.bearing_alarm(farm).raised
    assert_same_results(farm, sample.scored(rows(), tmp_path / "at-once", log), ids=False)


def test_only_like_turbines_are_judged_again(tmp_path):
    settings = sample.QUICK + '[turbines.WT03]\nsite = "coast"\n'
    farm = sample.scored(rows().filter(between(0, 70)), tmp_path / "sites", settings=settings)
    corrected = rows().filter(between(65, 66), turbine="WT01").with_columns(pl.col("power") + 1)
    assert take_in(farm, corrected, tmp_path) == ([], ["WT01", "WT02"])


def test_a_changed_setting_applies_to_the_whole_record(farm):
    path = farm.path / "rotorwatch.toml"
    path.write_text(path.read_text() + "[detection.temperature_limits]\ngearbox = 30\n")
    farm.score()
    limited = [a for a in farm.alarms() if a.component == "gearbox"]
    assert min(a.raised for a in limited) < sample.UNTIL


def test_data_that_is_not_scored_yet_is_not_shown_as_healthy(early, tmp_path):
    early.import_files(written(rows().filter(between(85, 95)), tmp_path / "more.parquet"))
    assert {status.advice for status in early.status()} == {"Not monitored"}
    assert "not scored yet" in early.status()[0].reason


def test_a_group_that_breaks_is_not_monitored_until_a_run_succeeds(
    early, whole, monkeypatch, tmp_path
):
    early.import_files(written(rows(), tmp_path / "all.parquet"))
    with monkeypatch.context() as patch:
        patch.setattr(FleetMonitor, "step", lambda *_: 1 / 0)
        outcome = early.score()
    assert "failed on WT01, WT02" in outcome.errors[0]
    assert {status.advice for status in outcome.status} == {"Not monitored"}
    early.score()
    assert_same_results(early, whole)


def test_a_turbine_that_breaks_its_group_is_left_out_of_it(early, whole, monkeypatch, tmp_path):
    real = FleetMonitor.step

    def broken(monitor, until, followed):
        return 1 / 0 if "WT01" in followed else real(monitor, until, followed)

    early.import_files(written(rows(), tmp_path / "all.parquet"))
    with monkeypatch.context() as patch:
        patch.setattr(FleetMonitor, "step", broken)
        outcome = early.score()
    assert outcome.errors == ["'fleet' failed on WT01 with ZeroDivisionError: division by zero"]
    advice = {status.turbine: status.advice for status in outcome.status}
    assert advice["WT01"] == "Not monitored"
    assert advice["WT02"] in ("Inspect", "Replace")
    early.score()
    assert_same_results(early, whole, ids=False)


def test_a_method_that_breaks_on_one_turbine_does_not_stop_the_others(
    early, whole, monkeypatch, tmp_path
):
    real = pipeline.measure_turbine

    def broken(recipe, model, scada, *rest):
        if "WT01" in scada["turbine"]:
            raise ZeroDivisionError("planted")
        return real(recipe, model, scada, *rest)

    early.import_files(written(rows(), tmp_path / "all.parquet"))
    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "measure_turbine", broken)
        outcome = early.score()
    assert outcome.errors == ["'fleet' failed on WT01 with ZeroDivisionError: planted"]
    advice = {status.turbine: status.advice for status in outcome.status}
    assert advice["WT01"] == "Not monitored"
    assert advice["WT02"] in ("Inspect", "Replace")
    early.score()
    assert_same_results(early, whole, ids=False)


@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        ([(20.5, 21.2)], [(20, 27)]),
        ([(20.5, 21.2), (30, 30)], [(20, 36)]),
        ([(20.5, 21.2), (98, 99)], [(20, 27), (98, None)]),
        ([(-9, 2)], [(None, 8)]),
        ([(-9, -8), (140, 150)], []),
    ],
)
def test_changes_become_whole_days_with_their_reach(spans, expected):
    holding = Holding("WT01", day(0), day(100), 1, ())
    found = measuring.windows([(day(a), day(b)) for a, b in spans], holding, timedelta(days=5))
    assert found == [(a and day(a), b and day(b)) for a, b in expected]
