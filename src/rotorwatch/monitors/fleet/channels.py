"""What is known of each watched signal before any data is seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rotorwatch.alarms.evidence import Channel, Scale
from rotorwatch.alarms.records import Kind
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import describe, stem_of

POWER = "power"
NACELLE = "nacelle_temperature"

_SHAPE_THE_CURVE = ("rotor", "pitch", "yaw")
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

# The steps are rules of thumb, and no maker's limits.
KELVIN = Scale("K", (3.0, 8.0, 15.0), (2.0, 4.0, 6.0), smallest=1.0, tolerance=7.0, moderate=10.0)
PERCENT = Scale("%", (6.0, 15.0, np.inf), smallest=1.0, tolerance=7.0, moderate=10.0)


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
        rotor = component in _SHAPE_THE_CURVE
        return np.asarray((self.parts == component) | (~self.heat & rotor) | (component == ""))

    def described(self, test: str, against: str = "", *, notice: bool = False) -> list[Channel]:
        """Each as the life cycle knows it under one test. What it is held `against` is fixed."""
        found = []
        for name, part, heat in zip(self.names, self.parts.tolist(), self.heat, strict=True):
            component = describe(name).component
            kind: Kind = "overheating" if heat else "underperformance"
            channel = Channel(
                f"{test} {name}",
                (name,),
                component,
                "level_shift" if notice else kind,
                KELVIN if heat else PERCENT,
                part,
                reached_by=(component,) if heat else _SHAPE_THE_CURVE,
                adapts=not against,
                against=against or "expected",
            )
            found.append(channel)
        return found
