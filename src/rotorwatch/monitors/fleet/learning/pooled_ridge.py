"""Ridge regression for like machines: shared coefficients, and a restrained correction for each."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from rotorwatch.schema.arrays import Floats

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

    `levels` are the offsets that the shared slopes alone leave, so they compare the machines.
    Offsets and levels are NaN where a machine has no rows in its present regime.
    """

    slopes: NDArray[np.float32]
    offsets: Floats
    levels: Floats


@dataclass(frozen=True)
class Moments:
    """The weighted means of one regime's rows, and their sums of products about those means."""

    columns: list[int]
    present: bool
    feature_mean: Floats
    target_mean: Floats
    gram: NDArray[np.float32]
    cross: NDArray[np.float32]


def moments_of(sample: Sample) -> list[Moments]:
    """All that a fit needs of a machine's rows."""
    whole = _Products(sample)
    return [
        whole.moments(regimes == regime, columns, regime == PRESENT)
        for columns in _alike(sample.regimes)
        for regimes in [sample.regimes[:, columns[0]]]
        for regime in range(regimes.max(initial=LEFT_OUT) + 1)
        if regime in regimes
    ]


def fit_pooled(
    machines: Sequence[list[Moments]], outputs: int, shared_penalty: Floats, own_penalty: Floats
) -> Pooled:
    """Fit all machines together, and then each one to what that leaves."""
    width = len(shared_penalty)
    grams, crosses = np.zeros((outputs, width, width), "f4"), np.zeros((width, outputs))
    for moments in chain.from_iterable(machines):
        for column in moments.columns:
            grams[column] += moments.gram
        crosses[:, moments.columns] += moments.cross
    shared = np.linalg.solve(grams + np.diag(shared_penalty), crosses.T[:, :, None])[:, :, 0].T

    slopes = np.tile(shared.astype("f4"), (len(machines), 1, 1))
    offsets, levels = np.full((2, len(machines), outputs), np.nan)
    restraint = np.diag(own_penalty)
    for machine, every in enumerate(machines):
        for own in (moments for moments in every if moments.present):
            common = shared[:, own.columns]
            found = common + np.linalg.solve(own.gram + restraint, own.cross - own.gram @ common)
            slopes[machine][:, own.columns] = found
            offsets[machine, own.columns] = own.target_mean - own.feature_mean @ found
            levels[machine, own.columns] = own.target_mean - own.feature_mean @ common
    return Pooled(slopes, offsets, levels)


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
        self._scaled = sample.features - self._centre
        self._scaled *= self._roots[:, None]
        self._gram = self._scaled.T @ self._scaled

    def moments(self, rows: NDArray[np.bool_], columns: list[int], present: bool) -> Moments:
        most = rows.mean() > 0.5
        few = self._scaled[rows != most]
        gram = self._gram - few.T @ few if most else few.T @ few
        weights, roots = self._weights * rows, self._roots * rows
        targets = np.where(rows[:, None], self._targets[:, columns], 0.0)
        target_mean = weights @ targets / weights.sum()
        sums = self._scaled.T @ (np.column_stack([targets - target_mean, rows]) * roots[:, None])
        mean = sums[:, -1] / weights.sum()
        gram -= np.outer(mean, sums[:, -1])
        return Moments(columns, present, self._centre + mean, target_mean, gram, sums[:, :-1])
