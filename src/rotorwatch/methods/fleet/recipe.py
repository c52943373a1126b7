"""The fleet method, step by step. docs/fleet.md gives the reasons and the measurements."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import timedelta
from typing import Any, TypeVar

import numpy as np
import polars as pl
from pydantic import Field

from rotorwatch.errors import NotMonitorable
from rotorwatch.indicators.peers import middle
from rotorwatch.methods.fleet import judging
from rotorwatch.methods.fleet.drivers import Drivers
from rotorwatch.methods.fleet.evidence import POWER, Evidence, to_matrices, to_rows
from rotorwatch.methods.fleet.power import PowerModel, fit_power
from rotorwatch.methods.fleet.temperatures import TemperatureModel, fit_temperatures
from rotorwatch.models.ridge import RandomLayer
from rotorwatch.quality.screening import Screened
from rotorwatch.recipe.base import Recipe
from rotorwatch.recipe.records import Context, History, Judgement, Learned, Model
from rotorwatch.settings import Section
from rotorwatch.signals.glossary import describe, temperatures
from rotorwatch.signals.times import DAY_MICROSECONDS

T = TypeVar("T")


class FleetOptions(Section):
    """`units` is the number of random tanh features."""

    units: int = Field(default=400, ge=1, le=4000)


class Fleet(Recipe[FleetOptions]):
    """Each temperature and the power against what load, weather and the other turbines predict."""

    name = "fleet"
    Options = FleetOptions

    @property
    def warm_up(self) -> timedelta:
        return timedelta(days=8)  # sixteen times the longest thermal memory

    def fit(self, history: History) -> Learned:
        heat, power = fit_temperatures(history, self.options.units), fit_power(history)
        fitted = [part for part in (heat, power) if part]
        if not fitted:
            raise NotMonitorable(
                "neither a temperature nor the wind speed has two weeks of readings in production, "
                "away from logged failures"
            )
        signals = heat[0].signals if heat else ()
        used = (*signals, heat[0].drivers.ambient) if heat else ()
        arrays = _arrays("training", Evidence.joined([evidence for _, evidence in fitted]))
        values: dict[str, Any] = {"unwatched": _unwatched(history.data, used)}
        if heat:
            drivers = heat[0].drivers
            arrays |= _arrays("heat", heat[0]) | _arrays("layer", heat[0].layer)
            arrays |= _arrays("drivers", drivers)
            hottest = np.nanquantile(history.data.values(signals), 0.99, axis=0)
            values |= {"ambient": drivers.ambient, "helpers": list(drivers.helpers)}
            values["hottest"] = dict(zip(signals, hottest.tolist(), strict=True))
        if power:
            arrays |= _arrays("power", power[0])
            values["usual_ambient"] = power[0].usual_ambient
        channels = (*signals, POWER) if power else signals
        return Learned(channels, arrays, values, _notes(history.data, values.get("ambient")))

    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        parts = [part.measure(data) for part in _models(model.learned) if part]
        return Evidence.joined(parts).to_frame(model.learned.channels)

    def expect(self, model: Model, data: Screened) -> pl.DataFrame:
        heat, power = _models(model.learned)
        columns = {POWER: np.where(data.producing, power.predict(data), np.nan)} if power else {}
        if heat:
            rows, expected, _ = heat.predict(data)
            every = np.full((len(rows), len(heat.signals)), np.nan)
            every[rows] = expected
            columns |= dict(zip(heat.signals, every.T, strict=True))
        return data.frame.select("time").hstack(pl.DataFrame(columns, nan_to_null=True))

    def share(self, model: Model, evidence: pl.DataFrame) -> pl.DataFrame:
        training = _training(model).to_frame(model.learned.channels)
        return pl.concat(
            [rows.select("time", "channel", "residual") for rows in (training, evidence)]
        )

    def pool(self, shares: Iterable[pl.DataFrame]) -> pl.DataFrame | None:
        # Matrices take a fifth of the tables' memory, which counts on a large farm.
        compact = []
        for share in shares:
            days = np.unique(share["time"].dt.epoch("us").to_numpy() // DAY_MICROSECONDS)
            names = share["channel"].unique().sort().to_list()
            compact.append((days, names, to_matrices(share, days, names, ["residual"])[0]))
        if len(compact) < 2:
            return None
        days = np.unique(np.concatenate([days for days, _, _ in compact]))
        channels = sorted({name for _, names, _ in compact for name in names})
        pooled = np.empty((len(judging.POOL_COLUMNS), len(days), len(channels)))
        for place, channel in enumerate(channels):
            residuals = np.full((len(compact), len(days)), np.nan)
            for row, (own_days, names, matrix) in zip(residuals, compact, strict=True):
                if channel in names:
                    row[np.searchsorted(days, own_days)] = matrix[:, names.index(channel)]
            pooled[:, :, place] = middle(residuals)
        columns = dict(zip(judging.POOL_COLUMNS, pooled, strict=True))
        return to_rows(days, channels, columns).filter(pl.col("count") > 0)

    def judge(self, model: Model, evidence: pl.DataFrame, context: Context) -> Judgement:
        days = Evidence.from_frame(evidence, model.learned.channels)
        return judging.judge(model, _training(model), days, context)


def _unwatched(data: Screened, used: tuple[str, ...]) -> list[list[str]]:
    """Components that have a sensor, but not the history to learn it from."""
    why = "under two weeks of sound readings in training, away from its logged failures"
    parts = {describe(name).component for name in temperatures(data.signals) if name not in used}
    return [[part, why] for part in sorted(parts - {""})]


def _notes(data: Screened, ambient: str | None) -> tuple[str, ...]:
    weeks = data.frame.height * data.facts.step // timedelta(days=1) / 7
    notes = [f"trained on only {weeks:.0f} weeks, so wider limits"] if weeks < 39 else []
    if ambient is not None and ambient != "ambient_temperature":
        instead = "the nacelle's stands in" if ambient else "so wider limits"
        notes.append(f"no ambient temperature, {instead}")
    return tuple(notes)


def _arrays(prefix: str, part: Any) -> dict[str, np.ndarray]:
    values = {field.name: getattr(part, field.name) for field in fields(part)}
    return {f"{prefix}.{name}": v for name, v in values.items() if isinstance(v, np.ndarray)}


def _restore(kind: type[T], prefix: str, learned: Learned, **rest: Any) -> T:
    named = {key.partition(".")[::2]: array for key, array in learned.arrays.items()}
    return kind(**{name: array for (part, name), array in named.items() if part == prefix}, **rest)


def _training(model: Model) -> Evidence:
    return _restore(Evidence, "training", model.learned)


def _models(learned: Learned) -> tuple[TemperatureModel | None, PowerModel | None]:
    values, heat, power = learned.values, None, None
    if signals := tuple(name for name in learned.channels if name != POWER):
        drivers = _restore(
            Drivers, "drivers", learned, ambient=values["ambient"], helpers=tuple(values["helpers"])
        )
        layer = _restore(RandomLayer, "layer", learned)
        heat = _restore(
            TemperatureModel, "heat", learned, signals=signals, drivers=drivers, layer=layer
        )
    if POWER in learned.channels:
        power = _restore(PowerModel, "power", learned, usual_ambient=values["usual_ambient"])
    return heat, power
