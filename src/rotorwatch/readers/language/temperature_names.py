"""Name a temperature after the part, and the sensor, that the words of a column tell."""

import re

from rotorwatch.schema.glossary import describe

# The first row whose needed concepts are all there gives the stem. Its second set adds nothing.
_TEMPERATURES = (
    ("main bearing", "rotor shaft ls", "main_bearing"),
    ("pitch bearing", "blade rotor", "pitch_bearing"),
    ("blade bearing", "rotor", "pitch_bearing"),
    ("yaw bearing", "", "yaw_bearing"),
    ("gearbox bearing", "shaft", "gearbox_bearing"),
    ("hs bearing", "shaft", "gearbox_bearing"),
    ("ims bearing", "shaft", "gearbox_bearing"),
    ("planet bearing", "shaft", "gearbox_bearing"),
    ("generator bearing", "shaft", "generator_bearing"),
    ("rotor bearing", "shaft", "main_bearing"),
    ("main shaft", "rotor", "main_bearing"),
    ("hydraulic oil", "pitch", "hydraulic_oil"),
    ("hydraulic", "pitch", "hydraulic_oil"),
    ("gearbox oil inlet", "", "gearbox_oil_inlet"),
    ("gearbox oil", "", "gearbox_oil"),
    ("gearbox", "", "gearbox"),
    ("yaw inverter", "", "yaw"),
    ("yaw converter", "", "yaw_converter"),
    ("pitch inverter", "blade rotor", "pitch"),
    ("pitch converter", "blade rotor", "pitch_converter"),
    ("transformer", "winding main", "transformer"),
    ("slip ring", "generator", "slip_ring"),
    ("stator", "generator winding", "stator"),
    ("generator winding", "", "stator"),
    ("generator cooling", "", "generator_cooling"),
    ("inverter grid", "converter", "grid_inverter"),
    ("inverter rotor", "converter", "rotor_inverter"),
    ("converter water", "cooling controller", "converter_coolant"),
    ("inverter water", "cooling", "converter_coolant"),
    ("choke", "converter controller", "converter_choke"),
    ("busbar", "converter grid", "busbar"),
    ("converter controller", "", "converter_controller"),
    ("converter", "", "converter"),
    ("inverter", "", "converter"),
    ("rectifier", "", "converter"),
    ("generator", "", "generator"),
    ("pitch motor", "blade rotor hub", "pitch_motor"),
    ("blade motor", "rotor hub", "pitch_motor"),
    ("pitch", "blade rotor", "pitch"),
    ("yaw motor", "", "yaw_motor"),
    ("yaw", "", "yaw"),
    ("hub controller", "cabinet rotor", "hub_controller"),
    ("top controller", "cabinet nacelle", "top_controller"),
    ("nacelle controller", "cabinet", "top_controller"),
    ("top cabinet", "nacelle", "top_controller"),
    ("controller", "cabinet", "controller"),
    ("hub", "rotor air", "hub"),
    ("nacelle", "air", "nacelle"),
    ("blade", "rotor", "rotor_blade"),
    ("rotor", "", "rotor"),
)

_KEPT_IN_NAME = {"hs", "ims", "planet", "inverter", "rectifier"}
_POSITIONS = {"de": 1, "nde": 2} | {
    f"?{letter}": number for letters in ("abcd", "uvw") for number, letter in enumerate(letters, 1)
}


def numbered(found: list[str]) -> tuple[str, list[str]]:
    """The suffix for the one word that tells a sensor from its like, and the remaining words."""
    numbers = [word for word in found if re.fullmatch(r"\?0?[1-9]", word)]
    places = [word for word in found if word in _POSITIONS]
    if len(numbers) == 1 and set(places) <= {"de", "nde"}:
        number = int(numbers[0][1:])
    elif len(places) == 1 and not numbers:
        number = _POSITIONS[places[0]]
    else:
        return "", found
    return f"_{number}" * (number > 1), [word for word in found if word not in numbers + places]


def temperature_name(found: list[str]) -> tuple[str, int] | None:
    """The signal for the concepts of a temperature's name, and the doubt about it."""
    if {"setpoint", "possible", "counter", "power", "speed", "pressure", "time"} & set(found):
        return None
    suffix, rest = numbered([word for word in found if word != "temp"])
    if {"ambient", "outside", "air"} >= set(rest) > set() or (
        {"ambient", "outside", "air", "nacelle"} >= set(rest) and {"ambient", "outside"} & set(rest)
    ):
        return f"ambient_temperature{suffix}", len(rest)
    for needed, silent, stem in _TEMPERATURES:
        if set(needed.split()) <= set(rest):
            said = {*needed.split(), *silent.split()} - (_KEPT_IN_NAME - set(stem.split("_")))
            extra = [word.lstrip("?") for word in dict.fromkeys(rest) if word not in said]
            return _coined(stem, extra) + suffix, 0
    # A bare "Temperature" is most often the air's, and a heat wave is no fault of the turbine.
    if found == ["temp"] or {"ambient", "outside", "weather"} & set(rest):
        return None
    own = [word.lstrip("?") for word in dict.fromkeys(rest)]
    if not own or own[0].isdigit():
        own.insert(0, "sensor")
    return "_".join([*own, "temperature"]) + suffix, 0


def _coined(stem: str, extra: list[str]) -> str:
    """A glossary name, or else one that starts with its component so that the glossary knows it."""
    name = f"{stem}_temperature"
    if not extra:
        return name
    component = describe(name).component
    stem = stem if stem.startswith(component) else f"{component}_{stem.removesuffix('_controller')}"
    return "_".join([stem, *extra, "temperature"])
