"""Signals as NumPy arrays, in which NaN is a missing reading."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
"""Row numbers."""
Arrays = dict[str, NDArray[Any]]
"""Arrays by name, as a model keeps them."""


def column(frame: pl.DataFrame, name: str) -> Floats:
    """A signal as an array, with NaN for a missing reading or a missing signal."""
    if name not in frame.columns:
        return np.full(frame.height, np.nan)
    return np.asarray(frame.get_column(name).to_numpy(), dtype=float)
