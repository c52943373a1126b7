"""Ridge regression on random tanh features: a one-layer network that trains in one solve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotorwatch.signals.arrays import Floats

Features = NDArray[np.float32]

_GAIN = 2.0


@dataclass(frozen=True)
class RandomLayer:
    """Standardises inputs and adds random tanh features of them.

    The tanh features see inputs clipped to their training range, so that beyond it only the
    linear part of a regression extrapolates.
    """

    mean: Floats
    scale: Floats
    low: Floats
    high: Floats
    weights: Floats
    biases: Floats

    @classmethod
    def drawn_for(cls, inputs: Floats, bends: Floats, units: int, seed: int) -> "RandomLayer":
        """A layer scaled to these rows-by-inputs. `bends` weighs each input inside the tanh."""
        random = np.random.default_rng(seed)
        width = inputs.shape[1]
        spread = inputs.std(axis=0)
        return cls(
            inputs.mean(axis=0),
            np.where(spread > 1e-6, spread, np.inf),  # an input that never varied is ignored
            inputs.min(axis=0),
            inputs.max(axis=0),
            random.normal(size=(width, units)) * bends[:, None] * _GAIN / np.sqrt(width),
            random.normal(size=units) * 0.7,
        )

    def __call__(self, inputs: Floats) -> Features:
        """Rows of a constant, the standardised inputs and the tanh features."""
        width = len(self.mean)
        features = np.ones((len(inputs), 1 + width + len(self.biases)), dtype=np.float32)
        features[:, 1 : 1 + width] = (inputs - self.mean) / self.scale
        clipped = ((np.clip(inputs, self.low, self.high) - self.mean) / self.scale).astype("f4")
        hidden = clipped @ self.weights.astype("f4") + self.biases.astype("f4")
        np.tanh(hidden, out=features[:, 1 + width :])
        return features

    def penalty(self, strength: float) -> Floats:
        """A ridge penalty for each feature: `strength` on the tanh ones, little on the rest."""
        return np.repeat([1e-4, 2.0, strength], [1, len(self.mean), len(self.biases)])


@dataclass(frozen=True)
class Fit:
    """Coefficients from all rows, and each row's prediction by a fit that left its fold out."""

    coefficients: Floats
    held_out: Floats


class FoldedRidge:
    """Fits any targets to one set of features, sharing the costly products between the fits."""

    def __init__(self, features: Features, folds: NDArray[np.intp], penalty: Floats) -> None:
        self._rows = [np.flatnonzero(folds == fold) for fold in np.unique(folds)]
        self._features = [features[rows] for rows in self._rows]
        self._grams = np.array([(part.T @ part).astype(float) for part in self._features])
        self._penalty = np.diag(penalty)

    def fit(self, targets: Floats) -> Fit:
        """Fit rows-by-targets, in which NaN leaves a row out of that target's fit."""
        centre = np.nan_to_num(
            np.nansum(targets, axis=0) / np.isfinite(targets).sum(axis=0).clip(1)
        )
        coefficients = np.zeros((len(self._penalty), targets.shape[1]))
        held_out = np.zeros(targets.shape)
        alike: dict[bytes, list[int]] = {}
        for index, missing in enumerate(np.isnan(targets).T):
            alike.setdefault(missing.tobytes(), []).append(index)
        for columns in alike.values():
            coefficients[:, columns], held_out[:, columns] = self._fit_alike(
                targets[:, columns] - centre[columns]
            )
        coefficients[0] += centre
        return Fit(coefficients, held_out + centre)

    def _fit_alike(self, targets: Floats) -> tuple[Floats, Floats]:
        """Fit targets that miss the same rows."""
        grams, products = self._grams.copy(), []
        for gram, features, rows in zip(grams, self._features, self._rows, strict=True):
            left_out = features[np.isnan(targets[rows, 0])]
            gram -= left_out.T @ left_out
            products.append(features.T @ np.nan_to_num(targets[rows]).astype("f4"))
        gram, product = grams.sum(axis=0) + self._penalty, np.sum(products, axis=0, dtype=float)
        held_out = np.zeros(targets.shape)
        for fold, rows in enumerate(self._rows):
            others = np.linalg.solve(gram - grams[fold], product - products[fold])
            held_out[rows] = self._features[fold] @ others.astype("f4")
        return np.linalg.solve(gram, product), held_out
