"""Check what a channel was taken for against its values, and infer a unit that is not stated."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl

from rotorwatch.readers.language.units import UNITS, Unit
from rotorwatch.readers.layout.signals import Meaning, kept
from rotorwatch.schema.arrays import Floats
from rotorwatch.schema.glossary import SENTINELS, describe

_DEAD_TEMPERATURES = (205.0, -273.2, -273.15, -273.0, -273.1, 850.0)
_MOST_KWH = 3500
"""More than any turbine makes in ten minutes: 21 MW."""


def _readings(values: pl.Series, signal: str) -> Floats:
    """Some thousands of a channel's values, without those that dead sensors give."""
    dead = _DEAD_TEMPERATURES if describe(signal).unit == "°C" else ()
    some = values.to_numpy()[:: len(values) // 20_000 + 1]
    return np.asarray(some[~np.isnan(some) & ~np.isin(some, [*SENTINELS, *dead])])


def _quantile(values: Floats, share: float) -> float:
    return float(np.sort(values)[round(share * (len(values) - 1))]) if len(values) else 0.0


def checked(meaning: Meaning, name: str, values: pl.Series) -> Meaning:
    """The meaning, withdrawn if it is a guess that the values contradict."""
    signal = describe(str(meaning.target))
    if meaning.is_energy or meaning.how != "guess":
        return meaning
    real = _readings(values, signal.name)
    if meaning.unit:
        real = real * meaning.unit.scale + meaning.unit.shift
    distinct = np.unique(real)
    # A sensor stuck at one impossible value is still that sensor.
    if len(distinct) > 3 and np.mean((signal.low <= real) & (real <= signal.high)) < 0.5:
        return kept(name, f"its values do not fit {signal.name}")
    if signal.unit in ("°C", "kW", "m/s") and distinct.tolist() == [0, 1]:
        return kept(name, f"its values are only 0 and 1, so it is not {signal.name}")
    return meaning


def only_rises(values: Floats, least: int) -> bool:
    """Whether one turbine's values change at least `least` times, and nearly always one way.

    A counter may be reset, and an export may list the newest row first.
    """
    gains = np.diff(values)
    moves = gains[gains != 0]
    return len(moves) >= least and not 0.05 < np.mean(moves > 0) < 0.95


def is_counter(kwh: pl.Series, turbines: pl.Series, beside_power: bool) -> bool:
    """Whether energies are a meter's readings, and not what each period gave.

    The wind can rise for an hour or two. That is believed only if no other column gives power.
    """
    own = _readings(kwh.filter(turbines == turbines[0]), "power")
    gains = np.diff(own)
    moves = gains[gains != 0]
    if _quantile(own, 0.9) > _MOST_KWH and not (len(moves) and 0.1 < np.mean(moves > 0) < 0.9):
        return True
    return only_rises(own, 4 if beside_power else 18)


def in_watts(values: pl.Series) -> bool:
    """A turbine at rest draws a few thousand watts, and none makes 30,000 kW."""
    real = _readings(values, "power")
    large = _quantile(real, 0.95) > 30_000 or _quantile(real, 0.25) < -500
    return large and len(np.unique(real)) > 3


def inferred(meaning: Meaning, unit: Unit) -> Meaning:
    """The meaning with a unit that nothing states."""
    return replace(meaning, unit=unit, note=f"taken to be in {unit.name}, by its values")


def temperature_unit(signals: dict[str, pl.Series]) -> Unit | None:
    """K or °F, if the temperatures together show it. One alone may be a broken sensor."""

    @cache
    def live(name: str) -> Floats | None:
        real = _readings(signals[name], name) if name in signals else np.empty(0)
        return real if len(real) and np.ptp(real) else None

    def usually(name: str, low: float, high: float, share: float = 0.5) -> bool:
        return (real := live(name)) is not None and low < _quantile(real, share) < high

    kelvin = all(live(name) is None or usually(name, 230, 440) for name in signals)
    if kelvin and any(live(name) is not None for name in signals):
        return UNITS["K"]
    air, oil = "ambient_temperature", "gearbox_oil_temperature"
    if usually(air, 45, 120):
        warm = usually(oil, 85, 200) or usually("stator_temperature", 125, 230)
    else:
        # In a cold month the air hardly tells, but oil that is never under 100 °C has burnt.
        warm = (
            usually(air, 20, 45) and usually(oil, 115, 200) and usually(oil, 100, 200, share=0.05)
        )
    return UNITS["°F"] if warm else None


def doubts(signal: str, values: pl.Series) -> str | None:
    """What looks wrong about a driver's converted values, as the end of a sentence."""
    if signal not in ("power", "wind_speed", "ambient_temperature"):
        return None
    real = _readings(values, signal)
    if len(real) < 6 or len(np.unique(real)) < 3:
        return None
    if signal == "power" and 0.05 < _quantile(real, 0.99) < 20 and _quantile(real, 0.01) > -0.2:
        return "is small for kW. If it is in MW, map it to 'power [MW]'"
    if signal == "wind_speed" and _quantile(real, 0.5) > 17:
        return "is high for m/s. If it is in km/h, map it to 'wind_speed [km/h]'"
    if signal == "ambient_temperature" and _quantile(real, 0.5) > 42:
        return (
            "is high for °C. If the temperatures are in °F, map each with its unit, as in "
            "'ambient_temperature [°F]'"
        )
    return None
