"""One-sided cumulative sums (Page 1954) of many channels, a day at a time, that do not flap."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.schema.arrays import Floats, Mask

# As shares of the limit:
_GLARING_GAIN = 0.55  # so that two days pass it, and one does not
_CEILING = 1.5  # lets a signal end soon after the trouble does, however long that lasted


@dataclass(frozen=True)
class Cusum:
    """A sum of daily scores less an `allowance`, which signals above `limit`.

    A day adds at most `cap`, so a few wild days raise nothing, unless it is beyond `glaring`, when
    two such days do. While a signal stands, the allowance is `holding`, and the signal ends after
    the sum has been zero for `calm_days` measured days.
    """

    allowance: float
    limit: float
    cap: float
    glaring: float
    holding: float
    calm_days: int

    def advance(self, sums: Floats, scores: Floats, weights: Floats, standing: Mask) -> Floats:
        """The sums after one more day. A NaN score changes nothing."""
        excess = scores - np.where(standing, self.holding, self.allowance)
        gain = np.minimum(excess, self.cap) * weights
        leap = _GLARING_GAIN * self.limit * np.minimum(2 * weights, 1)  # half a weight is enough
        gain = np.where(scores > self.glaring, leap, gain)
        return np.clip(sums + np.where(np.isnan(gain), 0.0, gain), 0.0, _CEILING * self.limit)
