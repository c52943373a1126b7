"""Check what a channel was taken for against its values, and infer a unit that is not stated."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.readers.naming import Meaning, kept
from rotorwatch.readers.units import UNITS, Unit
from rotorwatch.signals.glossary import SENTINELS, describe

_DEAD_TEMPERATURES = (205.0, -273.2, -273.15, -273.0, -273.1, 850.0)

Values = NDArray[np.float64]


def _readings(values: pl.Series, signal: str) -> Values:
    """Some thousands of a channel's values, without those that dead sensors give."""
    dead = _DEAD_TEMPERATURES if describe(signal).unit == "°C" else ()
    some = values.to_numpy()[:: len(values) // 20_000 + 1]
    return np.asarray(some[~np.isnan(some) & ~np.isin(some, [*SENTINELS, *dead])])


def _quantile(values: Values, share: float) -> float:
    return float(np.sort(values)[round(share * (len(values) - 1))]) if len(values) else 0.0


def checked(meaning: Meaning, name: str, values: pl.Series, wind: pl.Series | None) -> Meaning:
    """The meaning with a unit that its values show, or withdrawn if they contradict a guess."""
    signal = describe(str(meaning.target))
    real = _readings(values, signal.name)
    if meaning.is_energy:
        return kept(name, "a counter, not the energy of a period") if _counts_up(real) else meaning
    if meaning.unit is None and (unit := _unit_shown(signal.name, real, values, wind)):
        return inferred(meaning, unit)
    if meaning.how != "guess":
        return meaning
    if meaning.unit:
        real = real * meaning.unit.scale + meaning.unit.shift
    distinct = np.unique(real)
    # A sensor stuck at one impossible value is still that sensor.
    if len(distinct) > 3 and np.mean((signal.low <= real) & (real <= signal.high)) < 0.5:
        return kept(name, f"its values do not fit {signal.name}")
    if signal.unit in ("°C", "kW", "m/s") and distinct.tolist() == [0, 1]:
        return kept(name, f"its values are only 0 and 1, so it is not {signal.name}")
    return meaning


def _counts_up(real: Values) -> bool:
    """Whether the values hardly ever move against one direction, as those of a period would."""
    gains = np.diff(real)
    moves = gains[gains != 0]
    if len(moves) < 2 or 0.1 < np.mean(moves > 0) < 0.9:
        return False
    return len(moves) > 100 or _quantile(real, 0.1) > 20 * _quantile(np.abs(gains), 0.5)


def inferred(meaning: Meaning, unit: Unit) -> Meaning:
    """The meaning with a unit that nothing states."""
    return replace(meaning, unit=unit, note=f"taken to be in {unit.name}, by its values")


def in_fahrenheit(signals: dict[str, pl.Series]) -> bool:
    """Whether the air, and the gearbox oil or the stator, are together far too warm for °C."""

    def usually(name: str, low: float, high: float) -> bool:
        real = _readings(signals.get(name, pl.Series(dtype=pl.Float64)), name)
        return len(np.unique(real)) > 1 and low < _quantile(real, 0.5) < high

    air, oil = "ambient_temperature", "gearbox_oil_temperature"
    if usually(air, 45, 120):
        return usually(oil, 85, 200) or usually("stator_temperature", 125, 230)
    # In a cold month the air does not tell, but oil that is never under 100 °C would have burnt.
    oils = _readings(signals[oil], oil) if oil in signals else np.zeros(0)
    return usually(air, 20, 120) and usually(oil, 115, 200) and _quantile(oils, 0.05) > 100


def _unit_shown(
    signal: str, real: Values, values: pl.Series, wind: pl.Series | None
) -> Unit | None:
    unit, low, high = describe(signal).unit, _quantile(real, 0.05), _quantile(real, 0.95)
    if unit == "°C":
        return UNITS["K"] if 230 < low <= high < 440 and len(np.unique(real)) > 1 else None
    if unit != "kW":
        return None
    # A turbine at rest draws a few thousand watts, and none makes 30,000 kW.
    if len(np.unique(real)) > 3 and (high > 30_000 or _quantile(real, 0.25) < -500):
        return UNITS["W"]
    if wind is not None and 1.2 < _quantile(real, 0.99) < 20 and low > -0.2:
        follows = pl.select(pl.corr(pl.lit(values), pl.lit(wind), method="spearman")).item()
        if (follows or 0) > 0.7 and _quantile(_readings(wind, "wind_speed"), 0.95) > 6:
            return UNITS["MW"]
    return None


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
