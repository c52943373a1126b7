"""Run every check on one turbine's data, and say what each set aside."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.quality import operation, sensors
from rotorwatch.quality.facts import Facts
from rotorwatch.schema.arrays import Floats, Mask, column
from rotorwatch.schema.glossary import describe, stem_of, temperatures
from rotorwatch.schema.modes import Mode
from rotorwatch.schema.tables import (
    TIME,
    can_be_real,
    mode_ranks,
    modes_of,
    rows_before,
    signal_columns,
)

SET_ASIDE = {
    "no_data": "no data",
    "frozen": "logger frozen",
    "no_power": "no power reading",
    "stopped": "stopped or idling",
    "logged": "fault or service in the status log",
    "curtailed": "curtailed",
    "start_up": "starting up",
}
"""Why a row is not normal production, in words. The first that applies is given."""

UNUSABLE = ("no_data", "frozen", "no_power")
"""The reasons that leave it unknown what the turbine was doing."""

_REASONS = pl.Series("set_aside", [*SET_ASIDE, None], pl.String)


@dataclass(frozen=True)
class Screened:
    """One turbine's data on a regular time grid, so that a gap is a run of empty rows.

    `frame` has `time`, `mode` (the log's, else derived from power and wind; null in a gap),
    `set_aside` (a key of `SET_ASIDE`; null in normal production) and the signals, in which every
    reading that failed a check is null. `rejected` has their masks, by signal and check.
    """

    frame: pl.DataFrame
    facts: Facts
    rejected: dict[tuple[str, str], Mask]

    @property
    def signals(self) -> list[str]:
        """The signals with at least one reading."""
        names = signal_columns(self.frame)
        return [name for name in names if self.frame[name].null_count() < self.frame.height]

    @property
    def producing(self) -> Mask:
        """Rows of normal production."""
        return np.asarray(self._reasons == len(SET_ASIDE))

    @property
    def load(self) -> Floats:
        """Power as a share of the rating."""
        return self.signal("power") / (self.facts.rated_power or np.nan)

    def set_aside_as(self, *reasons: str) -> Mask:
        """Rows set aside for one of the reasons."""
        chosen = np.array([reason in reasons for reason in (*SET_ASIDE, None)])
        return chosen[self._reasons]

    @cached_property
    def _reasons(self) -> NDArray[np.uint8]:
        """Each row's place in `SET_ASIDE`, or one past its end. Numbers are quicker than text."""
        places = self.frame["set_aside"].cast(pl.Enum(list(SET_ASIDE))).to_physical()
        return places.fill_null(len(SET_ASIDE)).to_numpy()

    def signal(self, name: str) -> Floats:
        """One signal, with NaN for a missing reading or a missing signal. Not to be changed."""
        if name not in self._arrays:
            self._arrays[name] = column(self.frame, name)
        return self._arrays[name]

    @cached_property
    def _arrays(self) -> dict[str, Floats]:
        return {}

    def values(self, names: Sequence[str]) -> Floats:
        """A rows-by-signals array, with NaN for a missing reading or a missing signal."""
        columns = [self.signal(name) for name in names]
        return np.array(columns, dtype=float).reshape(len(names), self.frame.height).T

    def since(self, start: datetime) -> "Screened":
        """The rows from `start` on, or the last row if there are none."""
        first = min(rows_before(self.frame, start), self.frame.height - 1)
        if first == 0:
            return self
        rejected = {key: mask[first:] for key, mask in self.rejected.items()}
        return Screened(self.frame[first:], self.facts, rejected)

    def between(self, start: datetime, end: datetime) -> Mask:
        """Rows from `start` up to `end`."""
        return self.frame["time"].is_between(start, end, closed="left").to_numpy()


def screen(scada: pl.DataFrame, facts: Facts) -> Screened:
    """Check one turbine's rows, of which there is at least one.

    A daily run screens many short frames, where NumPy is several times as quick as Polars.
    """
    names = sorted(signal_columns(scada))
    time, logged, readings = _on_grid(scada, names, facts.step)
    raw = _Signals(len(time), zip(names, readings, strict=True))
    measured = [describe(name).kind not in ("counter", "other") for name in names]
    # Without an anemometer, a turbine at rest can truly repeat a row.
    frozen = sensors.frozen_rows(readings[measured].T) & (
        (raw["power"] > 0) | (raw["wind_speed"] > 0)
    )
    real = _Signals(
        len(time), ((n, np.where(can_be_real(n, raw[n]), raw[n], np.nan)) for n in names)
    )
    load, spikes = real["power"] / (facts.rated_power or np.nan), _spikes(real, facts)
    clean, rejected = _Signals(len(time), ()), {}
    for name in names:
        values = clean[name] = np.where(frozen, np.nan, real[name])
        checks = {"impossible": ~np.isnan(raw[name]) & np.isnan(values) & ~frozen}
        checks |= _sensor_checks(name, values, load, real["wind_speed"], facts)
        checks |= {"spike": spikes[name]} if name in spikes else {}
        for check, mask in checks.items():
            if mask.any():
                rejected[name, check] = mask
                values[mask] = np.nan
    no_data = np.asarray(np.isnan(readings).all(axis=0))
    reasons, mode = _operation(clean, logged, facts, no_data, frozen)
    signals = (pl.Series(name, clean[name], nan_to_null=True) for name in names)
    frame = pl.DataFrame([time, mode, *signals, _REASONS.gather(reasons)])
    data = Screened(frame, facts, rejected)
    vars(data).update(_arrays=dict(clean), _reasons=reasons)  # what it would otherwise read back
    return data


class _Signals(dict[str, Floats]):
    """Arrays by name. A signal that is not there has no readings."""

    def __init__(self, rows: int, arrays: Iterable[tuple[str, Floats]]) -> None:
        super().__init__(arrays)
        self._rows = rows

    def __missing__(self, name: str) -> Floats:
        return np.full(self._rows, np.nan)


def _on_grid(
    scada: pl.DataFrame, names: list[str], step: timedelta
) -> tuple[pl.Series, NDArray[np.int64], Floats]:
    """The times, the log's `mode_ranks`, and signals-by-rows. A period's last row counts."""
    microseconds = step // timedelta(microseconds=1)
    slots = scada["time"].to_physical().to_numpy() // microseconds
    first, rows = slots.min(), slots - slots.min()
    source = np.full(rows.max() + 1, -1)
    np.maximum.at(source, rows, np.arange(len(rows)))
    gapless = np.array_equal(source, np.arange(len(rows)))
    readings = np.empty((len(names), len(source)))
    for place, name in enumerate(names):
        values = column(scada, name)
        readings[place] = values if gapless else np.append(values, np.nan)[source]
    mode = np.append(mode_ranks(scada), len(Mode))[source]
    time = pl.Series("time", (first + np.arange(len(source))) * microseconds).cast(TIME)
    return time, mode, readings


def _spikes(real: _Signals, facts: Facts) -> dict[str, Mask]:
    """Three or more sensors of one name are taken for phases."""
    twins: dict[str, list[str]] = defaultdict(list)
    for name in temperatures(list(real)):
        twins[stem_of(name)].append(name)
    found: dict[str, Mask] = {}
    for phases in (group for group in twins.values() if len(group) >= 3):
        masks = sensors.spikes(np.array([real[name] for name in phases]), facts)
        found |= dict(zip(phases, masks, strict=True))
    return found


def _sensor_checks(
    name: str, values: Floats, load: Floats, wind: Floats, facts: Facts
) -> dict[str, Mask]:
    if name == "wind_speed":
        return {"stuck": sensors.stuck(values, load, facts, timedelta(hours=3))}
    if name == "power":
        # Power is rightly level at rest and under a cap, but not above what the wind can give.
        excess = load - facts.curve(wind) / (facts.rated_power or np.nan)
        unearned = np.where((excess > 0.25) & (load < 0.9), values, np.nan)
        return {"stuck": sensors.stuck(unearned, wind / 4, facts, timedelta(hours=6))}
    if name != "ambient_temperature" and describe(name).kind != "temperature":
        return {}
    # A whole-degree reading of a slow part can rightly stay the same for a day and more.
    slow = describe(name).component in ("nacelle", "rotor", "controller", "hydraulics", "pitch", "")
    stuck = sensors.stuck(values, load, facts, timedelta(hours=24 if slow else 12))
    if stuck.any():
        coarse = sensors.stuck(values, load, facts, timedelta(hours=72 if slow else 36))
        stuck = coarse | (stuck & (values != np.round(values)))
    return {"stuck": stuck, "jump": sensors.jumps(values, facts)}


def _operation(
    signals: _Signals, place: NDArray[np.int64], facts: Facts, no_data: Mask, frozen: Mask
) -> tuple[NDArray[np.uint8], pl.Series]:
    """Each row's place in `SET_ASIDE`, and its mode. `place` has the log's modes, by rank."""
    power, wind = signals["power"], signals["wind_speed"]
    stopped = operation.stopped(power, facts)
    start_up = operation.starting_up(stopped, facts)
    modes = list(Mode)
    running = (Mode.PRODUCTION, Mode.CURTAILED, Mode.RUN_UP, Mode.READY, None)
    curtailed = operation.held_back(signals, facts) | (place == modes.index(Mode.CURTAILED))
    reasons = {
        "no_data": no_data,
        "frozen": frozen,
        "no_power": np.isnan(power),
        "stopped": stopped,
        "logged": np.array([mode not in running for mode in (*modes, None)])[place],
        "curtailed": curtailed,
        "start_up": start_up,
    }
    derived = {
        Mode.HIGH_WIND_SHUTDOWN: stopped & (wind > operation.CUT_OUT),
        Mode.FAILURE: stopped & operation.windy(wind, facts),
        Mode.READY: stopped,
        Mode.CURTAILED: curtailed,
        Mode.RUN_UP: start_up & ~np.isnan(power),
        Mode.PRODUCTION: ~np.isnan(power),
    }
    guess = np.select(list(derived.values()), [modes.index(mode) for mode in derived], len(modes))
    why = np.select([reasons[key] for key in SET_ASIDE], range(len(SET_ASIDE)), len(SET_ASIDE))
    return why.astype(np.uint8), modes_of(np.where(place < len(modes), place, guess))
