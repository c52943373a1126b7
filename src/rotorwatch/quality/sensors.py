"""Checks of single sensors and of the logger. Each looks back only, on a regular time grid."""

from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from rotorwatch.quality.facts import Facts
from rotorwatch.schema.arrays import Floats, Mask

LOOK_BACK = timedelta(days=4)
"""No check depends on anything older."""

_JUMP_K = 40.0
_SPIKE_K = 12.0


def frozen_rows(values: Floats) -> Mask:
    """Rows (of a rows-by-signals array) that repeat the one before in every signal."""
    frozen = np.zeros(len(values), dtype=bool)
    known = np.isfinite(values)
    same = ((values[1:] == values[:-1]) | (~known[1:] & ~known[:-1])).all(axis=1)
    frozen[1:] = same & (known[1:].sum(axis=1) >= 3)
    return frozen


def stuck(values: Floats, driver: Floats, facts: Facts, patience: timedelta) -> Mask:
    """Readings unchanged for `patience` although `driver`, on a scale of 0 to 1, moved.

    The first readings of such a run are not marked: nobody could have known yet.
    """
    result, needed = np.zeros(len(values), dtype=bool), max(facts.rows(patience), 6)
    known = np.isfinite(values + driver)
    readings = values[known]
    changed = np.ones(len(readings) + 1, dtype=bool)
    changed[1:-1] = readings[1:] != readings[:-1]
    changes = np.flatnonzero(changed)
    if (changes[1:] - changes[:-1]).max(initial=0) < needed:
        return result
    rows, order, changed = np.flatnonzero(known), np.arange(len(readings)), changed[:-1]
    first = np.maximum.accumulate(np.where(changed, order, 0))
    last = np.flatnonzero(order - first + 1 >= needed)
    if len(last):
        first = np.maximum(first[last], np.searchsorted(rows, rows[last] - facts.rows(LOOK_BACK)))
        moved = _spread(driver[rows], first, last) > 0.15
        result[rows[last]] = moved & (last - first + 1 >= needed)
    return result


def _spread(values: Floats, first: NDArray[np.intp], last: NDArray[np.intp]) -> Floats:
    """The standard deviation of each stretch `values[first : last + 1]`."""
    sums, squares = (np.concatenate([[0.0], np.cumsum(values**power)]) for power in (1, 2))
    count = last - first + 1
    mean = (sums[last + 1] - sums[first]) / count
    return np.asarray(np.sqrt(np.abs((squares[last + 1] - squares[first]) / count - mean**2)))


def jumps(temperature: Floats, facts: Facts) -> Mask:
    """Readings further from the one before than any mass of metal could move in a period."""
    return np.asarray(np.abs(change(temperature)) > _JUMP_K * facts.step_seconds / 600)


def change(values: Floats) -> Floats:
    """Each reading less the one before, along the last axis; NaN for the first."""
    steps = np.full(values.shape, np.nan)
    np.subtract(values[..., 1:], values[..., :-1], out=steps[..., 1:])
    return steps


def spikes(phases: Floats, facts: Facts) -> Mask:
    """Phases-by-rows: readings that leap up while their twins do not, as at a loose contact.

    The phases of one winding carry the same current, so no real heat does that.
    """
    rise, limit = change(phases), _SPIKE_K * facts.step_seconds / 600
    found = rise > limit
    rows = found.any(axis=0)
    known = np.isfinite(rise[:, rows])
    second = np.sort(np.where(known, rise[:, rows], 0.0), axis=0)[-2]
    found[:, rows] &= (rise[:, rows] - second > limit) & (known.sum(axis=0) >= 3)
    return np.asarray(found)
