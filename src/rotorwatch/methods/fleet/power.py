"""Power against the turbine's own power curve."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.indicators.daily import Days
from rotorwatch.methods.fleet.evidence import Evidence
from rotorwatch.quality.facts import power_curve
from rotorwatch.quality.screening import Screened
from rotorwatch.recipe.records import History
from rotorwatch.signals.arrays import Floats, Mask, column

ICING_BELOW = 2.0  # °C

_FEWEST_HOURS = 3.0
_FEWEST_DAYS = 14


@dataclass(frozen=True)
class PowerModel:
    """Median power by wind speed, normalised to the air density at 15 °C (IEC 61400-12-1)."""

    wind: Floats
    power: Floats
    usual_ambient: float

    def predict(self, data: Screened) -> Floats:
        """Each row's expected power."""
        return np.interp(
            _normalised_wind(data, self.usual_ambient), self.wind, self.power, left=0.0
        )

    def measure(self, data: Screened, trusted: Mask | None = None) -> Evidence:
        """Daily means on the steep part of the curve, where a loss shows and no cap hides it."""
        expected, measured = self.predict(data), column(data.frame, "power")
        share = expected / (data.facts.rated_power or np.nan)
        days = Days.of(data.frame["time"].dt.epoch("us").to_numpy())
        # A cap bites before a check can be sure of it, so on such a day stay well under it.
        capped = data.set_aside_as("curtailed").astype(float)
        cap = np.where(days.total(capped) >= 2, days.mean(measured, capped), np.inf)
        free = expected < 0.85 * days.spread_over(cap, len(expected))
        rows = data.producing & (share > 0.08) & (share < 0.9) & free
        weights = (rows if trusted is None else rows & trusted).astype(float)
        hours = days.total(weights) * data.facts.step_seconds / 3600
        ambient = column(data.frame, "ambient_temperature")
        # The cold can explain a loss only if the hours of loss were the cold ones.
        lost = weights * np.isfinite(ambient) * (np.maximum(expected - measured, 0) + 1e-9)
        measured, expected = days.mean(measured, weights), days.mean(expected, weights)
        loss = np.where(hours < _FEWEST_HOURS, np.nan, 100 * (1 - measured / expected))
        matrices = (measured, expected, loss, hours, days.mean(ambient, lost))
        return Evidence(days.numbers + 1, *(values[:, None] for values in matrices))


def fit_power(history: History) -> tuple[PowerModel, Evidence] | None:
    """The curve and its evidence in training; None without enough wind data.

    A few dozen medians cannot overfit months of rows, so no time is held out.
    """
    data = history.data
    rows = data.producing & ~history.near_failure({"rotor", "pitch", "yaw"})
    ambient = column(data.frame, "ambient_temperature")
    mild = rows & ~(ambient < ICING_BELOW)
    usual = float(np.nanmedian(ambient)) if np.isfinite(ambient).any() else 15.0
    learn = mild if mild.sum() > rows.sum() / 3 else rows
    wind, power = power_curve(
        _normalised_wind(data, usual)[learn], column(data.frame, "power")[learn]
    )
    if not wind:
        return None
    model = PowerModel(np.array(wind), np.array(power), usual)
    evidence = model.measure(data, rows)
    # Iced days in training would teach the limits that large losses are normal.
    evidence.residual[(evidence.ambient < ICING_BELOW) & (evidence.residual > 8)] = np.nan
    return (model, evidence) if np.isfinite(evidence.residual).sum() >= _FEWEST_DAYS else None


def _normalised_wind(data: Screened, usual_ambient: float) -> Floats:
    kelvin = 273.15 + np.nan_to_num(column(data.frame, "ambient_temperature"), nan=usual_ambient)
    return np.asarray(column(data.frame, "wind_speed") * np.cbrt(288.15 / kelvin))
