"""Guess a signal from the words and the unit of a column's name.

A guess depends on that name alone, so a column gets the same signal in every file. A driver is
guessed only if every word is accounted for. A temperature keeps its other words in its name.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass

from rotorwatch.readers.language.temperature_names import numbered, temperature_name
from rotorwatch.readers.language.units import UNITS, Unit
from rotorwatch.readers.language.words import squeezed, words
from rotorwatch.schema.components import COMPONENTS
from rotorwatch.schema.glossary import GLOSSARY, describe, stem_of

NO_READING = frozenset({"min", "max", "std", "flag", "status", "derived"})
"""Concepts that make a column a statistic, a flag or somebody's calculation."""

NODE = re.compile(r"(?<![a-z])W(TUR|MET|ROT|NAC|TRM|GEN|CNV|TRF|YAW|HYD|HDR|TOW|PTC)\d?", re.I)
_NODES = {
    "tur": "",
    "met": "ambient",
    "rot": "rotor",
    "nac": "nacelle",
    "trm": "gearbox",
    "gen": "generator",
    "cnv": "converter",
    "trf": "transformer",
    "yaw": "yaw",
    "hyd": "hydraulic",
    "hdr": "hydraulic",
    "tow": "tower",
    "ptc": "pitch",
}
_THREE_PHASE = frozenset({"stator", "winding", "transformer", "inverter", "current", "voltage"})
_IMPLIED = {
    "°C": "temp",
    "kW": "power",
    "kWh": "energy",
    "kvar": "reactive power",
    "m/s": "speed",
    "rpm": "speed rpm",
    "°": "angle",
    "Hz": "frequency",
    "A": "current",
    "V": "voltage",
    "Nm": "torque",
    "bar": "pressure",
}


# Needed concepts, the others allowed beside them, and the signal.
_OTHERS = (
    ("power factor", "grid energy", "power_factor"),
    ("reactive power", "grid energy generator", "reactive_power"),
    ("power setpoint", "active grid", "power_setpoint"),
    ("power possible", "active grid energy", "possible_power"),
    ("power", "active grid energy", "power"),
    ("power generator", "active", "power"),
    ("energy counter", "active grid power", "energy_counter"),
    ("energy", "active grid power", "power"),
    ("wind speed", "nacelle ambient hub", "wind_speed"),
    ("wind", "", "wind_speed"),
    ("generator speed", "rpm rotor converter", "generator_speed"),
    ("rotor speed", "rpm", "rotor_speed"),
    ("main shaft speed", "rpm rotor", "rotor_speed"),
    ("ls speed", "rpm shaft", "rotor_speed"),
    ("hs speed", "rpm shaft", "generator_speed"),
    ("speed rpm", "", "rotor_speed"),
    ("rpm", "rotor", "rotor_speed"),
    ("relative direction", "wind angle ambient nacelle yaw vane", "relative_wind_direction"),
    ("vane", "wind angle position direction", "relative_wind_direction"),
    ("wind direction", "angle ambient nacelle", "wind_direction"),
    ("pitch", "angle blade position rotor", "pitch_angle"),
    ("blade angle", "position rotor", "pitch_angle"),
    ("nacelle direction", "angle yaw", "nacelle_direction"),
    ("nacelle position", "angle yaw", "nacelle_direction"),
    ("nacelle angle", "yaw", "nacelle_direction"),
    ("yaw angle", "position direction", "nacelle_direction"),
    ("yaw position", "", "nacelle_direction"),
    ("frequency", "grid energy", "grid_frequency"),
    ("current", "grid energy", "current"),
    ("voltage", "grid energy", "voltage"),
    ("torque", "generator converter", "torque"),
    ("gearbox oil pressure", "", "gearbox_oil_pressure"),
    ("hydraulic pressure", "oil", "hydraulic_pressure"),
)
_SECOND_BEST = {"power generator", "speed rpm", "rpm", "ls speed", "hs speed", "wind"}


@dataclass(frozen=True)
class Guess:
    """A signal and the unit it comes in. Of two columns with one guess, the lower `doubt` wins."""

    signal: str
    unit: Unit | None
    doubt: int = 0


