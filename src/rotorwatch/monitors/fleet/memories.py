"""Exponential means of many series at once, in blocks, so that no loop runs over the rows."""

import numpy as np

from rotorwatch.schema.arrays import Floats

_BLOCK = 16


def exponential_means(series: Floats, time_constant: float) -> Floats:
    """Of series-by-rows with no NaN, each starting at its first value. The constant is in rows."""
    kept, first = float(np.exp(-1 / time_constant)), series[:, :1]
    return np.asarray(first + _decaying_sums((1 - kept) * (series - first), kept))


def _decaying_sums(series: Floats, kept: float) -> Floats:
    """y[n] = kept · y[n − 1] + x[n]: within each block by a matrix, and then between the blocks."""
    count, rows = series.shape
    padded = np.zeros((count, -(-rows // _BLOCK) * _BLOCK))
    padded[:, :rows] = series
    steps = np.arange(_BLOCK)
    within = np.triu(kept ** np.abs(steps - steps[:, None]))
    sums = (padded.reshape(-1, _BLOCK) @ within).reshape(count, -1, _BLOCK)
    if rows > _BLOCK:
        carried = _decaying_sums(sums[:, :-1, -1], kept**_BLOCK)
        sums[:, 1:] += carried[:, :, None] * kept ** (steps + 1)
    return np.asarray(sums.reshape(count, -1)[:, :rows])
