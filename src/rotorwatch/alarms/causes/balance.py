"""One turbine's energy balance: what its wind offered, what it made, and where the rest went.

The potential is the turbine's own power curve at each period's wind. Each period's shortfall goes
to one cause.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from rotorwatch.alarms.causes.case import Period
from rotorwatch.quality import operation
from rotorwatch.quality.facts import learn_facts, power_curve
from rotorwatch.quality.screening import UNUSABLE, Screened, screen
from rotorwatch.schema.air import STANDARD_CELSIUS, at_standard_density
from rotorwatch.schema.arrays import Floats, Mask, column
from rotorwatch.schema.modes import Mode

CURVE_FROM = timedelta(days=365)
"""How far back the rows should reach, so that the curve has seen every season."""

SIGNALS = (
    *("power", "wind_speed", "ambient_temperature", "pitch_angle", "power_setpoint"),
    *("rotor_speed", "generator_speed"),
)
"""The balance needs the first five. The speeds tell a frozen logger from a steady wind."""

_LOSSES = ("stops", "curtailment", "underperformance", "icing")
_OWN_STOPS = (Mode.FAILURE, Mode.MANUAL_STOP, Mode.SERVICE)
_OUTSIDE_STOPS = (Mode.GRID_OUTAGE, Mode.HIGH_WIND_SHUTDOWN, Mode.SHADOW_SHUTDOWN)

_FREEZING = 2.0  # °C: a nacelle's thermometer reads warmer than the blades are
_ICE_SHORTFALL = 0.15  # of the potential; a sound turbine's two-hour means seldom stray so far
_ICE_LASTS = timedelta(hours=2)
_CURVE_SURE = 0.08  # of the rating: nearer to cut-in, the curve is too uncertain
_CURVE_BENDS = 0.7  # of the rating: above it, the controller hides a loss
_BETTER_DAYS = 0.7  # a quantile: over the iced days, and not far over a steady loss's median
_SMALLEST_LOSS = 0.01  # of the potential: a power alarm with less is charged nothing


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
        return {cause: getattr(self, cause) for cause in _LOSSES}

    @property
    def lost(self) -> float:
        return sum(self.losses.values())

    @property
    def availability(self) -> float | None:
        """The share of time not stopped by a fault, a service or by hand."""
        judged = self.hours - self.hours_unjudged
        return 1 - min(self.hours_down / judged, 1) if judged > 0 else None


@dataclass(frozen=True)
class _Curve:
    """The power of sound running, and each row's wind, normalised for the air's temperature."""

    speeds: tuple[float, ...]
    powers: tuple[float, ...]
    wind: Floats

    def power(self, efficiency: Floats | float = 1.0) -> Floats:
        """A rotor that takes less from the wind reaches its rating later, but does reach it."""
        if not self.speeds:
            return np.full(len(self.wind), np.nan)
        felt = self.wind * np.cbrt(efficiency)
        return np.asarray(np.interp(felt, self.speeds, self.powers, left=0.0))


def of_rows(
    rows: pl.DataFrame, rated_power_kw: float | None, period: Period, alarms: Sequence[Period]
) -> tuple[Balance, bool]:
    """The balance of a period, given those of the power alarms, and whether the power is in kW."""
    data = screen(rows, learn_facts(rows, rated_power_kw))
    logged = rows.drop_nulls("mode")["time"] if "mode" in rows.columns else rows["time"].clear()
    found = balance(
        data,
        counted=data.between(*period),
        logged=data.frame["time"].is_in(logged.implode()).to_numpy(),
        alarms=[data.between(*span) for span in alarms],
    )
    return found, data.facts.in_kw or data.facts.rated_power is None


def balance(data: Screened, counted: Mask, logged: Mask, alarms: Sequence[Mask] = ()) -> Balance:
    """The balance of the `counted` rows. All the rows together give the power curve.

    `logged` are the rows whose mode is the status log's, not a guess from power and wind.
    `alarms` has the rows of each power alarm. Only there is a shortfall in normal running called
    underperformance: elsewhere it cannot be told from the scatter about the curve.
    """
    facts, power = data.facts, column(data.frame, "power")
    curve = _curve(data, alarms)
    efficiency = _efficiency(data, curve, alarms)
    potential, impaired = curve.power(), curve.power(efficiency)

    idle = operation.stopped(power, facts)
    logged_stop = _in_mode(data, *_OWN_STOPS, *_OUTSIDE_STOPS, Mode.ICE)
    halted = idle & (operation.windy(column(data.frame, "wind_speed"), facts) | logged_stop)
    # A stop begins and ends part of the way through a period.
    stopped = _widened(halted) | (logged_stop & (power < potential / 2))
    held = _in_mode(data, Mode.CURTAILED) | operation.curtailed(data.frame, facts)
    running = ~stopped & ~held & ~idle
    iced = _iced(data, np.where(running, impaired, np.nan))
    ice_stop = halted & _stopped_by_ice(data, iced, running, logged & logged_stop)
    ordered_off = halted & _ordered_off(data, halted, logged & logged_stop)

    known = counted & ~data.set_aside_as(*UNUSABLE)
    judged = known & np.isfinite(potential)
    shortfall = potential - np.maximum(power, 0)
    icing = np.where(iced, impaired - power, shortfall * (stopped & _widened(ice_stop)))
    curtailed = (held & ~stopped) | (stopped & _widened(ordered_off & ~ice_stop))
    lost = {
        "icing": icing,
        "curtailment": (shortfall - icing) * curtailed,
        "stops": (shortfall - icing) * (stopped & ~curtailed),
        "underperformance": (shortfall - icing) * (running & (efficiency < 1)),
    }
    down = halted & ~ordered_off & ~ice_stop & ~_in_mode(data, *_OUTSIDE_STOPS)
    hours = facts.step_seconds / 3600
    to_mwh = hours / 1000 if facts.in_kw else 0.0
    return Balance(
        produced=float(power[known].sum()) * to_mwh,
        hours=float(known.sum()) * hours,
        hours_down=float((judged & down).sum()) * hours,
        hours_unjudged=float((known & ~judged).sum()) * hours,
        **{cause: max(float(kw[judged].sum()), 0.0) * to_mwh for cause, kw in lost.items()},
    )


def _curve(data: Screened, alarms: Sequence[Mask]) -> _Curve:
    ambient = column(data.frame, "ambient_temperature")
    usual = np.nanmedian(ambient) if np.isfinite(ambient).any() else STANDARD_CELSIUS
    wind = at_standard_density(column(data.frame, "wind_speed"), ambient, usual)
    sound = data.producing & ~np.any(alarms, axis=0)
    mild = sound & ~_frost(data)
    rows = mild if mild.sum() > sound.sum() / 3 else sound
    return _Curve(*power_curve(wind[rows], column(data.frame, "power")[rows]), wind)


def _efficiency(data: Screened, curve: _Curve, alarms: Sequence[Mask]) -> Floats:
    """The share of its sound power that the turbine makes when it is free of ice.

    Ice comes and goes while a fault stays, so an alarm's better days tell the fault's size.
    """
    potential, power = curve.power(), column(data.frame, "power")
    load = potential / (data.facts.rated_power or np.nan)
    steep = data.producing & (load > _CURVE_SURE) & (load < _CURVE_BENDS)
    efficiency = np.ones(data.frame.height)
    for alarmed in alarms:
        rows = pl.DataFrame({"time": data.frame["time"], "made": power, "offered": potential})
        days = rows.filter(alarmed & steep).group_by(pl.col("time").dt.date())
        ratios = days.agg(ratio=pl.sum("made") / pl.sum("offered"))["ratio"].to_numpy()
        if len(ratios) and (share := np.quantile(ratios, _BETTER_DAYS)) < 1 - _SMALLEST_LOSS:
            efficiency[alarmed] = share
    return efficiency


def _iced(data: Screened, expected: Floats) -> Mask:
    """Frost, with power well short of what is expected for hours. NaN is a row not to weigh."""
    span, power = data.facts.rows(_ICE_LASTS), column(data.frame, "power")
    weighed = np.isfinite(expected) & np.isfinite(power)

    def around(values: Floats) -> Floats:
        series = pl.Series(np.where(weighed, values, 0.0))
        return series.rolling_sum(span, center=True, min_samples=1).to_numpy()

    offered = around(expected)
    shows = offered > _CURVE_SURE * (data.facts.rated_power or np.inf) * span
    short = around(power) < (1 - _ICE_SHORTFALL) * offered
    return np.asarray(weighed & _frost(data) & shows & short)


def _stopped_by_ice(data: Screened, iced: Mask, running: Mask, explained: Mask) -> Mask:
    """Rows that the log puts down to ice, and those of an unexplained stop that follows icing."""
    by_log = _in_mode(data, Mode.ICE)
    sure = data.load > _CURVE_SURE
    still_iced = _carried(iced | by_log, iced | by_log | (running & sure))
    return by_log | (still_iced & ~explained & _frost(data))


def _ordered_off(data: Screened, halted: Mask, explained: Mask) -> Mask:
    """Rows of a stop that began under a curtailment, or with a setpoint of nothing."""
    to_zero = operation.stopped(column(data.frame, "power_setpoint"), data.facts)
    if to_zero[halted].sum() > halted.sum() / 2:  # a controller that reports its own demand
        to_zero[:] = False
    ordered = _in_mode(data, Mode.CURTAILED) | (to_zero & ~explained)
    return ordered & _carried(ordered, halted & ~np.roll(halted, 1))


def _frost(data: Screened) -> Mask:
    return np.asarray(column(data.frame, "ambient_temperature") < _FREEZING)


def _in_mode(data: Screened, *modes: Mode) -> Mask:
    return data.frame["mode"].is_in([mode.value for mode in modes]).fill_null(False).to_numpy()


def _carried(flags: Mask, telling: Mask) -> Mask:
    """For each row, the flag of the last row up to it that tells."""
    last = np.maximum.accumulate(np.where(telling, np.arange(len(flags)), 0))
    return np.asarray(flags[last] & telling[last])


def _widened(rows: Mask) -> Mask:
    """With the rows just before and just after."""
    padded = np.pad(rows, 1)
    return np.asarray(rows | padded[:-2] | padded[2:])
