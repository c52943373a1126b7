from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from rotorwatch.alarms.records import Alarm
from rotorwatch.evaluation.whole_record import score_whole_record
from rotorwatch.signals.tables import LOGBOOK


def day(number):
    return datetime(2020, 1, 1, tzinfo=UTC) + timedelta(days=number)


def alarm(raised, cleared, component="gearbox", kind="overheating", severity="low"):
    times = {"raised": day(raised), "onset": day(raised), "cleared": cleared and day(cleared)}
    words = {"component": component, "kind": kind, "severity": severity}
    return Alarm(id="A", turbine="A", method="m", signals=(), **times, **words)


def test_the_scores_count_days_with_data_from_the_first_indicator_with_a_value():
    # A has 100 days, a gap of 100 and 100 more, and is watched from day 20. B never is.
    rows = pl.DataFrame({"time": [day(n) for n in (*range(100), *range(200, 300))]})
    indicators = pl.DataFrame(
        {"turbine": "A", "time": [day(5), day(20)], "value": [None, 0.0], "limit": 1.0}
    )
    failures = [(name, day(60), None, "gearbox", "", True, False, "", "") for name in "ABC"]
    alarms = [
        alarm(30, 60),  # warns
        alarm(59, 62),  # too late to warn: 3 days
        alarm(90, 210, "generator", severity="critical"),  # 20 days with data
        alarm(20, None, kind="sensor"),
    ]
    logbook = pl.DataFrame(failures, LOGBOOK, orient="row")
    score = score_whole_record({"A": rows, "B": rows}, indicators, alarms, logbook)
    assert (score.watched, score.warned, score.failures) == (180 / 400, 1, 2)
    assert score.unexplained_a_year == pytest.approx(2 / 180 * 365.25)
    assert (score.under_unexplained, score.unexplained_critical) == (23 / 180, 1)
