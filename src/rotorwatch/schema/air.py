"""The air's density, which changes the power in a wind."""

import numpy as np

from rotorwatch.schema.arrays import Floats

STANDARD_CELSIUS = 15.0
_ZERO_CELSIUS = 273.15  # K


def at_standard_density(wind: Floats, celsius: Floats, usual: float = STANDARD_CELSIUS) -> Floats:
    """The wind speed that would give the same power in air of 15 °C (IEC 61400-12-1).

    The `usual` temperature stands in for a missing one.
    """
    kelvin = _ZERO_CELSIUS + np.nan_to_num(celsius, nan=usual)
    return np.asarray(wind * np.cbrt((_ZERO_CELSIUS + STANDARD_CELSIUS) / kelvin))
