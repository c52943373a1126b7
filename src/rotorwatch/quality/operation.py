"""Checks of what the turbine was doing. Each looks back only, on a regular time grid."""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np
import polars as pl

from rotorwatch.quality.facts import Facts
from rotorwatch.schema.arrays import Floats, Mask, column

START_UP = timedelta(minutes=30)
CUT_OUT = 22.0  # m/s; no common turbine cuts out below it


def stopped(power: Floats, facts: Facts) -> Mask:
    """Periods with next to no production."""
    return np.asarray(power <= 0.002 * (facts.rated_power or 0.0))


def count_recent(mask: Mask, rows: int) -> Floats:
    """How often the mask holds in the `rows` rows that end with each."""
    total = np.concatenate([np.zeros(rows), np.cumsum(mask)])
    return np.asarray(total[rows:] - total[:-rows])


def recently(mask: Mask, rows: int) -> Mask:
    """Where the mask holds now, or did in one of the `rows` rows before."""
    return count_recent(mask, rows + 1) > 0


def starting_up(is_stopped: Mask, facts: Facts) -> Mask:
    """The first half hour of production after a stop."""
    return recently(is_stopped, facts.rows(START_UP)) & ~is_stopped


def curtailed(frame: pl.DataFrame, facts: Facts) -> Mask:
    """`held_back`, of a frame."""
    names = ("power", "wind_speed", "power_setpoint", "pitch_angle")
    return held_back({name: column(frame, name) for name in names}, facts)


def held_back(signals: Mapping[str, Floats], facts: Facts) -> Mask:
    """Periods in which the controller held power back.

    A setpoint counts only where it binds. Without one, power must lie under the curve, with the
    blades pitched out or with the power held level while the wind changes.
    """
    if facts.rated_power is None:
        return np.zeros(len(signals["power"]), dtype=bool)
    load = signals["power"] / facts.rated_power
    wind = signals["wind_speed"]
    setpoint = signals["power_setpoint"] / facts.rated_power
    shortfall = facts.curve(wind) / facts.rated_power - load
    # Some controllers report their own demand as the setpoint, which then always seems to bind.
    binds = (setpoint < 0.95) & (np.abs(load - setpoint) < 0.03) & ~(shortfall < 0.04)
    fine_pitch = np.nan if facts.fine_pitch is None else facts.fine_pitch
    pitched = signals["pitch_angle"] > fine_pitch + 3.0
    level = (np.abs(np.diff(load, prepend=np.nan)) < 0.004) & (load > 0.05)
    held = recently(level & np.concatenate([[False], level[:-1]]) & (shortfall > 0.08), 1)
    unexplained = (pitched | held) & (shortfall > 0.05) & (load < 0.93)
    return np.asarray((binds | unexplained) & (load > 0.002))


def windy(wind: Floats, facts: Facts) -> Mask:
    """Periods with clearly enough wind to produce."""
    return np.asarray(facts.curve(wind) > 0.05 * (facts.rated_power or np.inf))
