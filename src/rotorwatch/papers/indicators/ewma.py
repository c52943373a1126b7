"""The exponentially weighted moving average and its control limit (Renström 2019)."""

import numpy as np

from rotorwatch.schema.arrays import Floats


def ewma(
    values: Floats, smoothing: float, start: Floats | float = 0.0, rows: Floats | None = None
) -> Floats:
    """Eq. 2.14, z = λ·x + (1 − λ)·z, down each column from z = `start`. NaN leaves z as it is.

    With `rows`, each value is the mean of that many rows, and weighs as much as they would.
    """
    table = values.reshape(len(values), int(np.prod(values.shape[1:])))
    counts = np.ones(len(values)) if rows is None else rows
    gains = np.isfinite(table) * (1 - (1 - smoothing) ** counts)[:, None]
    result = gains * np.nan_to_num(table, posinf=0.0, neginf=0.0)
    level = np.broadcast_to(start, table.shape[1:])
    for row, kept in zip(result, 1 - gains, strict=True):
        row += kept * level
        level = row
    return np.asarray(result.reshape(values.shape))


def control_limit(width: float, rms: float, smoothing: float) -> float:
    """Eq. 4.1: L · RMS(distance) · √(λ / (2 − λ)), with L as `width`.

    The limit is counted from zero while a healthy average lies near the RMS, so at λ = 1/144
    any L under about 17 alarms all the time.
    """
    return float(width * rms * np.sqrt(smoothing / (2 - smoothing)))
