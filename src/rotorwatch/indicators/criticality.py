"""The criticality counter of Lutz et al. (2020)."""

import numpy as np
from numpy.typing import NDArray

from rotorwatch.quality.facts import Mask


def steps(anomalous: Mask, normal: Mask) -> NDArray[np.int64]:
    """Eq. 7: in a normal mode, +1 for an anomaly and −1 for none; 0 in any other mode."""
    return np.where(normal, np.where(anomalous, 1, -1), 0)


def criticality(anomalous: Mask, normal: Mask) -> NDArray[np.int64]:
    """The counter after each row. It starts at zero and never goes below it."""
    walk = np.cumsum(steps(anomalous, normal))
    return np.asarray(walk - np.minimum(np.minimum.accumulate(walk), 0))
