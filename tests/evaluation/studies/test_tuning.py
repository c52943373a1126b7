from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.metrics import precision_recall_curve

from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.studies.renstrom.tuning_cases import (
    RECALLS,
    precision_at_recalls,
    read_periods,
)
from rotorwatch.evaluation.studies.renstrom.tuning_results import Outcome, Thresholds, Tuning

USUAL = (144, 96, 64)
ENCODERS = tuple(
    Outcome(encoder, 24, 0.0, 0.1, error)
    for encoder, error in [((64, 43, 28), 0.2), ((96, 64, 43), 0.104), (USUAL, 0.1)]
)
CURVES = {  # training and validation errors at the noise levels 0, 0.2 and 0.5
    12: [(0.9, 1.0), (1.1, 1.2), (1.3, 1.7)],
    18: [(0.4, 0.5), (0.5, 0.7), (0.7, 1.0)],
    24: [(0.1, 0.2), (0.1, 0.2), (0.11, 0.21)],
}


def tuning(precision=None):
    grid = [
        Outcome(USUAL, code, level, *errors)
        for code, curve in CURVES.items()
        for level, errors in zip((0.0, 0.2, 0.5), curve, strict=True)
    ]
    if precision:
        grid = [replace(o, precision=(precision.get((o.code, o.noise_level), 0.7),)) for o in grid]
    cases, until = 20 if precision else 0, datetime(2024, 1, 1, tzinfo=UTC)
    return Tuning("WT01", until, 2, "gaussian", 24, True, cases, cases, ENCODERS, tuple(grid))


@given(st.lists(st.tuples(st.integers(0, 9), st.booleans()), max_size=20))
def test_precision_is_the_envelope_of_scikit_learns_curve(cases):
    widths, faulty = map(np.array, zip((5, True), *cases, strict=True))
    precision, recall, _ = precision_recall_curve(faulty, widths)
    expected = [precision[recall >= level - 1e-9].max() for level in RECALLS]
    assert_allclose(precision_at_recalls(widths, faulty), expected)


def test_without_cases_the_code_is_where_the_two_thresholds_meet():
    assert tuning().thresholds() == [
        Thresholds(12, 0.2, 0.5),
        Thresholds(18, 0.2, 0.2),
        Thresholds(24, None, None),
    ]
    options = tuning().recommendation().options
    assert options == {"encoder": [96, 64, 43], "code": 18, "noise": "none"}


def test_a_design_is_recommended_only_if_it_is_clearly_better():
    assert tuning({(12, 0.2): 0.73}).recommendation().options["code"] == 24
    options = tuning({(12, 0.2): 0.9}).recommendation().options
    assert (options["code"], options["noise"], options["noise_level"]) == (12, "gaussian", 0.2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2024-02-01,2024-03-01,broken", "'broken' is not a label"),
        ("2024-02-01,soon,faulty", "periods.csv: 'soon' is not a date"),
        ("2024-03-01,2024-02-01,faulty", "must end after it starts"),
        ("2024-02-01,2024-03-01,healthy", "one healthy and one faulty"),
    ],
)
def test_bad_periods_are_refused(line, message, tmp_path):
    path = tmp_path / "periods.csv"
    path.write_text(f"start,end,label\n2024-01-01,2024-02-01,Healthy\n{line}\n", encoding="utf-8")
    with pytest.raises(RotorwatchError, match=message):
        read_periods(path)
