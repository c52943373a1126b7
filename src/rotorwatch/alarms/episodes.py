"""From an indicator and its limit to episodes that do not flap."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from rotorwatch.alarms.records import Severity


@dataclass(frozen=True)
class Persistence:
    """When flagged values become an alarm, and when it clears.

    An alarm is raised once `share` of the values in the last `window`, and at least `at_least` of
    them, are over the limit. It clears when the values have stayed under `release` times the limit
    for `calm`, as shown by at least `calm_values` of them: a gap in the data clears nothing.
    """

    window: timedelta = timedelta(0)
    share: float = 1.0
    at_least: int = 1
    release: float = 1.0
    calm: timedelta = timedelta(days=7)
    calm_values: int = 3


@dataclass(frozen=True)
class Span:
    """The rows of one episode: where it began, was raised and ended, and when it cleared."""

    onset: int
    raised: int
    end: int
    cleared: datetime | None


def find_spans(
    times: Sequence[datetime],
    ratio: NDArray[np.float64],
    rule: Persistence,
    breaks: Sequence[datetime] = (),
) -> list[Span]:
    """Find the episodes in a series of value-to-limit ratios. A break, a repair, ends any."""
    seconds = np.array([time.timestamp() for time in times])
    spans: list[Span] = []
    first = 0
    for stop in [*sorted(breaks), None]:
        last = len(times) if stop is None else int(np.searchsorted(seconds, stop.timestamp()))
        for onset, raised, end in _spans(seconds[first:last], ratio[first:last], rule):
            cleared = stop if end is None else times[first + end]
            spans.append(
                Span(first + onset, first + raised, last if end is None else first + end, cleared)
            )
        first = last
    return spans


def _spans(
    seconds: NDArray[np.float64], ratio: NDArray[np.float64], rule: Persistence
) -> list[tuple[int, int, int | None]]:
    rows = np.arange(len(seconds))
    over = ratio > 1
    start = np.minimum(
        np.searchsorted(seconds, seconds - rule.window.total_seconds(), "right"), rows
    )
    total = np.concatenate([[0], np.cumsum(over)])
    count = total[rows + 1] - total[start]
    raises = over & (count >= rule.at_least) & (count >= rule.share * (rows + 1 - start))
    # Stray values over the limit, too few to raise an alarm, must not keep one standing either.
    warm = np.concatenate([[0], np.cumsum(ratio > rule.release)])
    holds = raises | (2 * (warm[rows + 1] - warm[start]) >= rule.share * (rows + 1 - start))
    held = np.maximum.accumulate(np.where(holds, rows, 0))
    clears = (seconds - seconds[held] >= rule.calm.total_seconds()) & (
        rows - held >= rule.calm_values
    )
    spans: list[tuple[int, int, int | None]] = []
    position = 0
    while raises[position:].any():
        raised = position + int(np.argmax(raises[position:]))
        onset = int(start[raised] + np.argmax(over[start[raised] :]))
        if not clears[raised:].any():
            return [*spans, (onset, raised, None)]
        position = raised + int(np.argmax(clears[raised:]))
        spans.append((onset, raised, position))
    return spans


def severity_of(size: float, steps: tuple[float, float, float]) -> Severity:
    """Low, or medium, high or critical from each of the three steps on."""
    levels: tuple[Severity, ...] = ("low", "medium", "high", "critical")
    return levels[sum(size >= step for step in steps)]
