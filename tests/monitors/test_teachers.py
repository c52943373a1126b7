from datetime import UTC, datetime

import polars as pl

from rotorwatch.monitors.teachers import choose_teachers
from rotorwatch.schema.settings import Turbine


def test_teachers_are_the_like_turbines_that_failed_last_before_the_date():
    failed = {"A": 1, "B": 2, "C": 3, "own": 4, "other type": 5, "no data": 6, "too late": 9}
    times = [datetime(2023, month, 1, tzinfo=UTC) for month in failed.values()]
    logbook = pl.DataFrame({"turbine": list(failed), "time": times, "failure": True})
    register = dict.fromkeys(["A", "B", "C", "own", "too late"], Turbine())
    register["other type"] = Turbine(type="V90")
    assert choose_teachers("own", register, logbook, times[-1], most=2) == ["B", "C"]
