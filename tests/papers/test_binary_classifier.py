from functools import cache

import polars as pl
import pytest

from rotorwatch import Detector, Fault, RotorwatchError, simulate
from rotorwatch.report.plots.papers import pictures
from tests.papers.turbine import (
    START,
    TIME,
    day,
    fit,
    visits,
)


@cache
def failing(*again):
    """Two turbines. WT01's gearbox fails in training, and the named ones' from day 400."""
    faults = [Fault(name, "bearing_drift", day(400)) for name in again]
    past = Fault("WT01", "bearing_drift", day(200), day(300))
    return simulate(2, 640, start=START, seed=3, faults=[past, *faults])


def classifier(turbines, **options):
    farm = failing()
    rows = farm.scada.filter(pl.col("turbine").is_in(turbines))
    return Detector("binary-classifier", **options).fit(rows, logbook=farm.logbook, until=day(365))


def test_the_binary_classifier_knows_a_fault_again_also_on_a_like_turbine():
    detector = classifier(["WT01", "WT02"])
    scores = detector.score(failing("WT01", "WT02").scada)
    assert sorted((a.turbine, a.component) for a in visits(scores)) == [
        ("WT01", "gearbox"),
        ("WT02", "gearbox"),
    ]
    assert all(day(400) < alarm.raised < day(470) for alarm in visits(scores))
    assert visits(detector.score(failing().scada)) == []
    assert pictures("binary-classifier", scores.indicators.filter(turbine="WT02"))


def test_without_matched_weather_the_binary_classifier_learns_the_season():
    scores = classifier(["WT01"], match_weather=False).score(failing().scada.filter(turbine="WT01"))
    # The same five months as before the failure, a year later and with no fault.
    season = scores.indicators.filter(TIME.is_between(day(365 + 170), day(365 + 270)))
    assert season["value"].mean() > 0.5


def test_with_no_teachers_a_turbine_that_never_failed_is_not_monitored():
    assert list(classifier(["WT01", "WT02"], teachers=0, epochs=1).not_monitored) == ["WT02"]


def test_the_binary_classifier_says_that_it_needs_failures():
    with pytest.raises(RotorwatchError, match="no logged failure in the training period"):
        fit("binary-classifier")
