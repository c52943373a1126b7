from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from rotorwatch import RotorwatchError
from rotorwatch.evaluation.studies.ulmer.confidence import against_confidence

HOURS = [datetime(2023, 1, 1, tzinfo=UTC) + timedelta(hours=hour) for hour in range(8)]
# With a spread of 2 K, the limit is 4.65 K at C = 2 and 7.44 K at C = 4.
INDICATORS = pl.DataFrame(
    {
        "time": HOURS,
        "value": [0.0, 5.0, -9.0, 0.0, 1.0, 4.7, 7.5, 9.0],
        "spread": 2.0,
        "squared_error": [2.0] * 4 + [50.0] * 4,
    }
)


def test_the_scores_are_those_counted_from_the_definitions():
    scores = against_confidence(INDICATORS, [(HOURS[3], HOURS[7])], [2, 4, 10])
    assert scores.rows() == [
        (2, HOURS[5], 0.75, 0.75, 0.75, 25),
        (4, HOURS[6], 0.5, 1.0, pytest.approx(2 / 3), 25),
        (10, None, 0.0, None, 0.0, 25),
    ]


def test_without_a_fault_every_flag_is_false():
    assert against_confidence(INDICATORS, [], [2]).rows() == [(2, None, None, 0.0, 0.0, None)]


@pytest.mark.parametrize(
    ("indicators", "levels", "message"),
    [
        (INDICATORS.drop("spread"), [2], "Score with 'cnn' or 'mlp'"),
        (pl.concat([INDICATORS] * 2), [2], "one signal of one turbine"),
        (INDICATORS, [0], "above 0"),
    ],
)
def test_other_input_is_refused(indicators, levels, message):
    with pytest.raises(RotorwatchError, match=message):
        against_confidence(indicators, [], levels)
