"""Where a power alarm's shortfall lies, and what the neighbours' wind and power say of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorwatch.alarms.causes.case import Case, mean, typical
from rotorwatch.quality import operation
from rotorwatch.quality.facts import Facts, learn_facts
from rotorwatch.schema.air import at_standard_density
from rotorwatch.schema.arrays import Floats, Mask, column
from rotorwatch.schema.medians import median

SIGNALS = (
    "power",
    "wind_speed",
    "ambient_temperature",
    "pitch_angle",
    "power_setpoint",
    "wind_direction",
    "nacelle_direction",
    "relative_wind_direction",
)
FREEZING_BELOW = 3.0  # °C at the nacelle; the blades' tips are colder, and ice takes time to go

_STEEP = (0.1, 0.8)  # shares of rated power between which a loss shows and no cap hides it
_FEWEST_HOURS, _FEWEST_TO_FIT, _FEWEST_IN_A_SECTOR = 12, 120, 6  # hours
_LIGHT_WIND = 4  # m/s; in less, two anemometers are not compared
_SECTOR = 30  # degrees; wakes and terrain set two turbines' wind apart differently in each


@dataclass(frozen=True)
class Curve:
    """A turbine's rows of production, with the wind at the air density of 15 °C."""

    wind: Floats
    power: Floats


@dataclass(frozen=True)
class Power:
    """The pattern of a power alarm in its judged hours. Shares run from 0 to 1; None is unknown.

    `loss` is the shortfall on the steep part of the curve while nothing holds the turbine back,
    and the next three are the same in frost, in mild air, and on the neighbours in frost. `held`
    is the share of windy hours in which the controller held power back. `wind_drift` is how much
    more wind the anemometer reads against the neighbours' than before, and `wind_shortfall` how
    much would explain the whole loss. `turned` is the nacelle's new offset in degrees.

    The two ratios are hourly logarithms, against the neighbours' median: of the wind that the
    anemometer reads, and of the wind that the power amounts to on the turbine's curve.
    """

    judged: Mask
    has_past: bool
    loss: float | None
    frost_loss: float | None
    mild_loss: float | None
    neighbours_frost_loss: float | None
    comes_and_goes: bool
    held: float | None
    held_elsewhere: float
    held_at: float | None
    wind_drift: float | None
    wind_shortfall: float | None
    turned: float | None
    wind_ratio: Floats
    earned_ratio: Floats
    before: Curve
    now: Curve
    neighbours: Sequence[Curve]


def measure_power(case: Case) -> Power | None:
    """The pattern; None without wind and power, or without a curve to hold them against."""
    hours = case.hours
    frames = [_normalised(rows) for rows in (case.own, *case.neighbours.values())]
    pasts = [_facts(rows.filter(hours.of_rows(rows, hours.before))) for rows in frames]
    facts = pasts[0] or (_facts(pl.concat(frames[1:])) if case.neighbours else None)
    if facts is None:
        return None
    own, *others = (
        _Turbine(case, rows, past or facts) for rows, past in zip(frames, pasts, strict=True)
    )
    judged = hours.judged(own.shortfall, standing=case.alarm.cleared is None)
    if not judged.any():
        return None

    def neighbours(hourly: Callable[[_Turbine], Floats]) -> Floats:
        return median(np.array([hourly(other) for other in others]).reshape(-1, len(hours)))

    frost, mild = judged & (own.air < FREEZING_BELOW), judged & (own.air >= FREEZING_BELOW)
    # Ice on the blades, or on an anemometer, would blur every other comparison.
    clean = mild if np.isfinite(own.loss[mild]).sum() >= 2 * _FEWEST_HOURS else judged
    past = hours.before & (pasts[0] is not None)
    wind_ratios = (
        _change(np.log(own.wind / other.wind), other.sector, past, clean) for other in others
    )
    held_elsewhere = (
        _mean(neighbours(lambda t: t.held), judged) if others else _mean(own.held, past)
    )
    wind_ratio = np.log(own.wind / neighbours(lambda t: t.wind))
    return Power(
        judged=judged,
        has_past=pasts[0] is not None,
        loss=_mean_loss(own, judged),
        frost_loss=_mean_loss(own, frost),
        mild_loss=_mean_loss(own, mild),
        neighbours_frost_loss=_mean(neighbours(lambda t: t.loss), frost),
        comes_and_goes=_comes_and_goes(own.loss[frost]),
        held=_mean(own.held, judged),
        held_elsewhere=held_elsewhere or 0.0,
        held_at=typical(own.held_at, judged & (own.held > 0.5), 1),
        wind_drift=_middle(list(wind_ratios)),
        wind_shortfall=typical(own.wind_shortfall, clean, _FEWEST_HOURS),
        turned=_turned(own, others, past, judged),
        wind_ratio=wind_ratio,
        earned_ratio=wind_ratio - own.wind_shortfall + neighbours(lambda t: t.wind_shortfall),
        before=own.curve(past),
        now=own.curve(judged),
        neighbours=[other.curve(judged) for other in others],
    )


