"""The turbine types that can be simulated. They are typical of a class, and copy no product."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Part:
    """A body with a heat source, a heat capacity, and one or more sensors.

    It settles above its surroundings (the air outside, or an earlier part) by `idle_k`, plus
    `speed_k` times the share of rated speed, plus `load_k` times the share of rated power to the
    power `exponent`. A thermostatic valve opens at `valve` °C. A fan starts at `fan` °C and stops
    `HYSTERESIS_K` lower. `wander_k` is the standard deviation of what no input explains.
    """

    stem: str
    surroundings: str
    idle_k: float
    speed_k: float
    load_k: float
    hours: float
    wander_k: float
    sensors: int = 1
    exponent: float = 1.0
    valve: float | None = None
    fan: float | None = None

    @property
    def signals(self) -> list[str]:
        """The glossary's names of its sensors."""
        name = f"{self.stem}_temperature"
        return [name] + [f"{name}_{number}" for number in range(2, self.sensors + 1)]


HYSTERESIS_K = 7.0


@dataclass(frozen=True)
class Make:
    """A turbine type. `resolution_k` is the step in which it reports temperatures."""

    rated_power_kw: float
    rated_wind: float
    rotor_rpm: tuple[float, float]
    gear_ratio: float | None
    resolution_k: float
    reports_setpoint: bool
    layout: Literal["edp", "greenbyte", "iec"]
    parts: tuple[Part, ...]

    @property
    def temperatures(self) -> list[str]:
        """The glossary's names of all its temperature sensors but the ambient one."""
        return [signal for part in self.parts for signal in part.signals]


MAKES = {
    "geared-2mw": Make(
        rated_power_kw=2000,
        rated_wind=11.5,
        rotor_rpm=(10.8, 14.9),
        gear_ratio=112.8,
        resolution_k=1.0,
        reports_setpoint=False,
        layout="edp",
        parts=(
            Part("nacelle", "ambient", 7, 3, 6, 1.5, 0.5, fan=36),
            Part("hub", "ambient", 4, 1, 0, 3.0, 0.3),
            Part("gearbox_oil", "nacelle", 8, 22, 16, 2.0, 0.35, valve=46, fan=57),
            Part("gearbox_bearing", "gearbox_oil", 0, 4, 7, 0.4, 0.25),
            Part("generator_bearing", "nacelle", 3, 16, 19, 1.3, 0.9, sensors=2, exponent=1.4),
            Part("stator", "nacelle", 4, 22, 52, 0.9, 0.8, sensors=3, exponent=1.8, fan=88),
            Part("slip_ring", "nacelle", 2, 5, 6, 0.6, 0.4),
            Part("transformer", "ambient", 30, 0, 46, 3.5, 1.0, sensors=3, exponent=2, fan=78),
            Part("grid_inverter", "nacelle", 9, 3, 13, 0.3, 0.4, valve=38),
            Part("hydraulic_oil", "nacelle", 10, 3, 2, 2.5, 0.6, valve=42),
            Part("top_controller", "nacelle", 10, 0, 2, 1.0, 0.4),
        ),
    ),
    "geared-4mw": Make(
        rated_power_kw=4200,
        rated_wind=12.0,
        rotor_rpm=(5.5, 12.2),
        gear_ratio=119.0,
        resolution_k=0.1,
        reports_setpoint=True,
        layout="greenbyte",
        parts=(
            Part("nacelle", "ambient", 9, 2, 5, 2.0, 0.6),
            Part("hub", "ambient", 7, 2, 0, 4.0, 0.4),
            Part("main_bearing", "nacelle", 1, 11, 3, 7.0, 0.4),
            Part("gearbox_oil", "nacelle", 10, 24, 20, 2.8, 0.45, valve=52, fan=62),
            Part("gearbox_bearing", "gearbox_oil", 0, 8, 8, 0.3, 0.4, sensors=2),
            Part("generator_bearing", "nacelle", 4, 17, 11, 1.8, 0.8, sensors=2, fan=52),
            Part("stator", "nacelle", 8, 14, 50, 1.4, 0.7, exponent=2, valve=62),
            Part("transformer", "ambient", 24, 0, 38, 5.0, 0.8, exponent=2),
        ),
    ),
    "direct-3mw": Make(
        rated_power_kw=3000,
        rated_wind=12.5,
        rotor_rpm=(4.5, 14.0),
        gear_ratio=None,
        resolution_k=1.0,
        reports_setpoint=False,
        layout="iec",
        parts=(
            Part("nacelle", "ambient", 5, 1, 7, 2.0, 0.5),
            Part("hub", "ambient", 6, 1, 4, 3.0, 0.4),
            Part("main_bearing", "nacelle", 2, 12, 6, 8.0, 0.4, sensors=2),
            Part("stator", "ambient", 8, 12, 68, 3.0, 0.9, sensors=2, exponent=1.7, fan=75),
            Part("converter_coolant", "ambient", 20, 0, 18, 0.5, 0.4, valve=34),
            Part("grid_inverter", "converter_coolant", 2, 0, 20, 0.2, 0.4, exponent=1.3),
            Part("transformer", "ambient", 22, 0, 44, 4.0, 0.9, exponent=2),
            Part("pitch_motor", "hub", 6, 5, 3, 1.0, 0.7, sensors=3),
        ),
    ),
}
