"""A turbine's record cut down to aggregates: the means of three hours of normal production.

Aggregates depend on nothing that is learned, so they are measured once. Learning and judging read
only them, and a retraining never goes back to the 10-minute rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorwatch.monitors.fleet.days import Days
from rotorwatch.monitors.fleet.memories import exponential_means
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.air import at_standard_density
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.glossary import temperatures
from rotorwatch.schema.tables import TIME
from rotorwatch.schema.times import DAY_MICROSECONDS

AGGREGATE_HOURS = 3
AGGREGATES_A_DAY = 24 // AGGREGATE_HOURS

DRIVERS = ("power", "power_squared", "running", "ambient", "wind", "speed", "reactive", "nacelle")
MEMORIES_H = (1 / 3, 1.0, 3.0, 10.0)
"""Time constants of each driver's exponential means, from a heat sink's to a transformer's."""

_DRIVER_COLUMNS = [f"{name}~{index}" for name in DRIVERS for index in range(len(MEMORIES_H))]
_CURVE_COLUMNS = ["curve~wind", "curve~power", "curve~hours"]
_READING_HOLDS = timedelta(hours=3)
_LONGEST_BRIDGE = timedelta(days=2)
_STEEP = (0.08, 0.9)  # of rated power: where a loss shows and no cap hides it

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Aggregates:
    """One turbine's aggregates, in order of time. NaN is a missing reading.

    `number` counts aggregates since 1970. `drivers` is aggregates-by-drivers-by-memories, and
    `heat` is aggregates-by-channels in °C. `curve` has the wind speed at standard air density, the
    power and the hours of the rows that lay on the steep part of the power curve.
    """

    number: NDArray[np.int64]
    hours: Singles
    drivers: Singles
    heat: Singles
    curve: Singles

    @property
    def day(self) -> NDArray[np.int64]:
        """The number of the midnight that ends each aggregate's day."""
        return self.number // AGGREGATES_A_DAY + 1

    def driver(self, name: str) -> Singles:
        """Aggregates-by-memories of one driver."""
        return self.drivers[:, DRIVERS.index(name)]

    def between(self, after: int, until: int) -> "Aggregates":
        """The aggregates of the days that end after one midnight and up to another."""
        first, last = np.searchsorted(
            self.number, (after * AGGREGATES_A_DAY, until * AGGREGATES_A_DAY)
        )
        return self.where(slice(first, last))

    def where(self, rows: Mask | slice) -> "Aggregates":
        return Aggregates(*(values[rows] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence["Aggregates"]) -> "Aggregates":
        """The aggregates of one part after those of the other."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @classmethod
    def from_frame(cls, frame: pl.DataFrame | None, channels: Sequence[str]) -> "Aggregates":
        """What `measure` wrote, with a column of `heat` for each channel."""
        if frame is None:
            frame = pl.DataFrame(schema={"cell": pl.Int64})
        there = set(frame.columns)

        def matrix(names: Sequence[str]) -> Singles:
            values = np.full((frame.height, len(names)), np.nan, dtype=np.float32)
            for place, name in enumerate(names):
                if name in there:
                    values[:, place] = frame.get_column(name).to_numpy()
            return values

        drivers = matrix(_DRIVER_COLUMNS).reshape(-1, len(DRIVERS), len(MEMORIES_H))
        number = frame["cell"].to_numpy()
        return cls(
            number, matrix(["hours"])[:, 0], drivers, matrix(channels), matrix(_CURVE_COLUMNS)
        )

    def to_frame(self, channels: Sequence[str]) -> pl.DataFrame:
        """One row each. Its `time` is the end of its day, since a check can void a whole day."""
        names = ["hours", *_DRIVER_COLUMNS, *channels, *_CURVE_COLUMNS]
        drivers = self.drivers.reshape(-1, len(_DRIVER_COLUMNS))
        values = np.column_stack([self.hours, drivers, self.heat, self.curve]).astype("f4")
        time = pl.Series("time", self.day * DAY_MICROSECONDS).cast(TIME)
        return pl.DataFrame(
            [time, pl.Series("cell", self.number), *map(pl.Series, names, values.T)]
        )


def measure(data: Screened, speed: str) -> tuple[Aggregates, list[str]]:
    """A turbine's aggregates, and their temperatures' names. `speed` names the shaft's signal."""
    channels, rows = temperatures(data.signals), np.flatnonzero(data.producing)
    time = data.frame["time"].to_physical().to_numpy()
    aggregates = Days.of(time[rows] * AGGREGATES_A_DAY)
    count, hours = np.diff(aggregates.starts, append=len(rows)), data.facts.step_seconds / 3600

    def means(values: NDArray[Any], share: float) -> tuple[Singles, NDArray[np.intp]]:
        """Of signals-by-rows, each three hours' mean if that share is known; and how much is."""
        values = values[:, rows]
        known = np.isfinite(values)
        values[~known] = 0.0
        found = np.add.reduceat(known.view("u1"), aggregates.starts, axis=1, dtype=int)
        enough = np.where(found >= np.maximum(share * count, 1), found, np.nan)
        return (np.add.reduceat(values, aggregates.starts, axis=1) / enough).T.astype("f4"), found

    drivers = driver_rows(data, speed).reshape(len(_DRIVER_COLUMNS), -1)
    curve, steep = means(_on_steep_part(data, time), 0.0)
    found = Aggregates(
        aggregates.numbers,
        (count * hours).astype("f4"),
        means(drivers, 0.5)[0].reshape(-1, len(DRIVERS), len(MEMORIES_H)),
        means(_readings(data, channels, time), 0.5)[0],
        np.column_stack([curve, steep[0] * hours]).astype("f4"),
    )
    return found, channels


def driver_rows(data: Screened, speed: str) -> Singles:
    """Drivers-by-memories-by-rows, with NaN while a driver's sensor is out.

    A stop is made to look like a gap, since many exports leave stops out: what was learned from
    such an export must meet nothing new in a whole one.
    """
    longest, running = data.facts.rows(_LONGEST_BRIDGE), data.load > 0.002
    power = np.maximum(bridged(data.signal("power"), longest), 0.0)
    now, out = [power, power**2, running * 1.0], [np.zeros(len(power), dtype=bool)] * 3
    signals = ("ambient_temperature", "wind_speed", speed, "reactive_power", "nacelle_temperature")
    for name in signals:
        values = np.where(running, held(data.signal(name), data.facts.rows(_READING_HOLDS)), np.nan)
        out.append(np.isnan(values))
        stops_too = name in (speed, "reactive_power")
        now.append(bridged(values, longest) * (running if stops_too else 1.0))
    means = np.empty((len(DRIVERS), len(MEMORIES_H), len(power)), "f4")
    for place, memory in enumerate(MEMORIES_H):
        smoothed = exponential_means(np.array(now), memory * 3600 / data.facts.step_seconds)
        means[:, place] = np.where(out, np.nan, smoothed)
    return means


def held(values: Floats, rows: int) -> Floats:
    """Each reading kept for up to so many rows in which there is none."""
    order = np.arange(len(values))
    last = np.maximum.accumulate(np.where(np.isnan(values), 0, order))
    return np.where(order - last <= rows, values[last], np.nan)


def bridged(values: Floats, longest: int) -> Floats:
    """Gaps filled by a straight line, and those over `longest` rows by the value after them.

    Only rows after a gap are scored, so none looks ahead.
    """
    known = np.flatnonzero(np.isfinite(values))
    if len(known) == 0:
        return np.zeros(len(values))
    long_gaps = np.flatnonzero(np.diff(known) > longest)
    rows = np.insert(known, long_gaps + 1, known[long_gaps] + 1)
    levels = np.insert(values[known], long_gaps + 1, values[known[long_gaps + 1]])
    return np.asarray(np.interp(np.arange(len(values)), rows, levels))


def standard_wind(data: Screened) -> Floats:
    """The wind speed that would give the same power in air of 15 °C (IEC 61400-12-1)."""
    return at_standard_density(data.signal("wind_speed"), data.signal("ambient_temperature"))


def _on_steep_part(data: Screened, time: NDArray[np.int64]) -> Floats:
    """Wind and power by rows; NaN where a loss could not show."""
    wind, power = standard_wind(data), data.signal("power")
    usual = data.facts.curve(wind)
    share = usual / (data.facts.rated_power or np.nan)
    # A cap bites before a check can be sure of it, so on such a day stay well under it.
    days, capped = Days.of(time), data.set_aside_as("curtailed") * 1.0
    cap = np.where(days.total(capped) >= 2, days.mean(power, capped), np.inf)
    free = usual < 0.85 * days.spread_over(cap, len(usual))
    steep = (share > _STEEP[0]) & (share < _STEEP[1]) & free
    return np.where(steep, [wind, power], np.nan)


def _readings(data: Screened, names: list[str], time: NDArray[np.int64]) -> Floats:
    """Temperatures-by-rows, without those of a day on which the sensor was seen to misbehave."""
    readings, days = data.values(names).T, Days.of(time)
    for (name, check), mask in data.rejected.items():
        if name in names and check != "spike":
            doubtful = days.spread_over(days.total(mask * 1.0), len(time)) >= 2
            readings[names.index(name), doubtful] = np.nan
    return readings
