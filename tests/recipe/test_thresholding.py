from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from rotorwatch.alarms.episodes import Persistence
from rotorwatch.quality.facts import Facts
from rotorwatch.recipe.records import INDICATORS, Context, Learned, Model
from rotorwatch.recipe.thresholding import judge_by_limits

START = datetime(2023, 1, 1, tzinfo=UTC)
OIL = "gearbox_oil_temperature"


@pytest.mark.parametrize(("calm_days", "trend"), [(0, "steady"), (4, "falling")])
def test_a_standing_alarm_keeps_the_size_it_last_had_over_its_limit(calm_days, trend):
    rows = [
        (START + timedelta(days=day), OIL, "gearbox", excess, 3.0, 50 + excess, 50.0)
        for day, excess in enumerate([0.0, 9.0, 6.0] + [0.0] * calm_days)
    ]
    model = Model("any", {}, START, START, Facts(), Learned((OIL,), {}))
    evidence = pl.DataFrame(rows, INDICATORS, orient="row")
    (episode,) = judge_by_limits(model, evidence, Context(rows[-1][0]), Persistence()).episodes
    assert (episode.cleared, episode.deviation, episode.trend) == (None, 6.0, trend)
