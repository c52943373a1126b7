"""The inputs of a thermal model: load, speed and weather, each with its recent history."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from rotorwatch.quality.operation import recently
from rotorwatch.quality.screening import Screened
from rotorwatch.signals.arrays import Floats, Mask, column

MEMORIES_H = (1 / 3, 1.0, 3.0, 12.0)
"""Time constants of the exponential means, from a heat sink's to a transformer's."""

_LOADS = np.linspace(0.0, 1.0, 21)
_AMBIENT_HOLDS = timedelta(hours=6)


@dataclass(frozen=True)
class Drivers:
    """Which signals drive the model.

    `usual` has a row for each of the `helpers`: its lowest and highest training value, then its
    usual value at each load, which stands in while its sensor is out.
    """

    ambient: str
    helpers: tuple[str, ...]
    usual: Floats

    @classmethod
    def chosen_for(cls, data: Screened) -> "Drivers":
        """Use what the turbine reports for most of its production."""
        rows = data.producing

        def first(*names: str) -> list[str]:
            return [n for n in names if np.isfinite(column(data.frame, n)[rows]).mean() > 0.6][:1]

        helpers = (
            *first("wind_speed"),
            *first("rotor_speed", "generator_speed"),
            *first("reactive_power"),
        )
        usual = [_by_load(column(data.frame, name)[rows], data.load[rows]) for name in helpers]
        ambient = first("ambient_temperature", "nacelle_temperature") or [""]
        return cls(ambient[0], helpers, np.array(usual).reshape(len(helpers), len(_LOADS) + 2))

    @property
    def bends(self) -> Floats:
        """How non-linear each input may be. Ambient less, since seasons take it out of range."""
        return np.tile([1.0, 1.0, 1.0, 0.6, *[1.0] * len(self.helpers)], 1 + len(MEMORIES_H))

    def outside(self, data: Screened) -> Floats:
        """The ambient temperature, held through short outages; zero for a model without one."""
        if not self.ambient:
            return np.zeros(data.frame.height)
        values = column(data.frame, self.ambient)
        held = pl.Series(values, nan_to_null=True).fill_null(strategy="forward").to_numpy()
        return np.where(
            recently(np.isfinite(values), data.facts.rows(_AMBIENT_HOLDS)), held, np.nan
        )

    def inputs(self, data: Screened) -> tuple[Floats, Mask]:
        """Rows-by-inputs, and the rows of normal production that have what the model needs.

        A stop is made to look like a gap, since many exports leave stops out: a model trained on
        such an export must meet nothing new in a whole one.
        """
        ambient = self.outside(data)
        running = (data.load > 0.002) & np.isfinite(ambient)
        load = np.clip(_bridged(data.load), 0.0, 1.2)
        now = [load, load**2, running * 1.0, _bridged(np.where(running, ambient, np.nan))]
        for name, (low, high, *usual) in zip(self.helpers, self.usual, strict=True):
            values = np.clip(column(data.frame, name), low, high)
            values = np.where(np.isnan(values), np.interp(load, _LOADS, usual), values)
            weather = name == "wind_speed"
            now.append(_bridged(np.where(running, values, np.nan)) if weather else values * running)
        table = pl.DataFrame(np.array(now).T)
        hours = data.facts.step_seconds / 3600
        means = [
            table.select(pl.all().ewm_mean(alpha=1 - np.exp(-hours / memory), adjust=False))
            for memory in MEMORIES_H
        ]
        return np.hstack([part.to_numpy() for part in (table, *means)]), data.producing & running


def _by_load(values: Floats, load: Floats) -> Floats:
    known = np.isfinite(values)
    values, bins = values[known], np.abs(load[known, None] - _LOADS).argmin(axis=1)
    seen = np.unique(bins)
    usual = np.interp(_LOADS, _LOADS[seen], [np.median(values[bins == index]) for index in seen])
    return np.concatenate([np.quantile(values, [0.001, 0.999]), usual])


def _bridged(values: Floats) -> Floats:
    """Gaps filled by a straight line. Only rows after a gap are scored, so none looks ahead."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) == 0:
        return np.zeros(len(values))
    return np.interp(np.arange(len(values)), known, values[known])
