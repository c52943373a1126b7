"""The wind to expect in the working hours of each day, and what a stop in it would cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np
import polars as pl

from rotorwatch.operations.forecast import Forecast, wall_clock
from rotorwatch.quality.facts import Facts, learn_facts
from rotorwatch.schema.arrays import Floats
from rotorwatch.schema.settings import Settings
from rotorwatch.schema.tables import TIME
from rotorwatch.store.data import turbines
from rotorwatch.store.folder import Store
from rotorwatch.store.results import views

Source = Literal["forecast", "seasonal", "all-year", "unknown"]

FIRST_HOUR = 8
"""When a visit starts, by the clock of the farm's time zone."""

_YEAR = timedelta(days=365)
_SEASONAL_YEARS, _SAMPLED_TURBINES = 5, 8  # the most that is read for the seasonal wind
_FEWEST_DAYS = 10  # of a calendar month, to speak for it
# Ranks the days for a turbine with no curve of its own: a common shape, from cut-in to 2 MW.
_COMMON = Facts(600, 2000.0, (3.0, 6.0, 9.0, 12.0), (0.0, 350.0, 1250.0, 2000.0))


@dataclass(frozen=True)
class DayWind:
    """Wind speeds in m/s: those forecast for a day's working hours, or those of like days."""

    source: Source
    speeds: Floats

    @property
    def speed(self) -> float | None:
        """What is held against the limit: a forecast's highest, or the season's median."""
        if self.source == "unknown":
            return None
        return float(self.speeds.max() if self.source == "forecast" else np.median(self.speeds))

    def allows(self, limit: float) -> bool:
        """Whether a crew can expect to climb."""
        return (self.speed or 0.0) <= limit


def expected_wind(
    store: Store, settings: Settings, days: Sequence[date], forecast: Forecast | None
) -> list[DayWind]:
    """The forecast where it reaches, and otherwise the farm's wind in that calendar month."""
    foreseen = {}
    if forecast:
        hours = _working_hours(forecast.wind, settings)
        for (day,), rows in hours.partition_by("day", as_dict=True).items():
            foreseen[day] = DayWind("forecast", rows["wind_speed"].to_numpy())
    months = {day.month for day in days if day not in foreseen}
    record = _working_hours(_recorded(store, settings), settings) if months else pl.DataFrame()
    seasonal = {month: _season(record, month) for month in months}
    return [foreseen.get(day) or seasonal[day.month] for day in days]


def stop_losses(
    store: Store, settings: Settings, turbine: str, winds: Sequence[DayWind]
) -> tuple[Floats, bool]:
    """The MWh that a visit would cost on each day, and whether the turbine's own curve says so."""
    facts = Facts()
    if holding := turbines.holdings(store, turbine).get(turbine):
        rows = views.signals(store, turbine, ["power", "wind_speed"], holding.last - _YEAR)
        facts = learn_facts(rows, settings.entry(turbine).rated_power_kw)
    own = bool(facts.curve_wind) and facts.in_kw
    curve = facts.curve if own else _COMMON.curve
    distinct = {id(wind): wind.speeds for wind in winds}  # the days of a month share one
    mean_kw = {key: curve(speeds).mean() if len(speeds) else 0 for key, speeds in distinct.items()}
    kilowatts = np.array([mean_kw[id(wind)] for wind in winds], dtype=float)
    return kilowatts * settings.maintenance.visit_hours / 1000, own


def _recorded(store: Store, settings: Settings) -> pl.DataFrame:
    """The last years' wind at the turbines with the longest records."""
    held = [h for h in turbines.holdings(store).values() if "wind_speed" in h.signals]
    frames = [
        views.signals(store, h.name, ["wind_speed"], h.last - _SEASONAL_YEARS * _YEAR)
        for h in sorted(held, key=lambda holding: -holding.rows)[:_SAMPLED_TURBINES]
    ]
    empty = pl.DataFrame(schema={"time": TIME, "wind_speed": pl.Float64})
    hours = pl.concat([empty, *frames]).drop_nulls().group_by(pl.col("time").dt.truncate("1h"))
    by_hour = hours.agg("wind_speed").sort("time")  # far fewer times to convert
    return by_hour.with_columns(wall_clock(settings)).explode("wind_speed").drop_nulls()


def _working_hours(wind: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    local, last_hour = pl.col("time"), FIRST_HOUR + settings.maintenance.visit_hours
    working = local.dt.hour().is_between(FIRST_HOUR, last_hour, closed="left")
    return wind.filter(working).select("wind_speed", day=local.dt.date())


def _season(record: pl.DataFrame, month: int) -> DayWind:
    like = record.filter(pl.col("day").dt.month() == month)
    if like["day"].n_unique() >= _FEWEST_DAYS:
        return DayWind("seasonal", like["wind_speed"].to_numpy())
    return DayWind("all-year" if record.height else "unknown", record["wind_speed"].to_numpy())
