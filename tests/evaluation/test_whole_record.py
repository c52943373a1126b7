from dataclasses import replace

import polars as pl
import pytest

from rotorwatch.evaluation.whole_record import score_whole_record
from rotorwatch.schema.tables import LOGBOOK
from tests.evaluation.builders import alarm, on_day


def test_the_scores_count_days_with_data_from_the_first_indicator_with_a_value():
    # A has 100 days, a gap of 100 and 100 more, and is watched from day 20. B never is.
    rows = pl.DataFrame({"time": [on_day(n) for n in (*range(100), *range(200, 300))]})
    indicators = pl.DataFrame(
        {"turbine": "A", "time": [on_day(5), on_day(20)], "value": [None, 0.0], "limit": 1.0}
    )
    failures = [(name, on_day(60), None, "gearbox", "", True, False, "", "") for name in "ABC"]
    alarms = [
        alarm(30, 60),  # warns
        alarm(59, 62),  # too late to warn: 3 days
        replace(alarm(90, 210, "generator"), severity="critical"),  # 20 days with data
        alarm(20, None, kind="sensor"),
    ]
    logbook = pl.DataFrame(failures, LOGBOOK, orient="row")
    score = score_whole_record({"A": rows, "B": rows}, indicators, alarms, logbook)
    assert (score.watched, score.warned, score.failures) == (180 / 400, 1, 2)
    assert score.unexplained_a_year == pytest.approx(2 / 180 * 365.25)
    assert (score.under_unexplained, score.unexplained_critical) == (23 / 180, 1)


@pytest.mark.parametrize(("cleared", "counted"), [(None, 1), (99, 0)])
def test_an_old_alarm_that_still_stands_at_the_failure_is_counted_beside(cleared, counted):
    rows = pl.DataFrame({"time": [on_day(n) for n in range(120)]})
    indicators = pl.DataFrame({"turbine": "A", "time": [on_day(0)], "value": 0.0, "limit": 1.0})
    failure = ("A", on_day(100), None, "gearbox", "", True, False, "", "")
    logbook = pl.DataFrame([failure], LOGBOOK, orient="row")
    score = score_whole_record({"A": rows}, indicators, [alarm(10, cleared)], logbook)
    assert (score.warned, score.warned_or_standing) == (0, counted)
