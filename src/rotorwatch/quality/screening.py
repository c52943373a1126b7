"""Run every check on one turbine's data, and say what each set aside."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.quality import operation, sensors
from rotorwatch.quality.facts import Facts
from rotorwatch.signals.arrays import Floats, Mask, column
from rotorwatch.signals.glossary import describe, stem_of, temperatures
from rotorwatch.signals.modes import Mode
from rotorwatch.signals.tables import blank_impossible, signal_columns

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
        return self.frame["set_aside"].is_null().to_numpy()

    @property
    def load(self) -> Floats:
        """Power as a share of the rating."""
        return column(self.frame, "power") / (self.facts.rated_power or np.nan)

    def set_aside_as(self, *reasons: str) -> Mask:
        """Rows set aside for one of the reasons."""
        chosen = np.array([reason in reasons for reason in (*SET_ASIDE, None)])
        return chosen[self._reasons]

    @cached_property
    def _reasons(self) -> NDArray[np.uint8]:
        """Each row's place in `SET_ASIDE`, or one past its end. Numbers are quicker than text."""
        places = self.frame["set_aside"].cast(pl.Enum(list(SET_ASIDE))).to_physical()
        return places.fill_null(len(SET_ASIDE)).to_numpy()

    def values(self, names: Sequence[str]) -> Floats:
        """A rows-by-signals array, with NaN for a missing reading or a missing signal."""
        columns = [column(self.frame, name) for name in names]
        return np.array(columns, dtype=float).reshape(len(names), self.frame.height).T

    def since(self, start: datetime) -> "Screened":
        """The rows from `start` on, or the last row if there are none."""
        first = min(int((self.frame["time"] < start).sum()), self.frame.height - 1)
        rejected = {key: mask[first:] for key, mask in self.rejected.items()}
        return Screened(self.frame[first:], self.facts, rejected)

    def between(self, start: datetime, end: datetime) -> Mask:
        """Rows from `start` up to `end`."""
        return self.frame["time"].is_between(start, end, closed="left").to_numpy()


def screen(scada: pl.DataFrame, facts: Facts) -> Screened:
    """Check one turbine's rows, of which there is at least one."""
    raw = _on_grid(scada, facts.step)
    names = signal_columns(raw)
    readings = np.array([column(raw, name) for name in names]).reshape(len(names), raw.height).T
    measured = [describe(name).kind not in ("counter", "other") for name in names]
    # Without an anemometer, a turbine at rest can truly repeat a row.
    frozen = sensors.frozen_rows(readings[:, measured]) & (
        (column(raw, "power") > 0) | (column(raw, "wind_speed") > 0)
    )
    frame = blank_impossible(raw)
    rejected: dict[tuple[str, str], Mask] = {}
    cleaned, spikes = [], _spikes(frame, names, facts)
    for index, name in enumerate(names):
        values = np.where(frozen, np.nan, column(frame, name))
        impossible = ~np.isnan(readings[:, index]) & np.isnan(values) & ~frozen
        checks = {"impossible": impossible} | _sensor_checks(name, values, frame, facts)
        checks |= {"spike": spikes[name]} if name in spikes else {}
        for check, mask in checks.items():
            if mask.any():
                rejected[name, check] = mask
                values[mask] = np.nan
        cleaned.append(pl.Series(name, values, nan_to_null=True))
    frame = frame.with_columns(cleaned)
    no_data = np.asarray(np.isnan(readings).all(axis=1))
    return Screened(_with_operation(frame, facts, no_data, frozen), facts, rejected)


def _on_grid(scada: pl.DataFrame, step: timedelta) -> pl.DataFrame:
    mode = pl.col("mode") if "mode" in scada.columns else pl.lit(None)
    rows = scada.select(
        pl.col("time").dt.truncate(step),
        mode.cast(pl.String).alias("mode"),
        *(pl.col(name).cast(pl.Float64) for name in sorted(signal_columns(scada))),
    )
    if not (rows["time"].diff().dt.total_seconds() > 0).all():
        rows = rows.unique("time", keep="last", maintain_order=True).sort("time")
    grid = pl.datetime_range(rows["time"][0], rows["time"][-1], step, eager=True)
    if len(grid) == rows.height:
        return rows
    return grid.to_frame("time").join(rows, on="time", how="left", maintain_order="left")


