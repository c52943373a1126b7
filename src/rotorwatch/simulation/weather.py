"""The weather and the grid, which all turbines of a simulated farm share."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.simulation.series import PER_DAY, flags_of, lag, latch, random_spans, stream, wander


@dataclass(frozen=True)
class Climate:
    """A northern site. Temperatures are in °C, swings are amplitudes in K, wind is in m/s."""

    mean_temperature: float
    seasonal_swing: float
    daily_swing: float
    weather_swing: float
    mean_wind: float
    sunshine_k: float
    icing: bool = False


CLIMATES = {
    "temperate": Climate(10.5, 7.5, 3.0, 3.0, 7.4, 2.0),
    "cold": Climate(1.5, 13.0, 2.5, 4.5, 7.6, 1.5, icing=True),
    "hot": Climate(24.0, 9.0, 6.0, 2.5, 6.9, 4.0),
}


@dataclass(frozen=True)
class Weather:
    """One value a period. No sensor shows `hidden_heat` (K), `shear` or `ice` (0 to 1)."""

    wind: Floats
    direction: Floats
    temperature: Floats
    hidden_heat: Floats
    shear: Floats
    ice: Floats
    export_limit: Floats
    reactive_demand: Floats
    grid_outage: Mask
    link_down: Mask


def simulate_weather(climate: Climate, start: datetime, size: int, seed: int) -> Weather:
    """Weather for `size` periods: Rayleigh wind, seasons, days, passing fronts and cloud."""
    random = stream(seed, "weather")
    days = start.timetuple().tm_yday + start.hour / 24 + np.arange(size) / PER_DAY
    summer = -np.cos(2 * np.pi * (days - 20) / 365.25)  # coldest on 20 January
    afternoon = -np.cos(2 * np.pi * (days - 3 / 24))  # coldest at 03:00

    east, north = (
        0.96 * _fronts(random, size, 30) + 0.28 * wander(random, size, 1.5) for _ in range(2)
    )
    east = east + 0.5  # westerlies prevail
    # The mean length of (east, north) is about 1.33.
    strength = climate.mean_wind / 1.33 * (1 - 0.15 * summer + 0.05 * afternoon)

    clear_sky = np.clip(0.55 + 0.35 * _fronts(random, size, 36), 0, 1)
    temperature = (
        climate.mean_temperature
        + climate.seasonal_swing * summer
        + climate.daily_swing * afternoon * (0.45 + clear_sky)
        + climate.weather_swing * _fronts(random, size, 90)
    )
    sun = np.clip(-np.cos(2 * np.pi * days) + 0.35 * summer, 0, None) * clear_sky
    humidity = _fronts(random, size, 60)
    icing = latch((temperature < -1) & (humidity > 1.4), (temperature > 1) | (humidity < 0.2))

    export_limit = np.ones(size)
    for span in random_spans(random, size, a_year=22, hours=9):
        export_limit[span.start : span.stop] = random.choice([0.3, 0.5, 0.6, 0.75])
    return Weather(
        wind=np.hypot(east, north) * strength,
        direction=np.degrees(np.arctan2(-east, -north)) % 360,
        temperature=temperature,
        hidden_heat=lag(climate.sunshine_k * sun, 2) - 0.6 * humidity,
        shear=wander(random, size, 20),
        ice=lag((icing & climate.icing).astype(float), 4),
        export_limit=export_limit,
        reactive_demand=np.clip(0.08 * wander(random, size, 120), -0.3, 0.3),
        grid_outage=flags_of(random_spans(random, size, a_year=2.5, hours=3), size),
        link_down=flags_of(random_spans(random, size, a_year=3, hours=8), size),
    )


def _fronts(random: np.random.Generator, size: int, hours: float) -> Floats:
    """Smooth noise of unit variance: air masses change over hours, not from period to period."""
    # A lag of a tenth of the memory leaves 1 / 1.1 of the variance.
    return lag(wander(random, size, hours), hours / 10) * float(np.sqrt(1.1))
