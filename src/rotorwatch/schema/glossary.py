"""Every signal's name, unit, kind, component and possible range.

A second sensor of a sort takes a number: `stator_temperature_2`. Any other name that ends in
`_temperature` is a temperature of the component it starts with, so `gearbox_planet_temperature`
is watched without being listed here. So is `tower_temperature`, with no component.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from rotorwatch.schema.components import COMPONENTS

Kind = Literal["driver", "temperature", "angle", "electrical", "control", "counter", "other"]

SENTINELS = (-999.0, 999.0, -9999.0, 9999.0, 32767.0, -32768.0, 65535.0, 6553.5, 3276.7, 99999.0)
"""What loggers write in place of a reading."""


@dataclass(frozen=True)
class Signal:
    """One entry of the glossary. `low` and `high` bound what can be real, not what is healthy."""

    name: str
    unit: str = ""
    kind: Kind = "other"
    component: str = ""
    alias: str = ""
    low: float = -math.inf
    high: float = math.inf
    ordinary_codes: tuple[float, ...] = (999.0, 3276.7)

    @property
    def label(self) -> str:
        """The name as it reads in a sentence: "gearbox bearing", "stator (sensor 2)"."""
        name = self.name.replace("_temperature", "") if self.kind == "temperature" else self.name
        if self.kind == "temperature":
            name = re.sub(r"_(\d+)$", r" (sensor \1)", name)
        return name.replace("_", " ")


def _temperature(stem: str, component: str, alias: str = "", high: float = 200.0) -> Signal:
    return Signal(f"{stem}_temperature", "°C", "temperature", component, alias, -60.0, high)


_EITHER_SIGN = (999.0, -999.0, 3276.7)

_SIGNALS = (
    Signal("power", "kW", "driver", "rotor", "WTUR.W", -500.0, 30_000.0),
    Signal("wind_speed", "m/s", "driver", "nacelle", "WMET.HorWdSpd", 0.0, 75.0),
    Signal("ambient_temperature", "°C", "driver", "nacelle", "WMET.EnvTmp", -60.0, 60.0),
    Signal("rotor_speed", "rpm", "driver", "rotor", "WROT.RotSpd", -1.0, 80.0),
    Signal("generator_speed", "rpm", "driver", "generator", "WGEN.Spd", -50.0, 3000.0),
    _temperature("gearbox_oil", "gearbox", "WTRM.GbxOilTmp", 150.0),
    _temperature("gearbox_oil_inlet", "gearbox", "WTRM.GbxOilInTmp", 150.0),
    _temperature("gearbox_bearing", "gearbox", "WTRM.GbxBrgTmp"),
    _temperature("main_bearing", "main_bearing", "WTRM.MainBrgTmp", 150.0),
    _temperature("generator_bearing", "generator_bearing", "WGEN.BrgTmp"),
    _temperature("stator", "generator", "WGEN.SttTmp"),
    _temperature("slip_ring", "generator", "WGEN.SlipRingTmp"),
    _temperature("generator_cooling", "generator", "WGEN.ClTmp"),
    _temperature("transformer", "transformer", "WTRF.CoreTmp"),
    _temperature("grid_inverter", "converter", "WCNV.GriInvTmp"),
    _temperature("rotor_inverter", "converter", "WCNV.RtrInvTmp"),
    _temperature("converter_coolant", "converter", "WCNV.ClWtrTmp"),
    _temperature("converter_choke", "converter", "WCNV.ChokeTmp"),
    _temperature("converter_controller", "converter", "WCNV.CtlTmp"),
    _temperature("busbar", "converter", "WCNV.BusTmp"),
    _temperature("hydraulic_oil", "hydraulics", "WHYD.OilTmp", 150.0),
    _temperature("pitch_motor", "pitch", "WROT.PtMotTmp"),
    _temperature("yaw_motor", "yaw", "WYAW.MotTmp"),
    _temperature("hub", "rotor", "WROT.HubTmp", 100.0),
    _temperature("nacelle", "nacelle", "WNAC.IntnTmp", 100.0),
    _temperature("top_controller", "controller", "WNAC.CtlTmp", 120.0),
    _temperature("hub_controller", "controller", "WROT.CtlTmp", 120.0),
    Signal("pitch_angle", "°", "angle", "pitch", "WROT.BlPthAngVal", -180.0, 360.0),
    Signal("wind_direction", "°", "angle", "nacelle", "WMET.HorWdDir", -180.0, 360.0),
    Signal("relative_wind_direction", "°", "angle", "yaw", "WMET.HorWdDirRel", -180.0, 360.0),
    Signal("nacelle_direction", "°", "angle", "yaw", "WYAW.YwAng", -720.0, 720.0),
    Signal("reactive_power", "kvar", "control", "converter", "WTUR.VAr", -3e4, 3e4, _EITHER_SIGN),
    Signal("power_factor", "", "control", "converter", "WTUR.PF", -1.01, 1.01),
    Signal("power_setpoint", "kW", "control", "controller", "WTUR.DmdW", -500.0, 30_000.0),
    Signal("possible_power", "kW", "control", "controller", "WTUR.AvlW", -500.0, 30_000.0),
    Signal("current", "A", "electrical", "converter", "WCNV.GriA", -100.0, 30_000.0),
    Signal("voltage", "V", "electrical", "converter", "WCNV.GriPhV", 0.0, 70_000.0),
    Signal("grid_frequency", "Hz", "electrical", "converter", "WCNV.Hz", 0.0, 70.0),
    Signal("torque", "Nm", "electrical", "generator", "WGEN.Torq"),
    Signal("gearbox_oil_pressure", "bar", "other", "gearbox", "WTRM.GbxOilPres", -1.0, 100.0),
    Signal("hydraulic_pressure", "bar", "other", "hydraulics", "WHYD.Pres", -1.0, 700.0),
    Signal("energy_counter", "kWh", "counter", "", "WTUR.TotWh"),
)

GLOSSARY: dict[str, Signal] = {signal.name: signal for signal in _SIGNALS}


def stem_of(name: str) -> str:
    """A signal's name without its sensor's number."""
    return re.sub(r"_\d+$", "", name)


@cache
def describe(name: str) -> Signal:
    """The glossary's entry for a column. One it lacks is of kind "other" and is never modelled."""
    stem = stem_of(name)
    if stem in GLOSSARY:
        return replace(GLOSSARY[stem], name=name)
    if stem.endswith("_temperature"):
        starts = [part for part in COMPONENTS if stem.startswith(f"{part}_")]
        return replace(_temperature(stem, max(starts, key=len, default="")), name=name)
    return Signal(name)


def sensor_name(signal: str, tag: str) -> str:
    """For example "stator (Gen_Phase3_Temp_Avg)", or without a tag "stator (sensor 3)"."""
    return f"{describe(stem_of(signal)).label} ({tag})" if tag else describe(signal).label


def is_known(name: str) -> bool:
    """Whether the glossary gives the name a meaning."""
    return bool(describe(name).alias or describe(name).unit)


def temperatures(names: list[str]) -> list[str]:
    """Those of the names that are temperatures of the turbine, so not the ambient one."""
    return [name for name in names if describe(name).kind == "temperature"]
