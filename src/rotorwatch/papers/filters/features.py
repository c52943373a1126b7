"""Which signals an autoencoder takes, as which columns, and what stands in for a gap."""

from collections.abc import Sequence

import numpy as np

from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import describe


def unfit_signals(
    data: Screened, names: Sequence[str], rows: Mask, present: float
) -> dict[str, str]:
    """Those of the signals that cannot be learned from the rows, each with the reason."""
    reasons = {}
    for name, column in zip(names, data.values(names)[rows].T, strict=True):
        readings = column[np.isfinite(column)]
        moves = np.diff(readings)
        if len(readings) < max(present * len(column), 2):
            reasons[name] = f"under {present:.0%} present"
        elif not moves.any():
            reasons[name] = "constant"
        # A counter may be reset now and then.
        elif describe(name).kind == "counter" or (moves < 0).sum() < 0.01 * (moves > 0).sum():
            reasons[name] = "a counter"
    return reasons


def owners(names: Sequence[str]) -> list[int]:
    """For each column that `encode` makes, the place of its signal among the names."""
    return [i for i, name in enumerate(names) for _ in range(2 if _is_angle(name) else 1)]


def encode(values: Floats, names: Sequence[str]) -> Floats:
    """The signals as columns, each angle as its sine and cosine so that 359° is near 0°."""
    columns = []
    for name, column in zip(names, values.T, strict=True):
        radians = np.radians(column)
        columns += [np.sin(radians), np.cos(radians)] if _is_angle(name) else [column]
    return np.column_stack(columns)


def decode(rows: Floats, names: Sequence[str]) -> Floats:
    """The inverse of `encode`, with angles between −90° and 270° so that a pitch stays small."""
    starts = np.searchsorted(owners(names), np.arange(len(names)))
    values = rows[:, starts]
    for index, (name, start) in enumerate(zip(names, starts, strict=True)):
        if _is_angle(name):
            degrees = np.degrees(np.arctan2(rows[:, start], rows[:, start + 1]))
            values[:, index] = (degrees + 90) % 360 - 90
    return values


def difference(first: Floats, second: Floats, names: Sequence[str]) -> Floats:
    """`first` minus `second`, both encoded, in each signal's unit; angles go the short way."""
    apart = decode(first, names) - decode(second, names)
    return np.where([_is_angle(name) for name in names], (apart + 180) % 360 - 180, apart)


def interpolate(rows: Floats, longest: int) -> Floats:
    """The rows with each column's gaps of up to `longest` rows bridged by straight lines.

    It uses later readings, so it is for training data only.
    """
    result = rows.copy()
    for column in result.T:
        known, missing = np.flatnonzero(np.isfinite(column)), np.flatnonzero(~np.isfinite(column))
        if len(known):
            missing = missing[(missing > known[0]) & (missing < known[-1])]
            after = np.searchsorted(known, missing)
            short = missing[known[after] - known[after - 1] - 1 <= longest]
            column[short] = np.interp(short, known, column[known])
    return result


def fill(rows: Floats, mean: Floats, precision: Floats | None = None) -> Floats:
    """The rows with each gap filled by its column's mean.

    With `precision`, an inverse covariance, it is the mean given the rest of the row.
    """
    missing = np.isnan(rows)
    centred = np.where(missing, 0.0, rows - mean)
    gappy = np.flatnonzero(missing.any(axis=1))
    if precision is not None and len(gappy):
        _, kinds = np.unique(np.packbits(missing[gappy], axis=1), axis=0, return_inverse=True)
        order = np.argsort(kinds.ravel(), kind="stable")
        for alike in np.split(gappy[order], np.cumsum(np.bincount(kinds.ravel()))[:-1]):
            gaps = missing[alike[0]]
            pull = precision[gaps] @ centred[alike].T
            centred[np.ix_(alike, gaps)] = -np.linalg.solve(precision[np.ix_(gaps, gaps)], pull).T
    return np.asarray(np.where(missing, centred + mean, rows))


def _is_angle(name: str) -> bool:
    return describe(name).kind == "angle"
