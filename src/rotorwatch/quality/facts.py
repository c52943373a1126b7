"""What the checks need to know of a turbine, learned once from its training period."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from rotorwatch.schema.arrays import Floats, column
from rotorwatch.schema.tables import blank_impossible

_BIN = 0.5  # m/s, as in IEC 61400-12-1
_ROWS_A_BIN = 6
_LARGEST_SHARE = 1.5  # power that never passes this is a share of the rating, and not in kW


@dataclass(frozen=True)
class Facts:
    """A turbine's time step, rating, power curve and fine pitch. Unknowns are None or empty."""

    step_seconds: int = 600
    rated_power: float | None = None
    curve_wind: tuple[float, ...] = ()
    curve_power: tuple[float, ...] = ()
    fine_pitch: float | None = None

    @property
    def step(self) -> timedelta:
        return timedelta(seconds=self.step_seconds)

    @property
    def in_kw(self) -> bool:
        """Whether power is in kW. Some exports give it as a share of the rating."""
        return (self.rated_power or 0.0) > _LARGEST_SHARE

    def rows(self, span: timedelta) -> int:
        """How many rows make up a span of time; at least one."""
        return max(1, round(span / self.step))

    def curve(self, wind: Floats) -> Floats:
        """The power usual at each wind speed; NaN without a curve."""
        if not self.curve_wind:
            return np.full(len(wind), np.nan)
        return np.interp(wind, self.curve_wind, self.curve_power, left=0.0)


def learn_facts(frame: pl.DataFrame, rated_power: float | None = None) -> Facts:
    """Learn one turbine's facts. The rating is a high quantile of power unless it is given."""
    steps = frame["time"].sort().diff().dt.total_seconds()
    usual = steps.filter(steps > 0).mode().sort()
    step = int(np.clip(usual[0], 600, 86_400)) if len(usual) else 600
    needed = [name for name in ("power", "wind_speed", "pitch_angle") if name in frame.columns]
    frame = blank_impossible(frame.select("time", *needed))
    power, wind = column(frame, "power"), column(frame, "wind_speed")
    if not (power > 0).any():
        return Facts(step)
    guess = float(np.quantile(power[power > 0], 0.995))
    # Some exports give power as a share of the rating, whatever the register says.
    rated = rated_power if rated_power and guess > _LARGEST_SHARE else guess
    pitch = column(frame, "pitch_angle")
    part_load = (power > 0.15 * rated) & (power < 0.6 * rated) & np.isfinite(pitch)
    fine_pitch = float(np.quantile(pitch[part_load], 0.3)) if part_load.any() else None
    return Facts(step, rated, *power_curve(wind, power), fine_pitch)


def power_curve(wind: Floats, power: Floats) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Median wind speed and power in bins of half a metre a second; empty from too few rows."""
    known = np.isfinite(wind) & (power > 0)
    bins = (
        pl.DataFrame({"wind": wind[known], "power": power[known]})
        .group_by((pl.col("wind") / _BIN).round().alias("bin"))
        .agg(pl.col("wind").median(), pl.col("power").median(), pl.len())
        .filter(pl.col("len") >= _ROWS_A_BIN)
        .sort("bin")
    )
    if bins.height < 4:
        return (), ()
    return tuple(bins["wind"]), tuple(bins["power"].cum_max())