def _spikes(frame: pl.DataFrame, names: list[str], facts: Facts) -> dict[str, Mask]:
    """Three or more sensors of one name are taken for phases."""
    twins: dict[str, list[str]] = defaultdict(list)
    for name in temperatures(names):
        twins[stem_of(name)].append(name)
    found: dict[str, Mask] = {}
    for phases in (group for group in twins.values() if len(group) >= 3):
        readings = np.column_stack([column(frame, name) for name in phases])
        found |= dict(zip(phases, sensors.spikes(readings, facts).T, strict=True))
    return found


def _sensor_checks(name: str, values: Floats, frame: pl.DataFrame, facts: Facts) -> dict[str, Mask]:
    if name not in ("wind_speed", "ambient_temperature", "power") and not temperatures([name]):
        return {}
    load = column(frame, "power") / (facts.rated_power or np.nan)
    if name == "wind_speed":
        return {"stuck": sensors.stuck(values, load, facts, timedelta(hours=3))}
    if name == "power":
        # Power is rightly level at rest and under a cap, but not above what the wind can give.
        wind = column(frame, "wind_speed")
        excess = load - facts.curve(wind) / (facts.rated_power or np.nan)
        unearned = np.where((excess > 0.25) & (load < 0.9), values, np.nan)
        return {"stuck": sensors.stuck(unearned, wind / 4, facts, timedelta(hours=6))}
    # A whole-degree reading of a slow part can rightly stay the same for a day and more.
    whole = np.isnan(values) | (values == np.round(values))
    slow = describe(name).component in ("nacelle", "rotor", "controller", "hydraulics", "pitch", "")
    coarse = sensors.stuck(values, load, facts, timedelta(hours=72 if slow else 36))
    fine = ~whole.all() and sensors.stuck(values, load, facts, timedelta(hours=24 if slow else 12))
    return {"stuck": coarse | (fine & ~whole), "jump": sensors.jumps(values, facts)}


def _with_operation(frame: pl.DataFrame, facts: Facts, no_data: Mask, frozen: Mask) -> pl.DataFrame:
    power, wind = column(frame, "power"), column(frame, "wind_speed")
    stopped = operation.stopped(power, facts)
    start_up = pl.Series(operation.starting_up(stopped, facts))
    logged = pl.col("mode")
    curtailed = pl.Series(operation.curtailed(frame, facts)) | logged.eq_missing(Mode.CURTAILED)
    running = [Mode.PRODUCTION, Mode.CURTAILED, Mode.RUN_UP, Mode.READY]
    reasons: dict[str, pl.Expr | pl.Series] = {
        "no_data": pl.Series(no_data),
        "frozen": pl.Series(frozen),
        "no_power": pl.Series(np.isnan(power)),
        "stopped": pl.Series(stopped),
        "logged": ~logged.is_in([mode.value for mode in running]),
        "curtailed": curtailed,
        "start_up": start_up,
    }
    modes: list[tuple[Mode, pl.Expr | pl.Series]] = [
        (Mode.HIGH_WIND_SHUTDOWN, pl.Series(stopped & (wind > operation.CUT_OUT))),
        (Mode.FAILURE, pl.Series(stopped & operation.windy(wind, facts))),
        (Mode.READY, pl.Series(stopped)),
        (Mode.CURTAILED, curtailed),
        (Mode.RUN_UP, start_up & pl.Series(~np.isnan(power))),
        (Mode.PRODUCTION, pl.Series(~np.isnan(power))),
    ]
    return frame.with_columns(
        set_aside=pl.coalesce(pl.when(mask).then(pl.lit(why)) for why, mask in reasons.items()),
        mode=pl.coalesce(logged, *(pl.when(mask).then(pl.lit(mode.value)) for mode, mask in modes)),
    )
