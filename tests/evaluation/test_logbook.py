import pytest

from rotorwatch.evaluation.costs import Cost
from rotorwatch.evaluation.logbook import score_logbook
from rotorwatch.evaluation.matching import Period
from tests.evaluation.builders import alarm, logbook, on_day

PERIODS = {name: Period(on_day(0), on_day(365.25), 365.25) for name in "AB"}
GEARBOX_ON_DAY_100 = logbook(("A", "gearbox", 100))
COSTS = {"gearbox": Cost(100_000, 20_000, 5_000), "transformer": Cost(50_000, 3_500, 1_500)}


@pytest.mark.parametrize(
    ("raised", "lead", "unexplained"),
    [(39.9, None, 1), (40, 60, 0), (98, 2, 0), (99, None, 0), (100.1, None, 1)],
)
def test_a_warning_comes_2_to_60_days_ahead_and_a_later_alarm_is_still_explained(
    raised, lead, unexplained
):
    score = score_logbook([alarm(raised)], GEARBOX_ON_DAY_100, PERIODS)
    assert (score.failures[0].lead_days, len(score.unexplained)) == (lead, unexplained)


@pytest.mark.parametrize(
    ("options", "warned"),
    [
        ({"turbine": "B"}, 0),
        ({"component": "pitch"}, 0),
        ({"kind": "sensor"}, 0),
        ({"component": ""}, 1),
    ],
)
def test_a_warning_asks_for_a_visit_to_the_right_place_or_names_no_component(options, warned):
    assert score_logbook([alarm(80, **options)], GEARBOX_ON_DAY_100, PERIODS).warned == warned


def test_only_failures_of_scored_turbines_in_the_period_count_and_each_once():
    days = [("A", -5), ("A", 50), ("A", 50), ("C", 50), ("A", 380)]
    score = score_logbook([alarm(350)], logbook(*((t, "gearbox", d) for t, d in days)), PERIODS)
    assert [failure.time for failure in score.failures] == [on_day(50)]
    assert not score.unexplained
    assert not score_logbook([], logbook(("A", "gearbox", 9), failure=False), PERIODS).failures


def test_savings_add_warnings_and_subtract_misses_and_inspections():
    failures = logbook(("A", "gearbox", 100), ("B", "transformer", 200), ("B", "pitch", 300))
    alarms = [alarm(70), alarm(90), alarm(300), alarm(10, component="yaw")]
    score = score_logbook(alarms, failures, PERIODS, COSTS)
    assert score.savings == 80_000 * 30 / 60 - 50_000 - 5_000 - (5_000 + 1_500) / 2
    assert score.savings_without_alarms == -150_000
    assert (score.precision, score.recall, score.unexplained_a_year) == (0.5, 1 / 3, 1.0)


def test_overlapping_alarms_count_once_in_the_time_under_alarm():
    alarms = [alarm(10, 30), alarm(20, 40, "pitch"), alarm(22, 24), alarm(355.25, turbine="B")]
    score = score_logbook([*alarms, alarm(100, kind="sensor")], logbook(), PERIODS)
    assert score.time_under_alarm == pytest.approx(40 / 730.5)
    assert score.notices_a_year == 0.5


def test_an_alarm_at_a_random_time_warns_as_often_as_the_window_is_long():
    chance = score_logbook([alarm(80)], GEARBOX_ON_DAY_100, PERIODS).chance
    assert chance.warned == pytest.approx(58 / 365.25, abs=0.02)
    assert chance.p_value == chance.warned
