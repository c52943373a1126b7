"""From the weather to what one turbine does: wakes, the power curve, speed and pitch."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.modes import Mode
from rotorwatch.simulation.events import Event
from rotorwatch.simulation.faults import Course, size_of
from rotorwatch.simulation.makes import Make
from rotorwatch.simulation.series import flags_of, lag, latch, spans_of, wander
from rotorwatch.simulation.weather import Weather

CUT_IN, CUT_OUT = 3.2, 25.0  # m/s
ROW_LENGTH = 5
ROW_BEARING = 70.0  # degrees from north, from a row's first turbine to its last
_FEATHERED, _READY = 88, 24  # degrees of pitch in a stop, and while waiting for wind
_OWN_USE = 0.003  # of rated power, drawn at rest
_ICE_LOSS = 0.45  # of the power, under full ice
_DOWN = (Mode.FAILURE, Mode.SERVICE, Mode.MANUAL_STOP)


@dataclass(frozen=True)
class Balance:
    """What a sound turbine could have made in each period, and what each cause took of that.

    All are shares of rated power. A derating counts as curtailment, and a stop for ice as icing.
    """

    potential: Floats
    stops: Floats
    curtailment: Floats
    underperformance: Floats
    icing: Floats


@dataclass(frozen=True)
class Operation:
    """One value a period. `load` and `speed` are shares of rated power and rated speed.

    `down` is a stop for a failure, for service or by hand.
    """

    wind: Floats
    load: Floats
    speed: Floats
    pitch: Floats
    running: Mask
    down: Mask
    events: list[Event]
    balance: Balance


def local_wind(weather: Weather, place: int, random: np.random.Generator) -> Floats:
    """The wind at a turbine, after the terrain and the wakes of the neighbours in its row."""
    size, position = len(weather.wind), place % ROW_LENGTH
    wind = weather.wind * random.normal(1, 0.025) * (1 + 0.06 * wander(random, size, 0.4))
    thrust = np.clip((16 - weather.wind) / 8, 0.1, 1)  # falls as the blades pitch out
    for bearing, upwind in (
        (ROW_BEARING, ROW_LENGTH - 1 - position),
        (ROW_BEARING + 180, position),
    ):
        off_axis = (weather.direction - bearing + 180) % 360 - 180
        deficit = 0.25 * (1 - 0.3**upwind)  # each further turbine upwind adds less
        wind = wind * (1 - deficit * thrust * np.exp(-((off_axis / 12) ** 2)))
    return wind


def operate(
    make: Make,
    weather: Weather,
    wind: Floats,
    stops: list[Event],
    courses: list[Course],
    random: np.random.Generator,
) -> Operation:
    """Run a turbine through the wind. A yaw error (degrees) costs power as its cosine squared."""
    size = len(wind)
    ice = weather.ice * random.uniform(0.6, 1.1)
    frost = lag(latch(weather.temperature < 0, weather.temperature > 1.5).astype(float), 4)
    density = 288.15 / (273.15 + weather.temperature)  # relative to air at 15 °C
    # The anemometer sees one point; shear and turbulence decide what the whole rotor gets.
    rotor_wind = wind * (1 + 0.012 * weather.shear + 0.018 * wander(random, size, 0.3))
    sound = random.normal(1, 0.015)
    faulty = sound * np.cos(np.radians(size_of("yaw_error", courses))) ** 2
    faulty = faulty * (1 - size_of("blade_damage", courses) / 100)
    iced = faulty * (1 - _ICE_LOSS * ice) * (1 - frost * size_of("icing", courses) / 100)
    # The wind's power, less the losses at cut-in, and a little over rated power at rated wind.
    cubic = (rotor_wind**3 - 0.7 * CUT_IN**3) / make.rated_wind**3 * 1.12
    offered = np.clip(cubic * density * iced, 0, None)

    storm = latch(wind > CUT_OUT, wind < CUT_OUT - 4)
    ice_stop = latch(ice > 0.97, ice < 0.8)
    events = [
        *stops,
        *_events(storm, Mode.HIGH_WIND_SHUTDOWN, "64", "High wind shutdown"),
        *_events(ice_stop, Mode.ICE, "6540", "Ice detected on the blades"),
        *_events(weather.grid_outage, Mode.GRID_OUTAGE, "3500", "Grid outage"),
    ]
    stopped = flags_of([event.span for event in events], size)
    windy = latch(wind > CUT_IN + 0.3, wind < CUT_IN - 0.2)
    running = windy & ~stopped
    # A turbine starts part of the way through a period, and the period's means show it.
    starting = running & ~np.roll(running, 1)
    share = np.where(starting, random.uniform(0.2, 1, size), running)

    cap = np.minimum(weather.export_limit, 1 - size_of("derating", courses) / 100)
    available = _converted(offered)
    load = np.minimum(available, cap)
    potential, ice_free = (windy * _converted(cubic * density * each) for each in (sound, faulty))
    balance = Balance(
        potential=potential,
        stops=(1 - share) * potential * ~ice_stop,
        curtailment=share * (available - load),
        underperformance=share * (potential - ice_free),
        icing=share * (ice_free - available) + potential * ice_stop,
    )
    slowest = make.rotor_rpm[0] / make.rotor_rpm[1]
    tracking = np.clip(rotor_wind / (0.8 * make.rated_wind), slowest, 1)
    idling = np.where(stopped, 0, 0.03 * wind)
    spilled = np.clip(1 - load / np.clip(offered, 1e-6, None), 0, 1)
    pitch = -1 + 27 * lag(spilled, 0.05) ** 1.6
    limited = _events(weather.export_limit < 1, Mode.CURTAILED, "108", "Power curtailment")
    return Operation(
        wind=wind,
        load=share * load - (1 - share) * _OWN_USE,
        speed=share * tracking + (1 - share) * idling,
        pitch=share * pitch + (1 - share) * np.where(stopped, _FEATHERED, _READY),
        running=running,
        down=flags_of([event.span for event in stops if event.mode in _DOWN], size),
        events=events + limited,
        balance=balance,
    )


def _converted(offered: Floats) -> Floats:
    """The share of rated power made of what the wind offers. Gusts round the curve's knee."""
    offered = np.clip(offered, 0, None)
    return offered / (1 + offered**7) ** (1 / 7)


def _events(flags: Mask, mode: Mode, code: str, message: str) -> list[Event]:
    return [Event(span, mode, code, message) for span in spans_of(flags)]
