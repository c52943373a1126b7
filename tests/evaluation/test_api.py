import json
from datetime import UTC, datetime

import polars as pl
import pytest

from rotorwatch import Detector, Fault, Planting, RotorwatchError, compare, evaluate, simulate
from rotorwatch.evaluation import tables
from rotorwatch.evaluation.json_form import as_json

UNTIL = datetime(2023, 4, 1, tzinfo=UTC)
BEARING = "gearbox_bearing_temperature"
ON_THE_BEARING = Planting(growth_days=30, size_k=15, signals=[BEARING])
NOTHING = Planting(seeds=())


@pytest.fixture(scope="module")
def farm():
    start, end = datetime(2023, 4, 20), datetime(2023, 5, 20)
    return simulate(3, 150, faults=[Fault("WT03", "blocked_cooling", start, end, 30, 5)])


@pytest.fixture(scope="module")
def trained(farm):
    return Detector().fit(farm.scada, until=UNTIL)


@pytest.fixture(scope="module")
def result(farm, trained):
    costs = {"generator": (60_000, 15_000, 0)}
    options = {"logbook": farm.logbook, "costs": costs, "planting": ON_THE_BEARING}
    return evaluate(farm.scada, trained, curves=True, **options)


def test_a_simulated_failure_is_warned_of_after_it_began_and_the_warning_is_priced(result):
    (failure,) = result.logbook.failures
    assert (failure.turbine, failure.component) == ("WT03", "generator")
    assert 15 < failure.lead_days < 30
    assert result.logbook.savings == pytest.approx(45_000 * failure.lead_days / 60)
    assert result.logbook.turbine_years == pytest.approx(3 * 60 / 365.25, rel=0.02)


def test_large_planted_faults_are_found_and_wider_limits_find_them_later(result):
    assert (result.planted.found, result.planted.planted) == (3, 3)
    sizes = {point.limit_scale: point.planted.median_size_k for point in result.curve}
    assert 0 < sizes[0.75] <= sizes[1] == result.planted.median_size_k < sizes[3]


def test_a_fault_too_small_to_see_is_missed_and_its_json_is_strict(farm, trained):
    tiny = Planting(growth_days=30, size_k=0.1, signals=[BEARING])
    missed = evaluate(farm.scada, trained, planting=tiny)
    plain = json.loads(json.dumps(as_json(missed), allow_nan=False))
    assert (plain["planted"]["found"], plain["planted"]["median_size_k"]) == (0, None)


def test_the_answers_in_the_logbook_change_no_alarm(farm, trained, result):
    blind = evaluate(farm.scada, trained, planting=NOTHING)
    assert blind.logbook.alarms == result.logbook.alarms == blind.logbook.unexplained
    assert blind.planted is None


def test_with_no_date_the_default_method_is_scored_on_the_whole_record(farm, result):
    whole = evaluate(farm.scada, logbook=farm.logbook, planting=ON_THE_BEARING)
    assert (whole.keeps_learning, result.keeps_learning) == (True, False)
    assert result.whole_record.watched == pytest.approx(60 / 150, abs=0.01)
    assert whole.whole_record.watched > 0.75
    assert whole.logbook.turbine_years == pytest.approx(whole.whole_record.turbine_years, rel=0.02)
    assert (whole.whole_record.warned, whole.whole_record.failures) == (1, 1)
    assert all(finding.fault.start >= whole.train_until for finding in whole.planted.findings)
    assert whole.planted.found >= 2
    assert as_json(whole)["whole_record"]["watched"] == whole.whole_record.watched
    assert tables.setting([whole]).startswith("With no training period")


def test_beside_a_published_method_it_keeps_learning_and_meets_the_same_faults(farm):
    one = farm.scada.filter(turbine="WT01")
    methods = ["fleet", Detector("mlp", epochs=2)]
    fleet, mlp = compare(one, methods, planting=ON_THE_BEARING).evaluations
    assert fleet.planted.findings[0].fault == mlp.planted.findings[0].fault
    assert fleet.whole_record.watched > 2 * mlp.whole_record.watched


def test_the_growth_is_cut_to_a_short_scoring_period_and_says_so(farm, trained):
    short = farm.scada.filter(
        pl.col("time") < datetime(2023, 4, 21, 12, tzinfo=UTC), turbine="WT01"
    )
    cut = evaluate(short, trained, planting=Planting(signals=[BEARING]))
    fault = cut.planted.findings[0].fault
    assert (fault.end - fault.start).days == 20
    assert "grow for 20 days" in cut.notes[0]


def test_compared_methods_meet_the_same_faults_and_one_that_cannot_train_stops_no_other(
    farm, trained
):
    methods = [trained, "binary-classifier", Detector(sensitivity="low")]
    one = farm.scada.filter(turbine="WT01")
    comparison = compare(one, methods, planting=ON_THE_BEARING)
    first, second = (evaluation.planted.findings[0] for evaluation in comparison.evaluations)
    assert first.fault == second.fault
    assert comparison.table()["median_size_k"].to_list() == [first.size_k, second.size_k]
    assert list(comparison.failed) == ["binary-classifier"]
    assert "binary-classifier was not evaluated" in tables.notes(comparison)[-1]
    assert tables.summary(comparison.evaluations)[0] == ["", "fleet", "fleet (2)"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"train_until": "2023-03-01"}, "has seen the data"),
        ({"train_until": "2024-01-01"}, "no data after 2024-01-01"),
        ({"planting": Planting(signals=["power"])}, "sensor 'power'"),
        ({"costs": {"gearbox": (1, 2)}}, "a replacement, a repair and an inspection"),
    ],
)
def test_an_evaluation_that_would_mislead_is_refused(farm, trained, options, words):
    with pytest.raises(RotorwatchError, match=words):
        evaluate(farm.scada, trained, **options)
