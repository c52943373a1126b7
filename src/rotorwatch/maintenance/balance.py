"""One turbine's energy balance: what its wind offered, what it made, and where the rest went.

The potential is the turbine's own power curve at each period's wind. Each period's shortfall goes
to one cause.
"""

from dataclasses import astuple, dataclass, fields
from datetime import timedelta

import numpy as np
import polars as pl

from rotorwatch.quality import operation
from rotorwatch.quality.facts import power_curve
from rotorwatch.quality.screening import UNUSABLE, Screened
from rotorwatch.signals.arrays import Floats, Mask, column
from rotorwatch.signals.modes import Mode

_OWN_STOPS = (Mode.FAILURE, Mode.MANUAL_STOP, Mode.SERVICE)
_OUTSIDE_STOPS = (Mode.GRID_OUTAGE, Mode.HIGH_WIND_SHUTDOWN, Mode.SHADOW_SHUTDOWN)

_STANDARD_KELVIN = 288.15  # of the air density that IEC 61400-12-1 normalises to
_FREEZING = 2.0  # °C: a nacelle's thermometer reads warmer than the blades are
_ICE_SHORTFALL = 0.15  # of the potential; a sound turbine's two-hour means seldom stray so far
_ICE_LASTS = timedelta(hours=2)
_ICE_SHOWS = 0.08  # of the rating: nearer to cut-in, the curve is too uncertain


@dataclass(frozen=True)
class Balance:
    """Energies in MWh and times in hours, over the periods that have a power reading.

    `hours_unjudged` are those among `hours` with no wind speed or no curve: their production
    counts, but no loss can be told.
    """

    produced: float = 0.0
    stops: float = 0.0
    curtailment: float = 0.0
    underperformance: float = 0.0
    icing: float = 0.0
    hours: float = 0.0
    hours_down: float = 0.0
    hours_unjudged: float = 0.0

    def __add__(self, other: "Balance") -> "Balance":
        return Balance(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def losses(self) -> dict[str, float]:
        """MWh by cause."""
        return {field.name: getattr(self, field.name) for field in fields(self)[1:5]}

    @property
    def lost(self) -> float:
        return sum(self.losses.values())

    @property
    def availability(self) -> float | None:
        """The share of time not stopped by a fault, a service or by hand."""
        judged = self.hours - self.hours_unjudged
        return 1 - min(self.hours_down / judged, 1) if judged > 0 else None


def balance(data: Screened, counted: Mask, alarmed_loss: Floats) -> Balance:
    """The balance of the `counted` rows. All the rows together give the power curve.

    `alarmed_loss` is the share of power that an underperformance alarm says each row lacks, and 0
    where there is none. Only there is a shortfall in normal running counted: elsewhere it cannot
    be told from the scatter about the curve.
    """
    frame, facts = data.frame, data.facts
    power, alarmed = column(frame, "power"), alarmed_loss > 0
    potential = _potential(data, alarmed)
    known = counted & ~data.set_aside_as(*UNUSABLE)
    judged = known & np.isfinite(potential)

    idle = operation.stopped(power, facts)
    logged_stop = _in_mode(data, *_OWN_STOPS, *_OUTSIDE_STOPS, Mode.ICE)
    halted = idle & (operation.windy(column(frame, "wind_speed"), facts) | logged_stop)
    # A stop begins and ends part of the way through a period, and starting takes a while.
    stopped = halted | _beside(halted) | (logged_stop & ~idle & (power < potential / 2))
    held = _in_mode(data, Mode.CURTAILED) | operation.curtailed(frame, facts)
    ordered_off = (
        _in_mode(data, Mode.CURTAILED)
        | operation.stopped(column(frame, "power_setpoint"), facts) & ~logged_stop
    )
    running = ~stopped & ~held & ~idle
    iced = _iced(data, np.where(running, potential * (1 - alarmed_loss), np.nan))
    ice_stop = _in_mode(data, Mode.ICE)

    causes = {
        "icing": iced | (stopped & _spread(ice_stop)),
        "curtailment": (held & ~stopped) | (stopped & _spread(halted & ordered_off)),
        "stops": stopped,
        "underperformance": alarmed & running,
    }
    hours = facts.step_seconds / 3600
    to_mwh = hours / 1000 if facts.in_kw else 0.0
    shortfall, left, lost = potential - np.maximum(power, 0), judged, {}
    for cause, rows in causes.items():
        lost[cause] = max(float(shortfall[left & rows].sum()), 0.0) * to_mwh
        left = left & ~rows
    down = halted & ~ordered_off & ~_in_mode(data, *_OUTSIDE_STOPS, Mode.ICE)
    return Balance(
        produced=float(power[known].sum()) * to_mwh,
        hours=float(known.sum()) * hours,
        hours_down=float((judged & down).sum()) * hours,
        hours_unjudged=float((known & ~judged).sum()) * hours,
        **lost,
    )


def _potential(data: Screened, alarmed: Mask) -> Floats:
    """Power by the curve of sound running, at wind normalised for the air's temperature."""
    ambient = column(data.frame, "ambient_temperature")
    usual = np.nanmedian(ambient) if np.isfinite(ambient).any() else 15.0
    kelvin = 273.15 + np.where(np.isfinite(ambient), ambient, usual)
    wind = column(data.frame, "wind_speed") * np.cbrt(_STANDARD_KELVIN / kelvin)
    sound = data.producing & ~alarmed
    mild = sound & ~(ambient < _FREEZING)
    rows = mild if mild.sum() > sound.sum() / 3 else sound
    speeds, powers = power_curve(wind[rows], column(data.frame, "power")[rows])
    if not speeds:
        return np.full(len(wind), np.nan)
    return np.asarray(np.interp(wind, speeds, powers, left=0.0))


def _iced(data: Screened, expected: Floats) -> Mask:
    """Frost, with power well short of what is expected for hours. NaN is a row not to weigh."""
    span = data.facts.rows(_ICE_LASTS)
    weighed = np.isfinite(expected) & np.isfinite(column(data.frame, "power"))

    def around(values: Floats) -> Floats:
        series = pl.Series(np.where(weighed, values, 0.0))
        return series.rolling_sum(span, center=True, min_samples=1).to_numpy()

    offered, made = around(expected), around(column(data.frame, "power"))
    shows = offered > _ICE_SHOWS * (data.facts.rated_power or np.inf) * span
    frost = column(data.frame, "ambient_temperature") < _FREEZING
    return np.asarray(weighed & frost & shows & (made < (1 - _ICE_SHORTFALL) * offered))


def _in_mode(data: Screened, *modes: Mode) -> Mask:
    return data.frame["mode"].is_in([mode.value for mode in modes]).fill_null(False).to_numpy()


def _beside(rows: Mask) -> Mask:
    """The rows just before and just after."""
    padded = np.pad(rows, 1)
    return np.asarray(padded[:-2] | padded[2:])


def _spread(rows: Mask) -> Mask:
    return rows | _beside(rows)
