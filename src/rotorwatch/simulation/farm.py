"""A simulated wind farm, whole or one turbine at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import TypeVar

import numpy as np
import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.schema.arrays import Floats
from rotorwatch.schema.times import PERIOD, to_utc
from rotorwatch.simulation import events
from rotorwatch.simulation.faults import Course, Fault, completed, size_of
from rotorwatch.simulation.makes import MAKES, Make
from rotorwatch.simulation.operation import Operation, local_wind, operate
from rotorwatch.simulation.series import PER_DAY, flags_of, lag, random_spans, stream, wander
from rotorwatch.simulation.thermal import temperatures
from rotorwatch.simulation.weather import CLIMATES, Weather, simulate_weather

T = TypeVar("T")

START = datetime(2023, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Simulation:
    """Simulated data in the tidy layouts of `signals.tables`, and the faults that are in it.

    `logbook` lists the faults that ended in a repair. `service_reports` adds every other visit,
    with times as loose as paperwork's. Both have ZEUS and RDS-PP codes.

    `energy` is the truth behind each row of `scada`, in kW: the `potential` of a sound turbine,
    and what it lost to `stops`, `curtailment`, `underperformance` and `icing`. Its `down` marks a
    stop for a failure, for service or by hand.
    """

    scada: pl.DataFrame
    status_log: pl.DataFrame
    logbook: pl.DataFrame
    service_reports: pl.DataFrame
    faults: tuple[Fault, ...]
    make: Make
    energy: pl.DataFrame


def simulate(
    turbines: int = 6,
    days: int = 365,
    *,
    start: date | str = START,
    seed: int = 0,
    faults: Sequence[Fault] = (),
    climate: str = "temperate",
    make: str = "geared-2mw",
) -> Simulation:
    """Simulate 10-minute data of turbines WT01, WT02, ... The same arguments give the same data."""
    each = simulate_each(
        turbines, days, start=start, seed=seed, faults=faults, climate=climate, make=make
    )
    return _joined(list(each))


def simulate_each(
    turbines: int = 6,
    days: int = 365,
    *,
    start: date | str = START,
    seed: int = 0,
    faults: Sequence[Fault] = (),
    climate: str = "temperate",
    make: str = "geared-2mw",
) -> Iterator[Simulation]:
    """As `simulate`, but one turbine at a time, so that a farm of any size fits in memory."""
    if turbines < 1 or days < 1 or seed < 0:
        raise RotorwatchError(
            "Simulate at least one turbine and one day, with a seed of 0 or more."
        )
    names, first = turbine_names(turbines), to_utc(start)
    design = _chosen(MAKES, make, "make")
    planted = [completed(fault, design, names) for fault in faults]
    if late := [fault for fault in planted if fault.start >= first + timedelta(days=days)]:
        raise RotorwatchError(
            f"The fault on {late[0].turbine} starts on {late[0].start:%Y-%m-%d}, after the "
            f"simulated {days} days. Start it earlier, or simulate more days."
        )
    weather = simulate_weather(_chosen(CLIMATES, climate, "climate"), first, days * PER_DAY, seed)
    return (
        _turbine(name, place, design, weather, first, seed, planted)
        for place, name in enumerate(names)
    )


def turbine_names(count: int) -> list[str]:
    """WT01, WT02, ..."""
    return [f"WT{number:02d}" for number in range(1, count + 1)]


def _chosen(options: dict[str, T], name: str, what: str) -> T:
    """The make or climate of that name."""
    if name not in options:
        raise RotorwatchError(f"Unknown {what} '{name}'. Choose from: {', '.join(options)}.")
    return options[name]


def _joined(parts: list[Simulation]) -> Simulation:
    return Simulation(
        scada=pl.concat(part.scada for part in parts),
        status_log=pl.concat(part.status_log for part in parts),
        logbook=pl.concat(part.logbook for part in parts),
        service_reports=pl.concat(part.service_reports for part in parts),
        faults=tuple(fault for part in parts for fault in part.faults),
        make=parts[0].make,
        energy=pl.concat(part.energy for part in parts),
    )


def _turbine(
    name: str,
    place: int,
    make: Make,
    weather: Weather,
    start: datetime,
    seed: int,
    planted: list[Fault],
) -> Simulation:
    size = len(weather.wind)
    faults = tuple(fault for fault in planted if fault.turbine == name)
    courses = [Course.of(fault, start, size) for fault in faults]
    repairs = [stop for fault in faults if (stop := events.repair_stop(fault, start, size))]
    own_stops = events.own_stops(stream(seed, name, "stops"), size)
    stops = own_stops + repairs

    random = stream(seed, name, "operation")
    run = operate(make, weather, local_wind(weather, place, random), stops, courses, random)
    columns = _drivers(make, weather, run, courses, random)
    for signal, values in temperatures(make, weather, run, courses, seed, name).items():
        columns[signal] = _rounded(values, make.resolution_k)

    lost = flags_of(random_spans(random, size, a_year=14, hours=1.5), size)
    times = pl.datetime_range(start, start + (size - 1) * PERIOD, PERIOD, eager=True)
    keys = {"turbine": pl.repeat(name, size, eager=True), "time": times}
    recorded = ~(lost | weather.link_down)
    truth = {cause: share * make.rated_power_kw for cause, share in vars(run.balance).items()}
    logbook = events.reports(name, repairs, start)
    visits = events.reports(name, own_stops, start, stream(seed, name, "paperwork"))
    return Simulation(
        scada=pl.DataFrame(keys | columns).filter(recorded),
        status_log=events.status_log(name, run.events, start),
        logbook=logbook,
        service_reports=pl.concat([logbook, visits]).sort("time"),
        faults=faults,
        make=make,
        energy=pl.DataFrame(keys | truth | {"down": run.down}).filter(recorded),
    )


def _drivers(
    make: Make, weather: Weather, run: Operation, courses: list[Course], random: np.random.Generator
) -> dict[str, Floats]:
    """What the turbine's own instruments make of the weather and of its operation."""
    size = len(run.wind)
    anemometer = random.normal(1, 0.015) + 0.004 * wander(random, size, 24 * 10)
    anemometer = anemometer * (1 + size_of("anemometer_drift", courses) / 100)
    # The outside thermometer hangs under the nacelle, which warms it in a calm.
    ambient = weather.temperature + random.normal(0, 0.5) + lag(1.2 * np.exp(-run.wind / 3), 1)
    direction = weather.direction + random.normal(0, 3) + 4 * wander(random, size, 0.5)
    rotor_speed = run.speed * make.rotor_rpm[1] * (1 + random.normal(0, 0.003, size))
    reactive = weather.reactive_demand * run.running + random.normal(0, 0.002, size)
    # A yaw error comes from a twisted vane, so the turbine believes that it faces the wind.
    facing = direction + size_of("yaw_error", courses)
    columns = {
        "power": _rounded(run.load * make.rated_power_kw, 0.1),
        "wind_speed": _rounded(run.wind * anemometer, 0.1),
        "ambient_temperature": _rounded(ambient + random.normal(0, 0.15, size), make.resolution_k),
        "rotor_speed": _rounded(rotor_speed, 0.1),
        "pitch_angle": _rounded(run.pitch + random.normal(0, 0.1, size), 0.1),
        "wind_direction": _rounded(direction % 360, 0.1),
        "nacelle_direction": _rounded((facing + random.normal(0, 3, size)) % 360, 0.1),
        "reactive_power": _rounded(reactive * make.rated_power_kw, 0.1),
    }
    if make.gear_ratio is not None:
        columns["generator_speed"] = _rounded(rotor_speed * make.gear_ratio, 0.1)
    if make.reports_setpoint:
        columns["power_setpoint"] = _rounded(weather.export_limit * make.rated_power_kw, 1)
    return columns


def _rounded(values: Floats, step: float) -> Floats:
    steps_a_unit = round(1 / step)
    return np.round(values * steps_a_unit) / steps_a_unit + 0.0  # adding zero turns −0 into 0