class _Turbine:
    """One turbine's hourly means while it produces, against a power curve."""

    def __init__(self, case: Case, rows: pl.DataFrame, facts: Facts) -> None:
        self._case = case
        power = column(rows, "power")
        stopped = operation.stopped(power, facts)
        self._rows = rows.filter(~(stopped | operation.starting_up(stopped, facts)))
        rows, rated = self._rows, facts.rated_power or np.nan
        wind, load = column(rows, "wind_speed"), column(rows, "power") / rated
        expected = facts.curve(wind) / rated
        held = operation.curtailed(rows, facts)
        steep = np.where((expected > _STEEP[0]) & (expected < _STEEP[1]) & ~held, 1.0, np.nan)
        earned = np.interp(load * rated, facts.curve_power, facts.curve_wind)
        self.made, self.expected = self._hourly(steep * load), self._hourly(steep * expected)
        self.shortfall = self._hourly(expected - load)
        self.held = self._hourly(np.where(expected > _STEEP[1], held, np.nan))
        self.held_at = self._hourly(np.where(held, load, np.nan))
        self.wind = self._hourly(np.where(wind > _LIGHT_WIND, wind, np.nan))
        unearned = np.log(np.maximum(wind, 1) / np.maximum(earned, 1))
        self.wind_shortfall = self._hourly(steep * unearned)
        self.air = self._hourly(column(rows, "ambient_temperature"))
        self.loss = 1 - self.made / self.expected
        self.facing = self._bearing(column(rows, "nacelle_direction"))
        wind_from = self._bearing(column(rows, "wind_direction"))
        vane = self._bearing(column(rows, "relative_wind_direction"))
        self.off_wind = np.where(np.isfinite(vane), -vane, self.facing - wind_from)
        direction = np.where(np.isfinite(wind_from), wind_from, self.facing)
        self.sector = np.nan_to_num(direction % 360 // _SECTOR, nan=-1)

    def curve(self, chosen: Mask) -> Curve:
        rows = self._rows.filter(self._case.hours.of_rows(self._rows, chosen))
        return Curve(column(rows, "wind_speed"), column(rows, "power"))

    def _hourly(self, by_row: Floats) -> Floats:
        return np.asarray(self._case.hours.means(self._rows, [by_row])[0])

    def _bearing(self, degrees: Floats) -> Floats:
        angle = np.radians(degrees)
        east, north = self._hourly(np.sin(angle)), self._hourly(np.cos(angle))
        return np.asarray(np.degrees(np.arctan2(east, north)))


def _normalised(rows: pl.DataFrame) -> pl.DataFrame:
    """`SIGNALS` alone, with the wind at the air density of 15 °C."""
    values = {name: column(rows, name) for name in SIGNALS}
    values["wind_speed"] = at_standard_density(values["wind_speed"], values["ambient_temperature"])
    return pl.DataFrame({"time": rows["time"], **values}, nan_to_null=True)


def _facts(rows: pl.DataFrame) -> Facts | None:
    """The curve, from mild weather if there was enough of it; None from too few rows."""
    mild = rows.filter(~(column(rows, "ambient_temperature") < FREEZING_BELOW))
    facts = learn_facts(mild if mild.height > rows.height / 2 else rows)
    enough = rows.height * facts.step_seconds / 3600 >= _FEWEST_TO_FIT
    return facts if enough and facts.curve_wind else None


def _mean(values: Floats, chosen: Mask) -> float | None:
    return mean(values, chosen, _FEWEST_HOURS)


def _mean_loss(turbine: _Turbine, chosen: Mask) -> float | None:
    made, expected = _mean(turbine.made, chosen), _mean(turbine.expected, chosen)
    return 1 - made / expected if made is not None and expected else None


def _comes_and_goes(loss: Floats) -> bool:
    """Whether a loss is all but gone in a fifth of the hours, as no lasting fault's is."""
    loss = loss[np.isfinite(loss)]
    if len(loss) < 2 * _FEWEST_HOURS:
        return False
    least, most = np.quantile(loss, [0.2, 0.8])
    return bool(most > 0.2 and least < most / 6)


def _change(values: Floats, sector: Floats, before: Mask, now: Mask) -> float | None:
    """How far the values have moved from what they were in the same wind direction."""
    change = np.full(len(values), np.nan)
    for each in np.unique(sector[now]):
        if (usual := typical(values, before & (sector == each), _FEWEST_IN_A_SECTOR)) is not None:
            change[sector == each] = values[sector == each] - usual
    return typical(change, now, _FEWEST_HOURS)


def _turned(own: _Turbine, others: list[_Turbine], before: Mask, now: Mask) -> float | None:
    """The larger change of the nacelle's direction: against its own vane, or the neighbours'."""

    def change(degrees: Floats, unless_known: float | None = None) -> float | None:
        then, since = _mean_angle(degrees, before), _mean_angle(degrees, now)
        then = unless_known if then is None else then
        return None if then is None or since is None else (since - then + 180) % 360 - 180

    # North is set anew on each turbine, so only a change against a neighbour means anything.
    changes = change(own.off_wind, 0.0), _middle([change(own.facing - t.facing) for t in others])
    return max((each for each in changes if each is not None), key=abs, default=None)


def _mean_angle(degrees: Floats, chosen: Mask) -> float | None:
    east, north = (_mean(part(np.radians(degrees)), chosen) for part in (np.sin, np.cos))
    return None if east is None or north is None else float(np.degrees(np.arctan2(east, north)))


def _middle(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.median(known)) if known else None
