"""Models of format 1, which hold one turbine's regression and its daily residuals in training.

Such a model still predicts its turbine. The aggregates then hold what it leaves, so that the rest
of the method has only a level to learn, and works as it does for any other turbine.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from rotorwatch.monitors.fleet import aggregates as measuring
from rotorwatch.monitors.fleet.aggregates import (
    AGGREGATES_A_DAY,
    DRIVERS,
    MEMORIES_H,
    Aggregates,
    bridged,
    held,
)
from rotorwatch.monitors.fleet.channels import POWER
from rotorwatch.monitors.fleet.memories import exponential_means
from rotorwatch.monitors.models import Model
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import Floats, column
from rotorwatch.schema.glossary import temperatures
from rotorwatch.schema.tables import TIME
from rotorwatch.schema.times import DAY_MICROSECONDS

WIDER = 1.7
"""On the limits: its residuals had their steps taken out, and so understate how parts wander."""

_MEMORIES_H = (1 / 3, 1.0, 3.0, 12.0)
_LOADS = np.linspace(0.0, 1.0, 21)
_AMBIENT_HOLDS_H = 6
_PREDICTED = "~predicted"


def is_format_1(model: Model) -> bool:
    return "training.days" in model.learned.arrays


def temperatures_of(model: Model) -> list[str]:
    return [name for name in model.learned.channels if name != POWER]


def training_aggregates(model: Model) -> Aggregates:
    """One row a day of the training period, all alike but for the residual and the weather."""
    days, measured, expected, residual, hours, ambient = (
        model.learned.arrays[f"training.{name}"]
        for name in ("days", "measured", "expected", "residual", "hours", "ambient")
    )
    drivers = np.full((len(days), len(DRIVERS), len(MEMORIES_H)), np.nan, "f4")
    rated = model.facts.rated_power or 1.0
    drivers[:, :3] = np.array([rated, rated**2, 1.0])[:, None]
    if model.learned.values.get("ambient") != "nacelle_temperature":
        drivers[:, DRIVERS.index("ambient")] = ambient[:, :1]
    curve = np.full((len(days), 3), np.nan, "f4")
    if POWER in model.learned.channels:
        power, wind = (model.learned.arrays[f"power.{name}"] for name in ("power", "wind"))
        known = np.isfinite(residual[:, -1])
        points = np.interp(expected[:, -1], power, wind), measured[:, -1], hours[:, -1]
        curve[known] = np.column_stack(points)[known]
    heat = residual[:, : len(temperatures_of(model))].astype("f4")
    number = (days - 1) * AGGREGATES_A_DAY + AGGREGATES_A_DAY // 2
    return Aggregates(number, np.nanmax(hours, axis=1).astype("f4"), drivers, heat, curve)


def measure(model: Model, data: Screened) -> pl.DataFrame:
    """Aggregates of the residuals, with the predictions beside them."""
    names, predicted = temperatures_of(model), predict(model, data)
    readings = data.values(names)
    kept = data.frame.drop(n for n in temperatures(data.frame.columns) if n not in names)

    def aggregates_of(values: Floats) -> tuple[Aggregates, list[str]]:
        columns = (pl.Series(n, v, nan_to_null=True) for n, v in zip(names, values.T, strict=True))
        return measuring.measure(replace(data, frame=kept.with_columns(columns)), "")

    left, channels = aggregates_of(readings - predicted)
    levels = aggregates_of(predicted + 0 * readings)[0].heat.T
    beside = (pl.Series(n + _PREDICTED, v) for n, v in zip(channels, levels, strict=True))
    return left.to_frame(channels).with_columns(beside)


def in_degrees(
    indicators: pl.DataFrame, model: Model, evidence: pl.DataFrame | None
) -> pl.DataFrame:
    """Indicators whose `measured` and `expected` have each day's prediction added back."""
    arrays, names = model.learned.arrays, temperatures_of(model)
    time = pl.Series("time", arrays["training.days"] * DAY_MICROSECONDS).cast(TIME)
    days = [pl.DataFrame([time, *map(pl.Series, names, arrays["training.expected"].T)])]
    if evidence is not None:
        level = pl.selectors.ends_with(_PREDICTED).fill_nan(None).mean().cast(pl.Float64)
        means = evidence.group_by("time").agg(level)
        days.append(means.rename(lambda name: name.removesuffix(_PREDICTED)))
    levels = pl.concat(days, how="diagonal").unpivot(
        index="time", variable_name="channel", value_name="level"
    )
    keys = ["time", "channel"]
    return (
        indicators.join(
            levels.cast({"channel": pl.String}).unique(keys),
            on=keys,
            how="left",
            maintain_order="left",
        )
        .with_columns(
            pl.col("measured", "expected") + pl.col("level").fill_nan(None).fill_null(0.0)
        )
        .drop("level")
    )


def predict(model: Model, data: Screened) -> Floats:
    """Rows-by-temperatures; NaN where the model cannot tell."""
    arrays = model.learned.arrays
    expected = np.full((data.frame.height, len(temperatures_of(model))), np.nan)
    if expected.size:
        inputs, rows = _inputs(model, data)
        mean, scale, low, high, weights, biases = (
            arrays[f"layer.{name}"]
            for name in ("mean", "scale", "low", "high", "weights", "biases")
        )
        rows = np.flatnonzero(rows & (inputs[:, 0] <= high[0] + 0.1))
        for block in np.array_split(rows, 1 + len(rows) // 20_000):
            hidden = np.tanh((np.clip(inputs[block], low, high) - mean) / scale @ weights + biases)
            features = np.hstack([np.ones((len(block), 1)), (inputs[block] - mean) / scale, hidden])
            expected[block] = features @ arrays["heat.temperature"]
    return expected


def _inputs(model: Model, data: Screened) -> tuple[Floats, np.ndarray]:
    """Load, weather and helpers with their exponential means, and the rows that have them."""
    values, hours, rows = model.learned.values, data.facts.step_seconds / 3600, data.frame.height
    ambient = np.zeros(rows)
    if values["ambient"]:
        ambient = held(data.signal(values["ambient"]), max(1, round(_AMBIENT_HOLDS_H / hours)))
    running = (data.load > 0.002) & np.isfinite(ambient)
    load = np.clip(bridged(data.load, rows), 0.0, 1.2)
    now = [load, load**2, running * 1.0, bridged(np.where(running, ambient, np.nan), rows)]
    for name, (low, high, *usual) in zip(
        values["helpers"], model.learned.arrays["drivers.usual"], strict=True
    ):
        helper = np.clip(column(data.frame, name), low, high)
        helper = np.where(np.isnan(helper), np.interp(load, _LOADS, usual), helper)
        blowing = bridged(np.where(running, helper, np.nan), rows)
        now.append(blowing if name == "wind_speed" else helper * running)
    means = [exponential_means(np.array(now), memory / hours) for memory in _MEMORIES_H]
    return np.vstack([now, *means]).T, data.producing & running
