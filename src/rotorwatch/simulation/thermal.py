"""A simulated turbine's temperatures: a chain of first-order bodies with thermostats."""

import numpy as np

from rotorwatch.schema.arrays import Floats
from rotorwatch.simulation.faults import Course
from rotorwatch.simulation.makes import HYSTERESIS_K, Make, Part
from rotorwatch.simulation.operation import Operation
from rotorwatch.simulation.series import lag, latch, stream, wander
from rotorwatch.simulation.weather import Weather

DEAD_READING = 205.0  # °C, as a broken resistance thermometer reads on some controllers

_SHARED = 0.6
"""The share of a bearing's extra heat that its whole part feels. The rest stays at one sensor."""

_CONDUCTED = 0.15
"""The same for a connection, whose heat grows with the square of the current."""

_UNAIDED = 0.2
"""The share of rated power up to which a part needs no forced cooling."""


def temperatures(
    make: Make, weather: Weather, run: Operation, courses: list[Course], seed: int, turbine: str
) -> dict[str, Floats]:
    """Every sensor's readings in °C, before rounding."""
    bodies = {"ambient": weather.temperature + weather.hidden_heat}
    readings = {}
    for part in make.parts:
        random = stream(seed, turbine, part.stem)
        own = [course for course in courses if course.fault.signal in part.signals]
        surroundings = bodies[part.surroundings]
        bodies[part.stem] = body = _body(part, surroundings, weather, run, own, random)
        for signal in part.signals:
            reading = surroundings + (body - surroundings) * random.normal(1, 0.03)
            reading += random.normal(0, 0.8) + 0.3 * part.wander_k * wander(random, len(body), 72)
            reading += random.normal(0, 0.12, len(body))
            for course in own:
                reading = _as_sensed(reading, course, signal, part, run)
            readings[signal] = reading
    return readings


def _body(
    part: Part,
    surroundings: Floats,
    weather: Weather,
    run: Operation,
    courses: list[Course],
    random: np.random.Generator,
) -> Floats:
    size, load = len(run.load), np.clip(run.load, 0, None)
    # Windings and converters carry the reactive current too.
    current = np.hypot(load, weather.reactive_demand * run.running) if part.exponent > 1 else load
    rise = part.idle_k + part.speed_k * run.speed + part.load_k * current**part.exponent
    rise = rise * random.normal(1, 0.06)
    if part.surroundings == "ambient":
        rise *= 1.1 - 0.013 * run.wind  # the wind cools what stands in it
    for course in courses:
        if course.fault.kind == "blocked_cooling":
            rise = rise * (1 + course.size / (part.idle_k + part.speed_k + part.load_k))
        elif course.fault.kind == "fan_failure":
            rise = rise + course.size * np.clip((load - _UNAIDED) / (1 - _UNAIDED), 0, None)
        elif course.fault.kind == "loose_connection":
            rise = rise + _CONDUCTED * course.size * load**2
        elif course.fault.kind in ("bearing_drift", "generator_bearing"):
            rise = rise + _SHARED * course.size * _friction(run)
            rise = rise - 0.08 * course.repaired * part.speed_k * run.speed  # a new bearing
    body = lag(surroundings + rise, part.hours)

    if part.valve is not None:
        over = body - part.valve - random.normal(0, 1)
        opening = np.logaddexp(0, over / 2) * 2  # max(over, 0), with a soft knee of 2 K
        body = body - 0.55 * opening
    if part.fan is not None:
        cooling = 0.1 * np.clip(body - weather.temperature, 0, None)
        # While the fan runs, its thermostat senses the cooled part.
        fan = latch(body > part.fan, body - cooling < part.fan - HYSTERESIS_K)
        body = body - lag(fan * cooling, 0.4)
    unexplained = 0.75 * wander(random, size, 30) + 0.66 * wander(random, size, 24 * 15)
    return body + part.wander_k * (unexplained * (0.7 + 0.7 * load) + wander(random, size, 1))


def _friction(run: Operation) -> Floats:
    return run.speed * (0.55 + 0.45 * np.clip(run.load, 0, None))


def _as_sensed(reading: Floats, course: Course, signal: str, part: Part, run: Operation) -> Floats:
    if course.fault.signal != signal:
        return reading
    match course.fault.kind:
        case "bearing_drift" | "generator_bearing":
            return reading + lag((1 - _SHARED) * course.size * _friction(run), part.hours)
        case "loose_connection":
            heat = (1 - _CONDUCTED) * course.size * np.clip(run.load, 0, None) ** 2
            return reading + lag(heat, part.hours)
        case "sensor_offset":
            return reading + course.size
        case "dead_sensor":
            return np.where(course.grown > 0, DEAD_READING, reading)
        case _:
            return reading
