"""The faults that can be given to a simulated turbine."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from rotorwatch.errors import RotorwatchError
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.times import PERIOD, to_utc
from rotorwatch.simulation.makes import Make
from rotorwatch.simulation.series import PER_DAY

FaultKind = Literal[
    "bearing_drift",
    "generator_bearing",
    "blocked_cooling",
    "yaw_error",
    "sensor_offset",
    "dead_sensor",
    "fan_failure",
    "loose_connection",
    "blade_damage",
    "derating",
    "icing",
    "anemometer_drift",
]


@dataclass(frozen=True)
class _Usual:
    """What a kind of fault is like, unless told otherwise. The first sensor a make has is used.

    A fault that lies at no temperature sensor has no `stems`, and names its `component`.
    """

    words: str
    remedy: str
    size: float
    growth_days: float
    repair_hours: float
    stems: tuple[str, ...] = ()
    component: str = ""
    unit: str = " K"


USUAL: dict[FaultKind, _Usual] = {
    "bearing_drift": _Usual(
        "bearing wear", "replaced", 10, 60, 96, ("gearbox_bearing", "main_bearing")
    ),
    "generator_bearing": _Usual(
        "abrupt bearing damage", "replaced", 16, 2, 48, ("generator_bearing", "main_bearing")
    ),
    "blocked_cooling": _Usual("blocked cooling", "repaired", 15, 21, 8, ("stator",)),
    "yaw_error": _Usual("yaw misalignment", "repaired", 20, 0, 4, (), "yaw", "°"),
    "sensor_offset": _Usual("miscalibrated sensor", "replaced", 8, 0, 2, ("transformer",)),
    "dead_sensor": _Usual("dead sensor", "replaced", 0, 0, 2, ("hub",)),
    "fan_failure": _Usual("failing cooling fan", "replaced", 25, 30, 8, ("gearbox_oil", "stator")),
    "loose_connection": _Usual("loose connection", "repaired", 20, 14, 6, ("stator",)),
    "blade_damage": _Usual("damaged blades", "repaired", 12, 0, 48, (), "rotor", " %"),
    "derating": _Usual("derating", "repaired", 30, 0, 1, (), "controller", " %"),
    "icing": _Usual("failed blade heating", "repaired", 30, 0, 8, (), "rotor", " %"),
    "anemometer_drift": _Usual("drifting anemometer", "replaced", 6, 30, 2, (), "nacelle", " %"),
}


@dataclass(frozen=True)
class Fault:
    """Something wrong with a turbine from `start`, until it is stopped for repair at `end`.

    It grows linearly over `growth_days` to `size`: kelvin at rated power before any thermostat
    answers, degrees for a yaw error, and else per cent of power or of wind speed. `signal` is the
    sensor nearest to it. What is left out takes the kind's usual value. With no `end` the fault
    stays, and never reaches the logbook. The times may also be given as dates or as ISO 8601 text.
    """

    turbine: str
    kind: FaultKind
    start: datetime
    end: datetime | None = None
    size: float | None = None
    growth_days: float | None = None
    signal: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", to_utc(self.start))
        object.__setattr__(self, "end", to_utc(self.end) if self.end else None)

    @property
    def component(self) -> str:
        """The component at fault. Known once the simulator has chosen the signal."""
        return USUAL[self.kind].component or describe(self.signal).component

    @property
    def description(self) -> str:
        """The fault in words: "stator: blocked cooling"."""
        words = USUAL[self.kind].words
        return f"{describe(self.signal).label}: {words}" if self.signal else words

    def __str__(self) -> str:
        size = f" of {self.size:g}{USUAL[self.kind].unit}" if self.size else ""
        end = f"repaired on {self.end:%Y-%m-%d}" if self.end else "not repaired"
        return f"{self.turbine} {self.description}{size}, from {self.start:%Y-%m-%d}, {end}"

    def course(self, first: datetime, size: int) -> Floats:
        """How far it has grown, from 0 to 1, in each of `size` periods from `first`."""
        age = np.arange(size) - (self.start - first) / PERIOD
        grown = np.clip((age + 1) / max((self.growth_days or 0) * PER_DAY, 1), 0, 1)
        return grown if self.end is None else grown * (age < (self.end - self.start) / PERIOD)


@dataclass(frozen=True)
class Course:
    """A fault, how far it has grown in each period (0 to 1), and where it has been repaired."""

    fault: Fault
    grown: Floats
    repaired: Mask

    @classmethod
    def of(cls, fault: Fault, first: datetime, size: int) -> "Course":
        """The fault's course over `size` periods from `first`."""
        repaired_from = np.inf if fault.end is None else (fault.end - first) / PERIOD
        return cls(fault, fault.course(first, size), np.arange(size) >= repaired_from)

    @property
    def size(self) -> Floats:
        """The fault's size in each period, in its own unit."""
        return self.grown * (self.fault.size or 0)


def size_of(kind: FaultKind, courses: list[Course]) -> Floats | float:
    """The summed size of the faults of one kind, in each period."""
    return sum((course.size for course in courses if course.fault.kind == kind), 0.0)


def completed(fault: Fault, make: Make, turbines: list[str]) -> Fault:
    """The fault with every blank filled in, once it is known to fit the farm."""
    if fault.kind not in USUAL:
        raise RotorwatchError(f"Unknown fault '{fault.kind}'. Choose from: {', '.join(USUAL)}.")
    if fault.turbine not in turbines:
        raise RotorwatchError(
            f"A fault is on turbine '{fault.turbine}', but the simulated turbines are "
            f"{turbines[0]} to {turbines[-1]}. Name one of those."
        )
    usual = USUAL[fault.kind]
    usual_signals = (f"{stem}_temperature" for stem in usual.stems)
    signal = fault.signal or next((s for s in usual_signals if s in make.temperatures), "")
    if usual.stems and signal not in make.temperatures:
        raise RotorwatchError(
            f"This make has no sensor '{signal}'. Choose from: {', '.join(make.temperatures)}."
        )
    if fault.end is not None and fault.end <= fault.start:
        raise RotorwatchError(f"The fault on {fault.turbine} must end after it starts.")
    if usual.unit == " %" and abs(fault.size or 0) > 100:
        raise RotorwatchError(f"The size of '{fault.kind}' is in per cent, so at most 100.")
    return replace(
        fault,
        signal=signal,
        size=usual.size if fault.size is None else fault.size,
        growth_days=usual.growth_days if fault.growth_days is None else fault.growth_days,
    )


def example_faults(turbines: list[str], start: datetime, days: int) -> list[Fault]:
    """The demo's five faults, late in the record, on those of WT02 to WT07 there are."""
    pace = min(1, days / 480)

    def before_end(count: int) -> datetime:
        return start + timedelta(days=days - round(count * pace) - 0.6)

    faults = [
        Fault("WT02", "bearing_drift", before_end(60), size=12, growth_days=60 * pace),
        Fault("WT03", "generator_bearing", before_end(100), before_end(82) + PERIOD),
        Fault("WT05", "blocked_cooling", before_end(40), size=25, growth_days=21 * pace),
        Fault("WT06", "yaw_error", before_end(45)),
        Fault("WT07", "sensor_offset", before_end(75), size=-8),
    ]
    return [fault for fault in faults if fault.turbine in turbines]
