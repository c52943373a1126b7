"""What every registered method promises. A new method joins these tests by being registered."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from rotorwatch import Detector, RotorwatchError, Scores, simulate
from rotorwatch.alarms.entries import Entry
from rotorwatch.alarms.records import NOT_CURED
from rotorwatch.monitors import pipeline, registry
from rotorwatch.monitors.detector import engine_of
from rotorwatch.monitors.models import INDICATORS
from rotorwatch.monitors.protocol import Group, Record
from rotorwatch.monitors.runner import Run
from rotorwatch.schema.components import COMPONENTS
from rotorwatch.schema.glossary import describe, temperatures
from rotorwatch.schema.settings import Detection
from rotorwatch.schema.tables import LOGBOOK, ending_between
from rotorwatch.schema.times import days_of
from tests.papers.quick import QUICK

START = datetime(2023, 1, 1, tzinfo=UTC)
UNTIL = START + timedelta(days=200)
FAULT = UNTIL + timedelta(days=10)
CUT = UNTIL + timedelta(days=24, hours=7, minutes=20)
TIME = pl.col("time")
GEARBOX = pl.col("gearbox_bearing_temperature", "gearbox_oil_temperature")

# The binary classifier needs a failure to learn from, and the others must cope with one.
FAILURE = pl.DataFrame(
    [("WT01", START + timedelta(days=50), None, "gearbox", "Bearing damaged", True, False, "", "")],
    LOGBOOK,
    orient="row",
)


@dataclass
class Case:
    method: str
    detector: Detector
    scores: Scores


def untrained(method):
    return Detector(method, **QUICK.get(method, {}))


def same(left, right):
    assert_frame_equal(left, right, rel_tol=2e-3, abs_tol=2e-3)


def raised(scores, until=None):
    alarms = [alarm for alarm in scores.alarms if until is None or alarm.raised <= until]
    return [(alarm.id, alarm.component, alarm.kind, alarm.raised) for alarm in alarms]


@pytest.fixture(scope="module")
def scada():
    """One simulated turbine whose gearbox is planted 15 K hotter from day 210."""
    healthy = simulate(turbines=1, days=240, start=START, seed=5).scada
    return healthy.with_columns(GEARBOX + (TIME >= FAULT) * 15.0)


@pytest.fixture(scope="module", params=registry.METHODS)
def case(request, scada):
    detector = untrained(request.param).fit(scada, logbook=FAILURE, until=UNTIL)
    return Case(request.param, detector, detector.score(scada))


def test_scores_have_the_shared_columns_and_known_components(case):
    indicators = case.scores.indicators
    assert {name: indicators.schema[name] for name in INDICATORS} == dict(INDICATORS)
    values = indicators.filter(pl.col("value").is_not_null())
    assert values["value"].is_finite().all()
    assert values["time"].min() > UNTIL
    assert values["time"].max() > UNTIL + timedelta(days=35)
    assert values["limit"].min() > 0
    assert set(indicators["component"]) <= {*COMPONENTS, ""}
    assert {alarm.method for alarm in case.scores.alarms} <= {case.method}


def test_a_saved_detector_scores_the_same_and_holds_no_code(case, scada, tmp_path):
    case.detector.save(tmp_path)
    assert {path.suffix for path in tmp_path.iterdir()} == {".json", ".safetensors"}
    again = Detector.load(tmp_path).score(scada)
    same(again.indicators, case.scores.indicators)
    assert raised(again) == raised(case.scores)


def test_training_repeats_and_ignores_everything_after_its_period(case, scada):
    detector = untrained(case.method).fit(scada.filter(TIME < UNTIL), logbook=FAILURE, until=UNTIL)
    again = detector.score(scada)
    assert_frame_equal(again.indicators, case.scores.indicators, check_exact=True)
    assert again.alarms == case.scores.alarms


def test_later_data_changes_nothing_that_was_known_before_it(case, scada):
    early = case.detector.score(scada.filter(TIME < CUT))
    same(early.indicators, case.scores.indicators.filter(TIME <= CUT))
    assert raised(early) == raised(case.scores, until=CUT)


def test_evidence_needs_no_data_from_before_the_warm_up(case, scada):
    recipe, model = engine_of(case.detector).recipe, engine_of(case.detector).models["WT01"]
    since = UNTIL + timedelta(days=30)
    recent = scada.filter(since - pipeline.look_back(recipe) <= TIME)
    part = pipeline.measure_turbine(recipe, model, recent, Detection(), since)
    whole = pipeline.measure_turbine(recipe, model, scada, Detection(), since)
    assert whole.evidence.height
    same(part.evidence, whole.evidence)
    same(part.tally, whole.tally)


def assert_seen_or_not_monitored(scores, component):
    (turbine,) = scores.status
    advice = {part.component: part.advice for part in turbine.components}
    found = [a for a in scores.alarms if a.asks_for_visit and a.component in (component, "")]
    assert any(a.cleared is None for a in found) or advice.get(component) in (None, "Not monitored")


@pytest.mark.parametrize("component", ["gearbox", "generator", "transformer"])
def test_a_gross_fault_is_found_or_its_part_is_not_monitored(case, scada, component):
    sensors = [
        name for name in temperatures(scada.columns) if describe(name).component == component
    ]
    rows = scada.filter(UNTIL - timedelta(days=10) <= TIME).with_columns(
        GEARBOX - (TIME >= FAULT) * 15.0
    )
    scores = case.detector.score(rows.with_columns(pl.col(*sensors) + (TIME >= FAULT) * 30.0))
    assert_seen_or_not_monitored(scores, component)


def test_a_repair_that_cures_nothing_leaves_the_alarm(case, scada):
    if case.method == registry.DEFAULT:
        return  # the tests under fleet/ have its repairs
    entry = {
        "turbine": "WT01",
        "time": [FAULT + timedelta(days=9)],
        "description": "Gearbox replaced",
    }
    before, after = (
        [
            (a.id, a.cause)
            for a in scores.alarms
            if a.asks_for_visit and a.cleared is None and a.component in ("gearbox", "")
        ]
        for scores in (case.scores, case.detector.score(scada, logbook=pl.DataFrame(entry)))
    )
    assert after == [(name, NOT_CURED) for name, _ in before]


@pytest.mark.parametrize("repaired", [None, 20, 130])
def test_judging_goes_on_from_a_checkpoint_as_if_it_had_seen_everything(case, scada, repaired):
    if case.method == registry.DEFAULT:
        return  # its evidence cannot be repeated like this, and test_scoring.py has its daily runs
    recipe, model = engine_of(case.detector).recipe, engine_of(case.detector).models["WT01"]
    once, span = measured(case, scada), timedelta(days=40)
    # Two rounds of the forty days, a gap longer than the look-back, and two more.
    evidence = pl.concat(once.with_columns(TIME + n * span) for n in (0, 1, 4, 5))
    time = days_of(UNTIL) + (repaired or 0)
    entries = (Entry("repair", "gearbox", time, time, time),) if repaired else ()
    checkpoint = None
    for days in (30, 75, 150, 170, 240):
        now = UNTIL + timedelta(days=days)

        def so_far(_, after, now=now):
            return ending_between(evidence, after, now)

        group = Group({"WT01": Record(model, now, entries)}, [], so_far, None, Detection(), 1)
        run = Run(recipe, group, checkpoint)
        if days > 150:
            part, whole = run.verdict("WT01"), Run(recipe, group).verdict("WT01")
            assert (part.alarms, part.watches) == (whole.alarms, whole.watches)
            fresh = checkpoint.time < TIME
            same(part.indicators.filter(fresh), whole.indicators.filter(fresh))
            assert part.indicators.height < whole.indicators.height
        (checkpoint,) = run.checkpoints


def measured(case, scada):
    rows = scada.filter(UNTIL - timedelta(days=10) <= TIME)
    return engine_of(case.detector).measure({"WT01": rows})["WT01"].evidence


@pytest.mark.parametrize("method", registry.METHODS)
def test_two_weeks_of_history_are_refused_with_the_reason(method, scada):
    with pytest.raises(RotorwatchError, match=r"14 days of history.*six weeks"):
        untrained(method).fit(scada, until=START + timedelta(days=14))


@pytest.mark.parametrize("method", registry.METHODS)
def test_training_without_power_is_refused_with_the_reason(method, scada):
    with pytest.raises(RotorwatchError, match="no power signal"):
        untrained(method).fit(scada.drop("power"))


@pytest.mark.parametrize("method", registry.METHODS)
def test_a_turbine_with_power_alone_is_refused_with_a_reason(method, scada):
    with pytest.raises(RotorwatchError, match=r"WT01: \w+"):
        untrained(method).fit(scada.select("turbine", "time", "power"), logbook=FAILURE)


@pytest.mark.parametrize("method", registry.METHODS)
def test_an_unknown_option_is_refused(method):
    with pytest.raises(RotorwatchError, match="unknown setting 'layerz'"):
        Detector(method, layerz=3)


@pytest.mark.parametrize("lost", ["power", "^gearbox_.*$", "^.*_temperature.*$"])
def test_a_gearbox_that_cannot_be_seen_is_not_called_healthy(case, scada, lost):
    (turbine,) = case.detector.score(scada.drop(pl.col(lost))).status
    assert all(part.advice != "OK" for part in turbine.components if part.component == "gearbox")
    assert turbine.advice != "OK"


def test_a_single_row_is_scored_as_not_monitored(case, scada):
    scores = case.detector.score(scada.filter(TIME >= CUT).head(1))
    assert scores.alarms == []
    assert scores.status[0].advice == "Not monitored"


def test_a_turbine_without_a_model_does_not_stop_the_others(case, scada):
    newcomer = scada.tail(1000).with_columns(turbine=pl.lit("WTG 01/A"))
    scores = case.detector.score(pl.concat([scada, newcomer]))
    assert raised(scores) == raised(case.scores)
    status = next(status for status in scores.status if status.turbine == "WTG 01/A")
    assert (status.advice, status.reason) == ("Not monitored", "not in the training data")
