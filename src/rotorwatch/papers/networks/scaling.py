"""Standardising signals, and telling when they leave the range that training saw."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from rotorwatch.schema.arrays import Arrays, Floats, Mask


@dataclass(frozen=True)
class Scale:
    """Each signal's mean, standard deviation and range in the training rows."""

    mean: Floats
    spread: Floats
    least: Floats
    most: Floats

    @classmethod
    def fit(cls, rows: Floats) -> Self:
        """From rows by signals, where NaN is a missing reading."""
        spread = np.nanstd(rows, axis=0)
        least, most = np.nanmin(rows, axis=0), np.nanmax(rows, axis=0)
        return cls(np.nanmean(rows, axis=0), np.where(spread > 0, spread, 1.0), least, most)

    def apply(self, rows: Floats) -> Floats:
        """The standardised rows."""
        return (rows - self.mean) / self.spread

    def undo(self, rows: Floats) -> Floats:
        """The rows in their own units."""
        return rows * self.spread + self.mean

    def outside(self, rows: Floats, margin: float = 0.0) -> Mask:
        """Readings beyond the training range by more than `margin` times its width."""
        slack = margin * (self.most - self.least)
        return np.asarray((rows < self.least - slack) | (rows > self.most + slack))

    def to_arrays(self, prefix: str) -> Arrays:
        """The scale as named arrays."""
        return {f"{prefix}.{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays, prefix: str) -> Self:
        """The scale that `to_arrays` took apart."""
        return cls(*(arrays[f"{prefix}.{field.name}"] for field in fields(cls)))
