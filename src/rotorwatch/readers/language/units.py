"""Units as exports spell them, and their conversion to the glossary's."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

import polars as pl

from rotorwatch.schema.glossary import SENTINELS


@dataclass(frozen=True)
class Unit:
    """A unit, and how a value in it becomes one in `base`: value × scale + shift."""

    name: str
    base: str
    scale: float = 1.0
    shift: float = 0.0


_SPELLINGS = {
    Unit("kW", "kW"): "kw kilowatt kilowatts",
    Unit("W", "kW", 1e-3): "w watt watts",
    Unit("MW", "kW", 1e3): "mw megawatt",
    Unit("kWh", "kWh"): "kwh",
    Unit("Wh", "kWh", 1e-3): "wh",
    Unit("MWh", "kWh", 1e3): "mwh",
    Unit("kvar", "kvar"): "kvar",
    Unit("var", "kvar", 1e-3): "var",
    Unit("Mvar", "kvar", 1e3): "mvar",
    Unit("kvarh", "kvarh"): "kvarh varh mvarh",
    Unit("kVA", "kVA"): "kva mva",
    Unit("°C", "°C"): "°c c c° degc degreec degreesc celsius degcelsius degreescelsius gradc oc ?c",
    Unit("K", "°C", 1.0, -273.15): "k °k degk kelvin",
    Unit("°F", "°C", 5 / 9, -160 / 9): "°f f degf degreesf fahrenheit degreesfahrenheit ?f",
    Unit("m/s", "m/s"): "m/s ms mps m/sec meters/second ms-1 m_s",
    Unit("km/h", "m/s", 1 / 3.6): "km/h kmh kph kmph km/hr km_h",
    Unit("mph", "m/s", 0.44704): "mph",
    Unit("knots", "m/s", 1852 / 3600): "kn kt kts knots",
    Unit("rpm", "rpm"): "rpm 1/min u/min r/min min-1 tr/min rev/min upm",
    Unit("rad/s", "rpm", 30 / math.pi): "rad/s",
    Unit("°", "°"): "° deg degree degrees grad",
    Unit("rad", "°", 180 / math.pi): "rad radians",
    Unit("Hz", "Hz"): "hz",
    Unit("A", "A"): "a",
    Unit("kA", "A", 1e3): "ka",
    Unit("V", "V"): "v",
    Unit("kV", "V", 1e3): "kv",
    Unit("Nm", "Nm"): "nm",
    Unit("kNm", "Nm", 1e3): "knm",
    Unit("bar", "bar"): "bar",
    Unit("mbar", "bar", 1e-3): "mbar hpa",
    Unit("Pa", "bar", 1e-5): "pa",
    Unit("kPa", "bar", 1e-2): "kpa",
    Unit("MPa", "bar", 10.0): "mpa",
    Unit("psi", "bar", 0.0689476): "psi",
    Unit("%", "%"): "% pct percent pu",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
UNITS = {unit.name: unit for unit in _SPELLINGS}

_BRACKETS = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_SUFFIX = re.compile(
    r"(?:(?:[\s_,.:/-]+(?:in[ _])?|^|(?<=[a-z])(?=[°℃]|[kKM]W))"
    r"(deg(?:rees)?[ _]?[CFK]|km?[/_]h|m[/_]s|\w+/\w+|[°º℃%]\s?\w?|[^\W\d_]{2,10}))"
    r"(?P<statistic>[\s_.]+(?i:avg|mean|average))?$"
)


@lru_cache(maxsize=4096)
def unit_named(text: str) -> Unit | None:
    """The unit that some text spells, if it spells one."""
    # A degree sign often arrives as an ordinal mark, as mojibake or as a replacement character.
    text = re.sub("Â°|ï¿½|[º˚\ufffd]", "°", text)
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    return _UNITS.get(re.sub(r"[\s\[\]().^]|(?<=deg)_|(?<=degrees)_", "", text))


@lru_cache(maxsize=16384)
def split_unit(name: str) -> tuple[str, Unit | None]:
    """A column's name without its unit, and the unit.

    A lone letter counts only in brackets: in `Stator temp W` it is a phase.
    """
    name = re.sub("[（【]", "(", re.sub("[）】]", ")", name))
    for match in reversed(list(_BRACKETS.finditer(name))):
        if unit := unit_named(match[1]):
            return f"{name[: match.start()]} {name[match.end() :]}".strip(), unit
    for start in range(max(len(name) - 24, 0), len(name)):
        suffix = _SUFFIX.match(name, start)
        if suffix and (unit := unit_named(suffix[1])) and unit.name not in ("var", "Pa"):
            # "Gen_RPM" names its quantity by the unit, which therefore stays.
            return (name if unit.name == "rpm" else name[:start]), unit
    return name, None


def convert(values: pl.Series, scale: float | pl.Series, shift: float = 0.0) -> pl.Series:
    """Convert readings. A logger's code for "no reading" stays as it is, to be known for one.

    ±999 in W or Wh is an everyday reading of an idling turbine, so where the scale shrinks it,
    it is converted like any other.
    """
    shrinks = not shift and (not isinstance(scale, float) or scale < 0.1)
    codes = [code for code in SENTINELS if not shrinks or (abs(code) > 999 and code != 3276.7)]
    converted = (values * scale + shift).round(9)
    return values.zip_with(values.is_in(codes).fill_null(False), converted)
