"""The unit of a power column: W, kW, MW or energy a period, by its curve and the turbine's size."""

from dataclasses import replace

import polars as pl

from rotorwatch.readers.language.cells import quoted
from rotorwatch.readers.language.units import UNITS, Unit
from rotorwatch.readers.layout.signals import Meaning
from rotorwatch.readers.physics import curve
from rotorwatch.readers.scada.values import in_watts, inferred
from rotorwatch.readers.scada.voting import Ballot
from rotorwatch.schema.arrays import Floats

_MOST_KW = 30_000
_FAR = 100  # times the size expected: a unit is out by a thousand, and sizes differ far less


def with_units(
    ballot: Ballot, hours: float, rated_kw: float | None, unnamed: set[str]
) -> tuple[dict[str, Meaning], list[str]]:
    """The power channels with the units that their values show, and what speaks against one.

    `unnamed` are those that no name calls a power, so that any unit is open to them.
    """
    winds, rotors = ballot.claimants("wind_speed"), ballot.claimants("rotor_speed")
    size = rated_kw or (curve.rating_by_rotor(ballot.readings(rotors[0])) if rotors else None)
    meanings, warnings = {}, []
    for place, key in enumerate(ballot.claimants("power")):
        meaning, values = ballot.meanings[key], ballot.sample[key]
        rating = curve.rating_of(values, ballot.readings(winds[0])) if winds else None
        unit = meaning.unit or _unstated(values, rating, size, hours, meaning, key in unnamed)
        if rating and (better := _against(unit or UNITS["kW"], rating, size, hours)):
            impossible = rating * curve.kilowatts_in(unit or UNITS["kW"], hours) > _MOST_KW
            if meaning.how != "setting" and meaning.unit and (size or impossible):
                unit = better
            elif not place and (meaning.unit or rating > 20):  # A small one has its own warning.
                target = f"{ballot.names[key]}=power [{better.name}]"
                warnings.append(
                    f"The values of {quoted(ballot.names[key])} fit {better.name} better than "
                    f"{(unit or UNITS['kW']).name}. If they are in that, give --map {target!r}."
                )
        meanings[key] = inferred(meaning, unit) if unit and unit != meaning.unit else meaning
    return meanings | _energies(ballot, meanings, hours), warnings


def _unstated(
    values: Floats,
    rating: float | None,
    size: float | None,
    hours: float,
    meaning: Meaning,
    unnamed: bool,
) -> Unit | None:
    """The unit of a column that states none; None for kW."""
    large = in_watts(pl.Series(values))
    if not rating:
        return UNITS["W"] if large else None
    if unnamed:
        units = "kW W MW kWh Wh MWh"
    elif large:
        units = "W Wh"
    else:  # The glossary's and the profiles' names mean kW, and a top of 1 is a share of rated.
        units = "kW MW" if meaning.how == "guess" and 1.2 < curve.top_of(values) < 20 else "kW"
    unit = curve.likeliest_unit(rating, size or curve.USUAL_KW, hours, units)
    return unit if unnamed or unit.name != "kW" else None


def _against(unit: Unit, rating: float, size: float | None, hours: float) -> Unit | None:
    """A likelier unit, if this one makes the turbine absurdly large or small."""
    expected = size or curve.USUAL_KW
    if 1 / _FAR < rating * curve.kilowatts_in(unit, hours) / expected < _FAR:
        return None
    better = curve.likeliest_unit(rating, expected, hours, "kW W MW kWh Wh MWh")
    return None if better == unit else better


def _energies(ballot: Ballot, powers: dict[str, Meaning], hours: float) -> dict[str, Meaning]:
    """The channels that are called a power, yet are another's energy a period."""
    found = {}
    for key, meaning in powers.items():
        for other, twin in powers.items():
            if other == key or twin.is_energy or meaning.how == "setting":
                continue
            scale = twin.unit.scale if twin.unit else 1
            if unit := curve.energy_unit(ballot.sample[key], ballot.sample[other] * scale, hours):
                grounds = f"it is the energy a period of {quoted(ballot.names[other])}"
                found[key] = replace(meaning, unit=unit, note="", grounds=grounds)
    return found
