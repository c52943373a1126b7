"""Gaps, as they matter to models with a memory. All rows lie on a regular time grid."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from rotorwatch.quality.facts import Facts
from rotorwatch.quality.operation import recently
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats, Mask

_BRIDGED = timedelta(hours=1)
_STILL_AT_REST = ("power", "wind_speed", "rotor_speed", "generator_speed")


def first_row(data: Screened) -> int:
    """The number of the data's first row, counted from 1970."""
    return int(data.frame["time"][0].timestamp()) // data.facts.step_seconds


def after_gap(present: Mask) -> Mask:
    """Present rows whose predecessor is absent (Bangalore et al. 2017, equation 1)."""
    return np.asarray(present & ~np.concatenate([[False], present[:-1]]))


def continuous(present: Mask, facts: Facts, span: timedelta) -> Mask:
    """Rows that end an unbroken `span` of present rows."""
    rows = facts.rows(span)
    return np.asarray(~recently(~present, rows - 1) & (np.arange(len(present)) >= rows - 1))


def unbroken(data: Screened, names: Sequence[str]) -> Floats:
    """The signals with every gap filled, rows by signals. NaN remains only after the last reading.

    Many exports leave idle rows out, so a stop and a long gap must look alike: power, wind and
    speeds are zero in both, and any other signal takes its next reading. Gaps of up to an hour
    are interpolated. Filling looks ahead only to the end of the gap, so a window that ends in a
    complete row of production holds nothing from after that row.
    """
    stopped = data.set_aside_as("stopped")
    rows = np.arange(len(stopped))
    result = data.values(names).copy()
    for name, values in zip(names, result.T, strict=True):
        still = name in _STILL_AT_REST
        values[stopped] = 0.0 if still else np.nan
        known = np.flatnonzero(np.isfinite(values))
        if not len(known):
            continue
        following = np.minimum(np.searchsorted(known, rows), len(known) - 1)
        gap = known[following] - known[np.maximum(following - 1, 0)] - 1
        short = (following > 0) & (gap <= data.facts.rows(_BRIDGED))
        long = 0.0 if still else values[known[following]]
        filled = np.where(short, np.interp(rows, known, values[known]), long)
        values[:] = np.where(np.isnan(values) & (rows < known[-1]), filled, values)
    return result
