"""Let the data vote on the signals that have a shape. A name is a prior, and holds if it can."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rotorwatch.readers.instructions import fits
from rotorwatch.readers.language.cells import quoted
from rotorwatch.readers.language.words import concepts
from rotorwatch.readers.layout.signals import Meaning
from rotorwatch.readers.physics import curve, drivers
from rotorwatch.readers.physics.sample import Finding, Sample
from rotorwatch.schema.arrays import Floats

# Each signal that has a shape, and the words that a name may have without speaking against it.
_A_DAY = 144  # rows
_SHAPED = {
    "power": "power active grid energy generator",
    "wind_speed": "wind speed nacelle ambient hub",
    "rotor_speed": "speed rpm rotor hub shaft main",
    "generator_speed": "speed rpm generator converter",
    "ambient_temperature": "temp ambient outside air nacelle",
    "pitch_angle": "pitch blade angle position",
}


@dataclass
class Ballot:
    """One table's channels, by their keys. `free` are those that nothing has given a meaning."""

    sample: Sample
    meanings: Mapping[str, Meaning]
    names: Mapping[str, str]
    free: list[str]

    def claimants(self, signal: str) -> list[str]:
        """The channels whose names claim a signal, the best claim first."""
        keys = [key for key, m in self.meanings.items() if m.is_signal and m.target == signal]
        return sorted(keys, key=lambda key: self.meanings[key].rank)

    def candidates(self, signal: str) -> list[str]:
        """The channel that is named so, or else those whose names and units leave it open."""
        return self.claimants(signal)[:1] or [k for k in self.free if self._is_open(k, signal)]

    def _is_open(self, key: str, signal: str) -> bool:
        found, unit = set(concepts(self.names[key])), self.meanings[key].unit
        of_a_phase = "power" in found and re.search(r"(?<!\d)[0-3](?!\d)", self.names[key])
        allowed = found <= {"avg", "turbine", *_SHAPED[signal].split()}
        return allowed and not of_a_phase and (unit is None or fits(unit, signal))

    def readings(self, key: str) -> Floats:
        """A channel's values, converted if its unit is known. A power's unit changes no shape."""
        unit = self.meanings[key].unit
        return self.sample[key] * unit.scale + unit.shift if unit else self.sample[key]


def findings(ballot: Ballot) -> dict[str, Finding]:
    """By signal, the channel whose data has its shape: the named one, or else a free one."""
    sample, candidates = ballot.sample, ballot.candidates
    gears = drivers.geared_pairs(sample, candidates("rotor_speed"), candidates("generator_speed"))
    shafts = {key for pair in gears for key in pair}
    winds, powers = ([k for k in candidates(s) if k not in shafts] for s in ("wind_speed", "power"))
    found = dict(
        zip(("wind_speed", "power"), curve.find_curve(sample, winds, powers) or (), strict=False)
    )
    named = {s: keys[0] for s in ("wind_speed", "power") if (keys := ballot.claimants(s))}
    known = named | {signal: finding.key for signal, finding in found.items()}
    if "power" not in known:
        return {}  # Nothing shows that this is a turbine, and a price has a daily cycle too.
    power, taken = sample[known["power"]], {*shafts, *known.values()}
    speeds = drivers.find_speeds(sample, gears, power) or ()
    found |= dict(zip(("rotor_speed", "generator_speed"), speeds, strict=False))
    angles = [key for key in candidates("pitch_angle") if key not in taken]
    if "wind_speed" in known and (
        pitch := drivers.find_pitch(sample, angles, power, sample[known["wind_speed"]])
    ):
        found["pitch_angle"] = pitch
        taken |= {pitch.key, *pitch.rivals}
    air = [key for key in candidates("ambient_temperature") if key not in taken]
    if ambient := drivers.find_ambient(sample, air, power):
        found["ambient_temperature"] = ambient
    return found


def announcement(signal: str, finding: Finding, names: Mapping[str, str]) -> str:
    """The warning for a signal that no name gave."""
    name = names[finding.key]
    said = f"{quoted(name)} was taken for {signal} by its data: {finding.grounds}."
    if finding.rivals:
        alike = " or ".join(quoted(names[key]) for key in (finding.key, *finding.rivals[:4]))
        said += f" It may be {alike}."
    return f"{said} If that is wrong, give --map COLUMN={signal}, or --map {name + '=keep'!r}."


def better_claims(ballot: Ballot) -> dict[str, Meaning]:
    """Where several names claim the power, put those behind that make no power curve."""
    powers, winds = ballot.claimants("power"), ballot.claimants("wind_speed")
    if len(powers) < 2 or not winds:
        return {}
    wind = ballot.readings(winds[0])
    curved = [key for key in powers if curve.makes_curve(wind, ballot.sample[key])]
    refuted = [key for key in powers if curve.follows_wind(ballot.sample[key], wind) is False]
    return {key: replace(ballot.meanings[key], doubt=99) for key in refuted if curved}


def objections(ballot: Ballot, found: Mapping[str, Finding]) -> list[str]:
    """Where names and data disagree. The name holds, since a broken sensor looks the same."""
    named = {signal: keys[0] for signal in _SHAPED if (keys := ballot.claimants(signal))}
    values = {signal: ballot.readings(key) for signal, key in named.items()}
    name = {signal: quoted(ballot.names[key]) for signal, key in named.items()}
    said = []
    if "power" in named and "wind_speed" in named and "power" not in found:
        said += _against_curve(ballot, named["wind_speed"], named["power"])
    both = "rotor_speed" in named and "generator_speed" in named and "rotor_speed" not in found
    if both and drivers.turn_apart(values["rotor_speed"], values["generator_speed"]):
        said.append(
            f"The rotor speed, from {name['rotor_speed']}, keeps no ratio to the generator speed, "
            f"from {name['generator_speed']}. If either is wrong, correct it with --map."
        )
    air = "ambient_temperature"
    doubted = "power" in named and air in named and air not in found
    if doubted and drivers.warms_with_load(ballot.sample, values[air], values["power"]):
        said.append(
            f"The ambient temperature, from {name[air]}, follows the load as a part's does. If "
            "another column is the air's, give --map COLUMN=ambient_temperature."
        )
    return said


def _against_curve(ballot: Ballot, wind: str, power: str) -> list[str]:
    sample, names = ballot.sample, ballot.names
    speeds = ballot.readings(wind)
    if np.isnan(speeds).all() or curve.makes_curve(speeds, sample[power]):
        return []
    follows = curve.follows_wind(sample[power], speeds)
    if follows is not False and len(speeds) <= _A_DAY and curve.may_be_wind(speeds):
        return []  # a day's file seldom shows a curve, and trying all other columns is slow
    everything = list(ballot.meanings)
    shafts = {key for pair in drivers.geared_pairs(sample, everything, everything) for key in pair}
    keys = [key for key in everything if key not in shafts]
    better = curve.find_curve(sample, keys, keys)
    maps = [
        f"--map {names[finding.key] + '=' + signal!r}"
        for signal, own, finding in zip(
            ("wind_speed", "power"), (wind, power), better or (), strict=False
        )
        if own not in (finding.key, *finding.rivals)
    ]
    if follows is not False and not (maps and (follows or not curve.may_be_wind(speeds))):
        return []
    remedy = f"The data points to {' '.join(maps)}." if maps else "Correct a wrong one with --map."
    return [
        f"The power, from {quoted(names[power])}, does not follow the wind, from "
        f"{quoted(names[wind])}, as a turbine's does. {remedy}"
    ]
