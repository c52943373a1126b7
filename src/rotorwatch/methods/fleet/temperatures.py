"""Every temperature of a turbine, and how sure that is, from load, speed and weather.

No watched temperature is an input, so a fault cannot leak into its own expected value.
"""

from dataclasses import dataclass
from datetime import timedelta
from itertools import compress

import numpy as np

from rotorwatch.indicators.daily import Days
from rotorwatch.indicators.steps import levels
from rotorwatch.methods.fleet.drivers import Drivers
from rotorwatch.methods.fleet.evidence import Evidence
from rotorwatch.models.ridge import FoldedRidge, RandomLayer
from rotorwatch.quality.screening import Screened
from rotorwatch.recipe.records import History
from rotorwatch.signals.arrays import Floats, Mask
from rotorwatch.signals.glossary import describe, temperatures

_BEFORE_FAILURE = timedelta(days=45)
_MOST_ROWS = 24_000  # neighbouring rows say much the same, so more than this adds only time
_FEWEST_DAYS = 14
_FEWEST_HOURS = 2.0
_SMALLEST_STEP_K = 1.5
_FOLDS = 5
_PENALTY_DAYS = 12_000.0


@dataclass(frozen=True)
class TemperatureModel:
    """Two regressions on one random layer: each temperature, and the log of its usual error."""

    signals: tuple[str, ...]
    drivers: Drivers
    layer: RandomLayer
    temperature: Floats
    log_error: Floats
    log_error_range: Floats

    def predict(self, data: Screened) -> tuple[Mask, Floats, Floats]:
        """The rows that can be predicted, and their expected temperatures and log errors."""
        inputs, rows = self.drivers.inputs(data)
        # A load well above any seen in training is beyond what the model knows.
        rows &= inputs[:, 0] <= self.layer.high[0] + 0.1
        both = np.hstack([self.temperature, self.log_error])
        blocks = np.array_split(inputs[rows], 1 + rows.sum() // 20_000)
        outputs = np.vstack([self.layer(block) @ both for block in blocks])
        expected, log_error = np.hsplit(outputs, 2)
        return rows, expected, np.clip(log_error, *self.log_error_range)

    def measure(self, data: Screened) -> Evidence:
        """Daily means of measured and expected temperatures."""
        rows, expected, log_error = self.predict(data)
        measured = _readings(data, self.signals)[rows]
        return _daily(data, self.drivers, rows, measured, expected, log_error)


def fit_temperatures(history: History, units: int) -> tuple[TemperatureModel, Evidence] | None:
    """The model, and its evidence on weeks it had not seen; None if no temperature will do."""
    data = history.data
    drivers = Drivers.chosen_for(data)
    inputs, usable = drivers.inputs(data)
    stride = -(-int(usable.sum()) // _MOST_ROWS) or 1
    rows = usable & (np.cumsum(usable) % stride == 0)
    days = _days(data, rows)
    signals, measured = _healthy_readings(history, drivers, rows, days)
    if not signals:
        return None

    layer = RandomLayer.drawn_for(inputs[usable], drivers.bends, units, history.seed)
    week = days.spread_over(
        (np.arange(len(days.numbers)) // 7).astype(float), len(measured)
    ).astype(int)
    # A short history has seen little weather, so its fit must stay closer to a straight line.
    penalty = layer.penalty(_PENALTY_DAYS / len(days.numbers))
    ridge = FoldedRidge(layer(inputs[rows]), week % _FOLDS, penalty)
    fit, shifted = ridge.fit(measured), measured
    for _ in range(2):
        # A repair that nobody logged leaves a step. Move the past to the latest level.
        daily = days.mean(measured - fit.held_out, np.isfinite(measured) * 1.0)
        level = np.array([levels(series, _SMALLEST_STEP_K) for series in daily.T]).T
        shifted = measured - days.spread_over(level - _lasting(level), len(measured))
        fit = ridge.fit(shifted)

    error = np.abs(shifted - fit.held_out)
    scatter = ridge.fit(np.log(error + 0.3 + 0.3 * np.nanmedian(error, axis=0)))
    bounds = np.quantile(scatter.held_out, [0.02, 0.98], axis=0)
    model = TemperatureModel(
        signals, drivers, layer, fit.coefficients, scatter.coefficients, bounds
    )
    expected = fit.held_out + (measured - shifted)
    log_error = np.clip(scatter.held_out, *bounds)
    return model, _daily(data, drivers, rows, measured, expected, log_error, stride)


def _lasting(level: Floats) -> Floats:
    """Each signal's latest level, unless that is a small dip too young to be trusted."""
    latest, month_before = level[-1], level[-min(30, len(level))]
    dipped = (month_before - 4 < latest) & (latest < month_before)
    return np.asarray(np.where(dipped, month_before, latest))


def _healthy_readings(
    history: History, drivers: Drivers, rows: Mask, days: Days
) -> tuple[tuple[str, ...], Floats]:
    """The temperatures with enough days away from their component's logged failures."""
    names = [name for name in temperatures(history.data.signals) if name != drivers.ambient]
    readings = _readings(history.data, names)
    for index, name in enumerate(names):
        component = describe(name).component
        # A generator and its bearings warm each other, and logbooks blur the two.
        parts = {"generator", "generator_bearing"} if "generator" in component else {component}
        readings[history.near_failure({*parts, ""}, _BEFORE_FAILURE), index] = np.nan
    readings = readings[rows]
    enough = (days.swing(readings) > 0).sum(axis=0) >= _FEWEST_DAYS
    return tuple(compress(names, enough)), readings[:, enough]


def _readings(data: Screened, names: tuple[str, ...] | list[str]) -> Floats:
    """The signals' readings, without those of a day on which the sensor was seen to misbehave."""
    readings = data.values(names)
    days = _days(data, np.ones(len(readings), dtype=bool))
    for (name, _), mask in data.rejected.items():
        if name in names:
            doubtful = days.spread_over(days.total(mask.astype(float)), len(mask)) >= 2
            readings[doubtful, names.index(name)] = np.nan
    return readings


def _days(data: Screened, rows: Mask) -> Days:
    return Days.of(data.frame["time"].dt.epoch("us").to_numpy()[rows])


def _daily(
    data: Screened,
    drivers: Drivers,
    rows: Mask,
    measured: Floats,
    expected: Floats,
    log_error: Floats,
    stride: int = 1,
) -> Evidence:
    """Weigh each row by what it can show: faults grow with load, and thermostats add scatter."""
    days, known = _days(data, rows), np.isfinite(measured)
    weights = known * (1 + data.load[rows, None]) * np.exp(-2 * log_error)
    hours = days.total(known * 1.0) * stride * data.facts.step_seconds / 3600
    # A sensor that has just stuck must not pass for a part that stays hot as the load falls.
    unmoved = (days.swing(measured) == 0) & (days.swing(np.where(known, expected, np.nan)) > 3)
    measured, expected = days.mean(measured, weights), days.mean(expected, weights)
    residual = np.where((hours < _FEWEST_HOURS) | unmoved, np.nan, measured - expected)
    ambient = days.mean(drivers.outside(data)[rows, None], known * 1.0)
    return Evidence(days.numbers + 1, measured, expected, residual, hours, ambient)
