"""The CARE score: coverage, accuracy, reliability and earliness of flags on labelled events.

Gück, Roelofs and Faulstich (2024), "CARE to Compare: a real-world dataset for anomaly detection in
wind turbine data". The variant "library" is the score as the authors' EnergyFaultDetector 0.8.1
computes it. In the variant "paper", earliness keeps full weight for half the window, not a quarter.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rotorwatch.errors import RotorwatchError
from rotorwatch.papers.indicators.criticality import criticality

Variant = Literal["library", "paper"]

_CRITICAL, _CAP = 72, 1000  # the counter's threshold and its ceiling
_BETA = 0.5  # of the F scores, so that precision weighs more than recall
_FULL_WEIGHT_FOR_ONE_IN = {"library": 4, "paper": 2}


@dataclass(frozen=True)
class CareEvent:
    """The prediction section of one data set, with one value a row in each array.

    `anomaly` is its label. `start` and `end` are the first and last rows of the event's window,
    counted from 0. `status_normal` marks the rows of normal operation; None marks all.
    """

    anomaly: bool
    start: int
    end: int
    predicted: ArrayLike
    status_normal: ArrayLike | None = None
    name: str = ""


@dataclass(frozen=True)
class EventScore:
    """One event's part in the score. Only an anomaly has a coverage and an earliness.

    `accuracy` is None if the event has no row of normal operation.
    """

    name: str
    anomaly: bool
    coverage: float | None
    accuracy: float | None
    earliness: float | None
    max_criticality: int
    detected: bool


@dataclass(frozen=True)
class CareScore:
    """The score and its four parts, each from 0 to 1. Flags at random score about 0.5."""

    care: float
    coverage: float
    accuracy: float
    reliability: float
    earliness: float
    events: tuple[EventScore, ...]


def care_score(
    events: Iterable[CareEvent], *, variant: Variant = "library", threshold: int = _CRITICAL
) -> CareScore:
    """Score events, of which at least one is an anomaly and one is normal.

    An event is detected if its criticality counter reaches `threshold` by the window's end.
    """
    if variant not in _FULL_WEIGHT_FOR_ONE_IN:
        raise RotorwatchError(f"There is no CARE variant '{variant}'. Choose library or paper.")
    scores = tuple(_score_event(event, variant, threshold) for event in events)
    anomalies = [score for score in scores if score.anomaly]
    accuracies = [s.accuracy for s in scores if not s.anomaly and s.accuracy is not None]
    if not anomalies or not accuracies:
        raise RotorwatchError(
            "The CARE score needs an anomaly event, and a normal event with rows of normal "
            "operation. Add the missing kind."
        )
    detected = np.array([score.detected for score in scores])
    coverage = fmean(score.coverage or 0.0 for score in anomalies)
    earliness = fmean(score.earliness or 0.0 for score in anomalies)
    reliability = _f_score(detected, np.array([score.anomaly for score in scores]))
    accuracy = fmean(accuracies)
    if not detected.any():
        care = 0.0
    elif accuracy <= 0.5:
        care = accuracy
    else:
        care = (coverage + earliness + reliability + 2 * accuracy) / 5
    return CareScore(care, coverage, accuracy, reliability, earliness, scores)


def _score_event(event: CareEvent, variant: Variant, threshold: int) -> EventScore:
    flagged = np.asarray(event.predicted, dtype=bool)
    status = np.ones_like(flagged) if event.status_normal is None else event.status_normal
    normal = np.asarray(status, dtype=bool)
    if normal.shape != flagged.shape or not 0 <= event.start <= event.end < flagged.size:
        raise RotorwatchError(
            f"CARE event '{event.name}' has {flagged.size} predictions, {normal.size} statuses and "
            f"the window {event.start} to {event.end}. Give one of each a row, and a window within."
        )
    window = slice(event.start, event.end + 1)
    truth = np.zeros_like(flagged)
    truth[window] = event.anomaly
    changes = np.where(normal, np.where(flagged, 1, -1), 0)[: event.end + 1]
    highest = min(int(criticality(changes).max()), _CAP)
    return EventScore(
        name=event.name,
        anomaly=event.anomaly,
        coverage=_f_score(flagged[normal], truth[normal]) if event.anomaly else None,
        accuracy=float((flagged == truth)[normal].mean()) if normal.any() else None,
        earliness=_earliness(flagged[window], variant) if event.anomaly else None,
        max_criticality=highest,
        detected=highest >= threshold,
    )


def _f_score(predicted: NDArray[np.bool_], truth: NDArray[np.bool_]) -> float:
    hits = (1 + _BETA**2) * (predicted & truth).sum()
    errors = _BETA**2 * (~predicted & truth).sum() + (predicted & ~truth).sum()
    return float(hits / (hits + errors)) if hits else 0.0


def _earliness(flagged: NDArray[np.bool_], variant: Variant) -> float:
    """The flagged share of the window, under weights that start at 1 and then fall towards 0."""
    parts, rows = _FULL_WEIGHT_FOR_ONE_IN[variant], len(flagged)
    position = parts * np.arange(rows)
    falling = parts / (parts - 1) * (1 - position / (parts * rows - 1))
    return float(np.average(flagged, weights=np.where(position < rows, 1.0, falling)))
