"""Whitening, and the Mahalanobis distance as the length of a whitened row."""

import threading
import warnings
from dataclasses import dataclass
from typing import Self

import numpy as np

from rotorwatch.schema.arrays import Arrays, Floats

_MCD_ROWS = 2000  # the search is slow, so it has a sample: these, or ten for each column
_FILTERS = threading.Lock()  # two threads that silence warnings at once leave them silenced


@dataclass(frozen=True)
class Whitening:
    """The ZCA transform z = (x − mean) · Σ^(−1/2), which gives rows unit covariance.

    Of all such transforms it changes the rows least, so column i of z still stands for signal i.
    """

    mean: Floats
    matrix: Floats

    @classmethod
    def fit(cls, rows: Floats, floor: float = 1e-9) -> Self:
        """From the mean and the covariance of finite rows."""
        return cls.of(rows.mean(axis=0), np.atleast_2d(np.cov(rows, rowvar=False)), floor)

    @classmethod
    def fit_robust(cls, rows: Floats, seed: int, floor: float = 1e-9) -> Self:
        """From the minimum covariance determinant estimate (Rousseeuw and Van Driessen 1999).

        It rests on the most compact nine tenths of a sample of the rows.
        """
        from sklearn.covariance import MinCovDet

        rng = np.random.default_rng(seed)
        sample = rng.permutation(rows)[: max(_MCD_ROWS, 10 * rows.shape[1])]
        # The determinant of collinear signals is zero for every subset, so none would be best.
        jitter = rng.normal(0, np.sqrt(floor * sample.var(axis=0).mean()) + 1e-12, sample.shape)
        with _FILTERS, warnings.catch_warnings(action="ignore"):
            found = MinCovDet(support_fraction=0.9, random_state=seed).fit(sample + jitter)
        return cls.of(found.location_, found.covariance_, floor)

    @classmethod
    def of(cls, mean: Floats, covariance: Floats, floor: float = 1e-9) -> Self:
        """Eigenvalues are raised to `floor` times their mean, for collinear signals."""
        values, vectors = np.linalg.eigh(covariance)
        values = np.maximum(values, max(floor * values.mean(), 1e-24))
        return cls(mean, (vectors / np.sqrt(values)) @ vectors.T)

    @classmethod
    def identity(cls, size: int) -> Self:
        """The transform under which a row's distance is its plain length."""
        return cls(np.zeros(size), np.eye(size))

    def apply(self, rows: Floats) -> Floats:
        """The whitened rows."""
        return (rows - self.mean) @ self.matrix

    def distance(self, rows: Floats) -> Floats:
        """Each row's Mahalanobis distance; NaN for a row with a NaN."""
        return np.asarray(np.linalg.norm(self.apply(rows), axis=-1))

    def to_arrays(self, prefix: str) -> Arrays:
        """The transform as named arrays."""
        return {f"{prefix}.mean": self.mean, f"{prefix}.matrix": self.matrix}

    @classmethod
    def from_arrays(cls, arrays: Arrays, prefix: str) -> Self:
        """The transform that `to_arrays` took apart."""
        return cls(arrays[f"{prefix}.mean"], arrays[f"{prefix}.matrix"])