def guess(name: str, unit: Unit | None, noise: Collection[str] = ()) -> Guess | None:
    """The signal that a name suggests. `noise` is words that all of a table's names share."""
    node = NODE.search(name)
    found = [word for word in words(NODE.sub(" ", name)) if word not in ("avg", "turbine", *noise)]
    if node and _NODES[node[1].lower()] not in found:
        found = _with_node(found, _NODES[node[1].lower()])
    if unit is None:
        unit = _letter_unit(found)
    symbol = {"kW": "?p", "kvar": "?q", "m/s": "?v"}.get(unit.base if unit else "")
    found = [word for word in found if word != symbol]
    if squeezed(name).startswith("wd") and found == ["wind"]:
        return None  # "WD" alone is as often the direction.
    stated = "temp" in found or (unit is not None and unit.base == "°C")
    if _THREE_PHASE.intersection(found) and (stated or "?t" not in found):
        found = _with_phase(found)
    if "?t" in found and (unit is None or unit.base == "°C"):
        found[found.index("?t")] = "temp"
    if unit and unit.base not in _IMPLIED:
        return None
    implied = _IMPLIED[unit.base].split() if unit else []
    found += [word for word in implied if word not in found]
    if NO_READING.intersection(found) or (name.lower().endswith("_var") and len(found) > 2):
        return None
    result = temperature_name(found) if "temp" in found else _other(found)
    if result is None:
        return None
    signal, doubt = result
    if "temp" in found and not stated and not describe(signal).component:
        return None  # With no part beside it, a lone "T" may be anything.
    if unit and unit.base != describe(signal).unit and (signal, unit.base) != ("power", "kWh"):
        return None
    if signal == "power" and "power" not in found and unit is None:
        return None  # "Production" may be a power, an energy or a counter.
    return Guess(signal, unit, doubt)


def _with_node(found: list[str], part: str) -> list[str]:
    """Add what an IEC 61400-25 logical node says. The transmission holds the main bearing too."""
    main = "main" in found or (found.count("rotor") and "hs" not in found and "ims" not in found)
    return found if not part or (part == "gearbox" and main) else [part, *found]


def _with_phase(found: list[str]) -> list[str]:
    """Spell the phases R, S and T as U, V and W. A "T" is a phase only after all else."""
    phases = {"?r": "?u", "?s": "?v"}
    last_t = "temp" in found and "?t" in found[-2:]
    return [(phases | ({"?t": "?w"} if last_t else {})).get(word, word) for word in found]


def _letter_unit(found: list[str]) -> Unit | None:
    """Take a last lone letter off the words, if it is the unit of their quantity."""
    letters = {
        "?c": ("temp", "°C"),
        "?k": ("temp", "K"),
        "?f": ("temp", "°F"),
        "?w": ("power", "W"),
    }
    quantity, unit = letters.get(found[-1] if found else "", ("", ""))
    if quantity not in found:
        return None
    found.pop()
    return UNITS[unit]


def _other(found: list[str]) -> tuple[str, int] | None:
    found = [word for word in found if word != "?lv"]
    suffix, rest = numbered(found)
    for needed, allowed, signal in _OTHERS:
        if set(needed.split()) <= set(rest) <= {*needed.split(), *allowed.split()}:
            if signal == "power" and len(rest) < len(found):
                return None  # the power of one phase
            doubt = len(set(rest) - {"active", *needed.split()}) + len(found) - len(rest)
            return signal + suffix, doubt + (needed in _SECOND_BEST)
    return None


def own_name(name: str, guessed: Guess | None) -> bool:
    """Whether a name is already the glossary's, and should be left as it is."""
    if stem_of(name) in GLOSSARY:
        return True
    if not re.fullmatch(r"[^\W_A-Z]+(_[^\W_A-Z]+)*_temperature(_\d+)?", name):
        return False
    if guessed:
        return describe(guessed.signal).kind == "temperature" and (
            describe(guessed.signal).component == describe(name).component
        )
    return name.startswith(COMPONENTS) and not {*NO_READING, "setpoint"} & set(words(name))
