"""From the weather to what one turbine does: wakes, the power curve, speed and pitch."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.signals.arrays import Floats, Mask
from rotorwatch.signals.modes import Mode
from rotorwatch.simulation.events import Event
from rotorwatch.simulation.makes import Make
from rotorwatch.simulation.series import flags_of, lag, latch, spans_of, wander
from rotorwatch.simulation.weather import Weather

CUT_IN, CUT_OUT = 3.2, 25.0  # m/s
ROW_LENGTH = 5
ROW_BEARING = 70.0  # degrees from north, from a row's first turbine to its last


@dataclass(frozen=True)
class Operation:
    """One value a period. `load` and `speed` are shares of rated power and rated speed."""

    wind: Floats
    load: Floats
    speed: Floats
    pitch: Floats
    running: Mask
    events: list[Event]


def local_wind(weather: Weather, place: int, random: np.random.Generator) -> Floats:
    """The wind at a turbine, after the terrain and the wakes of the neighbours in its row."""
    size, position = len(weather.wind), place % ROW_LENGTH
    wind = weather.wind * random.normal(1, 0.025) * (1 + 0.06 * wander(random, size, 0.4))
    thrust = np.clip((16 - weather.wind) / 8, 0.1, 1)
    for bearing, upwind in (
        (ROW_BEARING, ROW_LENGTH - 1 - position),
        (ROW_BEARING + 180, position),
    ):
        off_axis = (weather.direction - bearing + 180) % 360 - 180
        deficit = 0.25 * (1 - 0.3**upwind)
        wind = wind * (1 - deficit * thrust * np.exp(-((off_axis / 12) ** 2)))
    return wind


def operate(
    make: Make,
    weather: Weather,
    wind: Floats,
    stops: list[Event],
    yaw_error: Floats,
    random: np.random.Generator,
) -> Operation:
    """Run a turbine through the wind. A yaw error (degrees) costs power as its cosine squared."""
    size = len(wind)
    ice = weather.ice * random.uniform(0.6, 1.1)
    density = 288.15 / (273.15 + weather.temperature)
    # The anemometer sees one point; shear and turbulence decide what the whole rotor gets.
    rotor_wind = wind * (1 + 0.012 * weather.shear + 0.018 * wander(random, size, 0.3))
    efficiency = random.normal(1, 0.015) * np.cos(np.radians(yaw_error)) ** 2 * (1 - 0.45 * ice)
    cubic = (rotor_wind**3 - 0.7 * CUT_IN**3) / make.rated_wind**3 * 1.12
    offered = np.clip(cubic * density * efficiency, 0, None)
    available = offered / (1 + offered**7) ** (1 / 7)  # gusts round the curve's knee

    storm = latch(wind > CUT_OUT, wind < CUT_OUT - 4)
    events = [
        *stops,
        *_events(storm, Mode.HIGH_WIND_SHUTDOWN, "64", "High wind shutdown"),
        *_events(latch(ice > 0.97, ice < 0.8), Mode.ICE, "6540", "Ice detected on the blades"),
        *_events(weather.grid_outage, Mode.GRID_OUTAGE, "3500", "Grid outage"),
    ]
    stopped = flags_of([event.span for event in events], size)
    running = latch(wind > CUT_IN + 0.3, wind < CUT_IN - 0.2) & ~stopped
    # A turbine starts part of the way through a period, and the period's means show it.
    starting = running & ~np.roll(running, 1)
    share = np.where(starting, random.uniform(0.2, 1, size), running)

    load = np.minimum(available, weather.export_limit)
    slowest = make.rotor_rpm[0] / make.rotor_rpm[1]
    tracking = np.clip(rotor_wind / (0.8 * make.rated_wind), slowest, 1)
    idling = np.where(stopped, 0, 0.03 * wind)
    spilled = np.clip(1 - load / np.clip(offered, 1e-6, None), 0, 1)
    pitch = -1 + 27 * lag(spilled, 0.05) ** 1.6
    limited = _events(weather.export_limit < 1, Mode.CURTAILED, "108", "Power curtailment")
    return Operation(
        wind=wind,
        load=share * load - (1 - share) * 0.003,
        speed=share * tracking + (1 - share) * idling,
        pitch=share * pitch + (1 - share) * np.where(stopped, 88, 24),
        running=running,
        events=events + limited,
    )


def _events(flags: Mask, mode: Mode, code: str, message: str) -> list[Event]:
    return [Event(span, mode, code, message) for span in spans_of(flags)]
