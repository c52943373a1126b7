"""Ridge regression for like machines: shared coefficients, and a restrained correction for each."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotorwatch.signals.arrays import Floats

LEFT_OUT, PRESENT = -1, 0
"""Regimes. Earlier ones count up from 1."""


@dataclass(frozen=True)
class Sample:
    """One machine's rows: features, weights, and a column of targets and regimes for each output.

    Each regime has a free offset. All teach the shared coefficients, but only the present one
    teaches the machine's own.
    """

    features: NDArray[np.float32]
    weights: NDArray[np.float32]
    targets: NDArray[np.float32]
    regimes: NDArray[np.int8]


@dataclass(frozen=True)
class Pooled:
    """`slopes` is machines-by-features-by-outputs, and `offsets` machines-by-outputs.

    `levels` are the offsets that the `shared` slopes alone leave, so they compare the machines.
    Offsets and levels are NaN where a machine has no rows in its present regime.
    """

    shared: Floats
    slopes: Floats
    offsets: Floats
    levels: Floats


@dataclass(frozen=True)
class _Moments:
    """The weighted means of some rows, and their sums of products about those means."""

    feature_mean: Floats
    target_mean: Floats
    gram: NDArray[np.float32]
    cross: NDArray[np.float32]


def fit_pooled(
    samples: Iterable[Sample], outputs: int, shared_penalty: Floats, own_penalty: Floats
) -> Pooled:
    """Fit all machines together, and then each one to what that leaves."""
    width, machines = len(shared_penalty), 0
    grams, crosses = np.zeros((outputs, width, width), "f4"), np.zeros((width, outputs))
    present: list[tuple[int, list[int], _Moments]] = []
    for machine, sample in enumerate(samples):
        whole, machines = _Products(sample), machine + 1
        for columns in _alike(sample.regimes):
            regimes = sample.regimes[:, columns[0]]
            for regime in np.unique(regimes[regimes != LEFT_OUT]):
                moments = whole.moments(regimes == regime, columns)
                for column in columns:
                    grams[column] += moments.gram
                crosses[:, columns] += moments.cross
                if regime == PRESENT:
                    present.append((machine, columns, moments))
    shared = np.linalg.solve(grams + np.diag(shared_penalty), crosses.T[:, :, None])[:, :, 0].T

    slopes = np.tile(shared, (machines, 1, 1))
    offsets, levels = np.full((2, machines, outputs), np.nan)
    for machine, columns, own in present:
        left = own.cross - own.gram @ shared[:, columns]
        found = shared[:, columns] + np.linalg.solve(own.gram + np.diag(own_penalty), left)
        slopes[machine][:, columns] = found
        offsets[machine, columns] = own.target_mean - own.feature_mean @ found
        levels[machine, columns] = own.target_mean - own.feature_mean @ shared[:, columns]
    return Pooled(shared, slopes, offsets, levels)


def _alike(regimes: NDArray[np.int8]) -> list[list[int]]:
    """The outputs in groups that use the same rows, and so share the costly products."""
    groups: dict[bytes, list[int]] = defaultdict(list)
    for column, values in enumerate(np.ascontiguousarray(regimes.T)):
        groups[values.tobytes()].append(column)
    return list(groups.values())


class _Products:
    """A sample's moments over any of its rows. Most rows are had by subtracting the few others."""

    def __init__(self, sample: Sample) -> None:
        self._weights, self._targets = sample.weights, sample.targets
        self._roots = np.sqrt(sample.weights)
        # About the mean, or single precision would not do.
        self._centre = sample.weights @ sample.features / max(sample.weights.sum(), 1e-9)
        self._scaled = (sample.features - self._centre) * self._roots[:, None]
        self._gram = self._scaled.T @ self._scaled

    def moments(self, rows: NDArray[np.bool_], columns: list[int]) -> _Moments:
        most = rows.mean() > 0.5
        few = self._scaled[rows != most]
        gram = self._gram - few.T @ few if most else few.T @ few
        weights, roots = self._weights * rows, self._roots * rows
        targets = np.where(rows[:, None], self._targets[:, columns], 0.0)
        target_mean = weights @ targets / weights.sum()
        sums = self._scaled.T @ (np.column_stack([targets - target_mean, rows]) * roots[:, None])
        mean = sums[:, -1] / weights.sum()
        gram -= np.outer(mean, sums[:, -1])
        return _Moments(self._centre + mean, target_mean, gram, sums[:, :-1])
