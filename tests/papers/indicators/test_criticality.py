import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.papers.indicators.criticality import band, criticality, discovery_threshold, steps


def counted(changes):
    level = 0
    for change in changes:
        level = max(0, level + change)
    return level


def test_the_counter_rises_in_normal_modes_holds_in_service_and_else_falls():
    anomalous = np.array([0, 1, 1, 1, 1, 1, 0, 0, 0, 1], dtype=bool)
    mode = np.array(list("nnnnsfsnnn"))
    counter = criticality(steps(anomalous, mode == "n", mode == "s"))
    assert counter.tolist() == [0, 1, 2, 3, 3, 2, 1, 0, 0, 1]


@given(st.lists(st.integers(-1, 1), max_size=40), st.integers(1, 10))
def test_a_sliding_counter_equals_one_started_a_window_ago(changes, window):
    expected = [counted(changes[max(0, end - window) : end]) for end in range(1, len(changes) + 1)]
    assert criticality(np.array(changes), window).tolist() == expected


def test_a_week_of_anomalies_tops_out_at_1008():
    assert criticality(np.ones(3000), 1008).max() == 1008


@pytest.mark.parametrize(
    ("word", "low", "high"),
    [
        ("no", 0, 0),
        ("spontaneous", 1, 6),
        ("possible", 7, 72),
        ("likely", 73, 144),
        ("expected", 145, 432),
        ("reliable", 433, 1008),
    ],
)
def test_the_bands_are_those_of_table_6(word, low, high):
    assert band(low).split()[0] == band(high).split()[0] == word


def test_the_threshold_is_the_first_with_a_rate_strictly_under_the_limit():
    scores = np.arange(1.0, 11.0)
    # Over 5, four of five rows are normal, which is 0.8; over 6 it is three of four.
    assert discovery_threshold(scores, scores != 9, 0.8) == 6


@given(st.lists(st.tuples(st.integers(0, 8), st.booleans()), min_size=1), st.floats(0.05, 0.95))
def test_the_threshold_is_what_trying_every_score_finds(rows, rate):
    def meets(threshold):
        over = [normal for score, normal in rows if score > threshold]
        return bool(over) and sum(over) / len(over) < rate

    scores, normal = map(np.array, zip(*rows, strict=True))
    assert discovery_threshold(scores, normal, rate) == min(filter(meets, scores), default=None)


def test_one_abnormal_row_in_thousands_sets_no_threshold():
    scores = np.arange(4000.0)
    assert discovery_threshold(scores, scores != 3999, 0.8) is None
    # Forty abnormal rows are more than a fifth of the highest 199.
    assert discovery_threshold(scores, scores < 3960, 0.8) == 3800


def test_there_is_no_threshold_without_abnormal_modes():
    assert discovery_threshold(np.arange(9.0), np.ones(9, dtype=bool), 0.8) is None
