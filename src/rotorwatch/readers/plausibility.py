"""Check what a channel was taken for against its values, and infer a unit that is not stated."""

from dataclasses import replace

import polars as pl

from rotorwatch.readers.naming import Meaning, kept
from rotorwatch.readers.units import UNITS, Unit
from rotorwatch.signals.glossary import SENTINELS, describe

_DEAD_TEMPERATURES = (205.0, -273.2, -273.15, -273.0, -273.1, 850.0)


def readings(values: pl.Series, signal: str) -> pl.Series:
    """Some thousands of a channel's values, without those that dead sensors give."""
    dead = _DEAD_TEMPERATURES if describe(signal).unit == "°C" else ()
    values = values.gather_every(max(len(values) // 20_000, 1)).drop_nulls()
    return values.filter(~values.is_in([*SENTINELS, *dead]))


def _quantile(values: pl.Series, share: float) -> float:
    return float(values.quantile(share) or 0.0)


def checked(meaning: Meaning, name: str, values: pl.Series, wind: pl.Series | None) -> Meaning:
    """The meaning with a unit that its values show, or withdrawn if they contradict a guess."""
    assert meaning.target is not None
    signal, real = describe(meaning.target), readings(values, meaning.target)
    if meaning.is_energy:
        rising = (real.diff() >= 0).mean() or 0
        # A counter stands far above what it gains in a step.
        if (
            len(real) > 2
            and rising > 0.9
            and _quantile(real, 0.1) > 20 * _quantile(real.diff().abs(), 0.9) > 0
        ):  # type: ignore[operator]
            return kept(name, "a counter, not the energy of a period")
        return meaning
    if real.is_empty():
        return meaning
    if meaning.unit is None and (unit := _unit_shown(signal.name, real, values, wind)):
        return replace(meaning, unit=unit, note=f"taken to be in {unit.name}, by its values")
    if meaning.how != "guess":
        return meaning
    if meaning.unit:
        real = real * meaning.unit.scale + meaning.unit.shift
    # A sensor stuck at one impossible value is still that sensor.
    if real.n_unique() > 3 and (real.is_between(signal.low, signal.high).mean() or 0) < 0.5:  # type: ignore[operator]
        return kept(name, f"its values do not fit {signal.name}")
    if signal.unit in ("°C", "kW", "m/s") and set(real.unique().head(3)) == {0, 1}:
        return kept(name, f"only 0 and 1, so not {signal.name}")
    return meaning


def _unit_shown(
    signal: str, real: pl.Series, values: pl.Series, wind: pl.Series | None
) -> Unit | None:
    unit, low, high = describe(signal).unit, _quantile(real, 0.05), _quantile(real, 0.95)
    if unit == "°C":
        return UNITS["K"] if 230 < low <= high < 440 and real.n_unique() > 1 else None
    if unit != "kW":
        return None
    # A turbine at rest draws a few thousand watts, and none makes 30,000 kW.
    if real.n_unique() > 3 and (high > 30_000 or _quantile(real, 0.25) < -500):
        return UNITS["W"]
    if wind is not None and 1.2 < _quantile(real, 0.99) < 20 and low > -0.2:
        follows = pl.select(pl.corr(pl.lit(values), pl.lit(wind), method="spearman")).item()
        if (follows or 0) > 0.7 and _quantile(wind, 0.95) > 6:
            return UNITS["MW"]
    return None


def doubts(signal: str, values: pl.Series) -> str | None:
    """What looks wrong about a signal's converted values, as the end of a sentence."""
    real = readings(values, signal)
    if len(real) < 6 or real.n_unique() < 3:
        return None
    if signal == "power" and 0.05 < _quantile(real, 0.99) < 20 and _quantile(real, 0.01) > -0.2:
        return "is too small for kW. If it is in MW, map it to 'power [MW]'"
    if signal == "wind_speed" and _quantile(real, 0.5) > 17:
        return "is high for m/s. If it is in km/h, map it to 'wind_speed [km/h]'"
    if signal == "ambient_temperature" and _quantile(real, 0.5) > 42:
        return (
            "is high for °C. If the temperatures are in °F, map each with its unit, as in "
            "'ambient_temperature [°F]'"
        )
    return None
