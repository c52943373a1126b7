import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.care import CareEvent, care_score

QUIET = CareEvent(False, 0, 3, [0, 0, 0, 0])


def test_scores_agree_with_the_authors_library(real_data):
    cases = json.loads((real_data / "care" / "score-cases.json").read_text())["cases"]
    assert len(cases) >= 6
    for case in cases:
        expected, threshold = case["expected"], case["input"]["criticality_threshold"]
        events = [
            CareEvent(
                event["label"] == "anomaly",
                event["start"],
                event["end"],
                event["predicted"],
                None if event["ignore_status"] else event["status_normal"],
            )
            for event in case["input"]["events"]
        ]
        score = care_score(events, threshold=threshold)
        for name in ("care", "coverage", "accuracy", "reliability", "earliness"):
            assert getattr(score, name) == pytest.approx(expected[name], abs=1e-9), case["name"]
        for ours, theirs in zip(score.events, expected["events"], strict=True):
            for name in ("coverage", "accuracy", "earliness", "max_criticality", "detected"):
                assert getattr(ours, name) == pytest.approx(theirs[name], abs=1e-9), case["name"]
        paper = care_score(events, variant="paper", threshold=threshold)
        assert paper.care == pytest.approx(expected["care_if_descent_starts_at_half"], abs=1e-9)


def test_a_case_worked_by_hand():
    # The weights are 1, 44/45, 28/45 and 12/45, and half the window is flagged with no error.
    score = care_score([CareEvent(True, 0, 3, [0, 0, 1, 1]), QUIET], threshold=2)
    assert (score.coverage, score.earliness) == pytest.approx((2.5 / 3, 40 / 129))
    assert score.care == pytest.approx((2.5 / 3 + 40 / 129 + 1 + 2) / 5)


@given(st.lists(st.booleans(), min_size=8, max_size=8), st.sampled_from(["library", "paper"]))
def test_the_score_lies_between_0_and_1(flags, variant):
    events = [CareEvent(True, 1, 3, flags[:4]), CareEvent(False, 0, 3, flags[4:])]
    assert 0 <= care_score(events, variant=variant, threshold=1).care <= 1


@pytest.mark.parametrize(
    ("events", "words"),
    [([QUIET], "needs an anomaly event"), ([CareEvent(True, 0, 9, [1]), QUIET], "a window within")],
)
def test_events_that_cannot_be_scored_are_refused(events, words):
    with pytest.raises(RotorwatchError, match=words):
        care_score(events)
