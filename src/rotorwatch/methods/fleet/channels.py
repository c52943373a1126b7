"""What is known of each watched signal before any data is seen, and the count of days."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rotorwatch.signals.arrays import Floats, Mask
from rotorwatch.signals.glossary import describe, stem_of

POWER = "power"
NACELLE = "nacelle_temperature"

_IN_AIR = ("nacelle", "rotor", "controller", "")
_LEVEL_SCATTER = {
    "gearbox_oil_temperature": 1.0,
    "gearbox_bearing_temperature": 1.5,
    "generator_bearing_temperature": 2.0,
    "stator_temperature": 4.0,
    "transformer_temperature": 8.0,
    POWER: 4.0,
}
"""Between healthy like turbines at the same load and weather, on two public farms; rounded up."""
_OTHER_LEVEL_SCATTER = 3.0


@dataclass(frozen=True)
class Channels:
    """The temperatures of a group of turbines, and last the power. Arrays have one value each."""

    temperatures: tuple[str, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return (*self.temperatures, POWER)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def heat(self) -> Mask:
        return np.arange(len(self)) < len(self.temperatures)

    @cached_property
    def parts(self) -> NDArray[np.str_]:
        """A label that the sensors of one part share. One of no known part is a part itself."""
        return np.array([*(describe(name).component or name for name in self.temperatures), POWER])

    @cached_property
    def same_part(self) -> Mask:
        """Channels-by-channels."""
        return np.asarray(self.parts[:, None] == self.parts)

    @cached_property
    def in_air(self) -> Mask:
        """Sensors that follow sun and draughts, which no driver shows."""
        return np.array([*(describe(n).component in _IN_AIR for n in self.temperatures), False])

    @cached_property
    def level_scatter(self) -> Floats:
        """How much healthy like turbines differ, in K or in per cent of power."""
        return np.array([_LEVEL_SCATTER.get(stem_of(n), _OTHER_LEVEL_SCATTER) for n in self.names])

    def of(self, component: str) -> Mask:
        """The channels that work on a component can change; all of them if it is not named."""
        rotor = component in ("rotor", "pitch", "yaw")
        return np.asarray((self.parts == component) | (~self.heat & rotor) | (component == ""))


def day_number(time: datetime) -> int:
    """Whole days from 1970 to a time. A day goes by the number of the midnight that ends it."""
    return int(time.timestamp() // 86_400)


def day_time(number: float) -> datetime:
    """The time that is this many days after 1970, to the second."""
    return datetime.fromtimestamp(round(number * 86_400), UTC)
