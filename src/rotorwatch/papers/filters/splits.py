"""Training and validation rows, split by time: neighbouring rows would leak into each other."""

import numpy as np

from rotorwatch.schema.arrays import Mask, Rows


def hold_out_end(usable: Mask, share: float) -> tuple[Rows, Rows]:
    """The usable rows, of which the last `share` validate."""
    rows = np.flatnonzero(usable)
    cut = round(len(rows) * (1 - share))
    return rows[:cut], rows[cut:]


def alternate(usable: Mask, training: int, validation: int) -> tuple[Rows, Rows]:
    """The usable rows in turns of so many for training and so many for validation.

    A record too short for two whole turns gets two shorter ones.
    """
    rows = np.flatnonzero(usable)
    turn = min(training + validation, max(len(rows) / 2, 1))
    held_out = np.arange(len(rows)) % turn >= turn * training / (training + validation)
    return rows[~held_out], rows[held_out]
