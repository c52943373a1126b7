"""Power and wind speed, known by the curve that they make together, and the power's unit."""

from itertools import combinations

import numpy as np

from rotorwatch.readers.language.units import UNITS, Unit
from rotorwatch.readers.physics.sample import (
    FEWEST_ROWS,
    Finding,
    Sample,
    correlation,
    median,
    narrowed,
    never_above,
    quantile,
    roughness,
)
from rotorwatch.schema.arrays import Floats

# Scatter is the median distance from the curve, over the power's standard deviation. The public
# farms' anemometers give 0.04 to 0.13, and a wind speed that is worked out from the power 0.02.
_MOST_SCATTER, _CALCULATED = 0.3, 0.03

# Wind carries the cube of its speed. Losses at the foot of the curve steepen that, and the
# knee flattens it. A shaft's speed and a temperature rise far more slowly.
_EXPONENTS = (1.6, 5.5)

# A common curve: the share of rated power at each wind speed in m/s.
_WINDS, _SHARES = (5, 6, 7, 8, 9, 10, 11, 12), (0.1, 0.18, 0.3, 0.45, 0.62, 0.78, 0.9, 0.97)

# A standing turbine's temperatures follow each other too, but with a roughness under 0.05. That
# of the public farms' wind is over 0.12.
_SMOOTH = 0.06

USUAL_KW = 2500.0


def top_of(power: Floats) -> float:
    """The highest power, but for spikes."""
    return quantile(power, 0.995)


def scatter(driver: Floats, power: Floats) -> float:
    """How far the power lies from its curve against a driver; infinite where it makes none."""
    curve = _binned(driver, power)
    if curve is None:
        return np.inf
    driver, power, middles = curve
    return median(np.abs(power - np.interp(driver, *middles))) / float(power.std())


def _binned(driver: Floats, power: Floats) -> tuple[Floats, Floats, Floats] | None:
    """The rows in partial load, and the medians of driver and power in bins of the driver."""
    top = top_of(power)
    partial = (power > 0.03 * top) & (power < 0.97 * top) & (driver > 0)
    order = np.argsort(driver[partial], kind="stable")
    pairs = np.stack([driver[partial][order], power[partial][order]])
    if len(order) < FEWEST_ROWS or not np.ptp(pairs, axis=1).all():
        return None
    bins = min(25, len(order) // 4)
    start = len(order) % bins // 2
    rows = pairs[:, start : start + len(order) // bins * bins].reshape(2, bins, -1)
    return pairs[0], pairs[1], np.median(rows, axis=2)


def makes_curve(wind: Floats, power: Floats) -> bool:
    """Whether the power rises with about the cube of the wind, and keeps close to that."""
    if scatter(wind, power) > _MOST_SCATTER or not (curve := _binned(wind, power)):
        return False
    x, y = np.log(curve[2])
    slope = np.cov(x, y)[0, 1] / x.var(ddof=1) if np.ptp(x) > 0.15 else 0
    return bool(_EXPONENTS[0] < slope < _EXPONENTS[1])


def may_be_wind(values: Floats) -> bool:
    """Whether values are in m/s and spread as wind is. A rotor dwells at its speed limits."""
    if not (quantile(values, 0.01) >= 0 and 2 < median(values) < 17 and top_of(values) < 45):
        return False
    blowing = np.sort(values[values > 2])
    within = np.searchsorted(blowing, blowing * 1.02) - np.arange(len(blowing))
    return bool(within.max() < 0.12 * len(blowing) + 6)


def may_be_power(values: Floats) -> bool:
    """Whether values are hardly ever far below zero, often far below their top, and not idle."""
    top = top_of(values)
    busy = quantile(values, 0.85) > 0.03 * top
    return top > 0 and busy and -0.1 * top < quantile(values, 0.02) < 0.6 * top


def find_curve(
    sample: Sample, winds: list[str], powers: list[str]
) -> tuple[Finding, Finding] | None:
    """The wind speed and the power among some candidates for each."""

    def gusty(keys: list[str]) -> list[str]:
        return [key for key in keys if roughness(sample[key], sample.seconds) > _SMOOTH]

    winds = gusty([key for key in sample.live(winds) if may_be_wind(sample[key])])
    powers = gusty([key for key in sample.live(powers) if winds and may_be_power(sample[key])])
    powers = [key for key in powers if key not in winds]  # One anemometer follows another too.
    fits = {
        (wind, power): scatter(sample[wind], sample[power])
        for wind in winds
        for power in powers
        if correlation(sample[wind], sample[power]) > 0.3
        and makes_curve(sample[wind], sample[power])
    }
    if not fits:
        return None
    wind, power = min(fits, key=fits.__getitem__)
    wind, *other_winds = _anemometers(sample, {w: fits[w, p] for w, p in fits if p == power})
    power, *others = _powers(sample, {p: fits[w, p] for w, p in fits if w == wind})
    return (
        Finding(wind, "it spreads as wind does, and power follows its cube", tuple(other_winds)),
        Finding(power, "it makes a power curve with the wind speed", tuple(others)),
    )


def _anemometers(sample: Sample, fits: dict[str, float]) -> list[str]:
    """The columns that may be the mean wind speed, the likeliest first."""
    ranked = sorted(fits, key=fits.__getitem__)
    level = median(sample[ranked[0]])
    alike = [key for key in ranked if abs(median(sample[key]) / level - 1) < 0.1]

    def is_mean_of_two(key: str) -> bool:
        pairs = combinations([sample[other] for other in alike if other != key], 2)
        return any(quantile(np.abs((a + b) / 2 - sample[key]), 0.8) < 0.011 for a, b in pairs)

    best = narrowed(narrowed(alike, lambda key: fits[key] > _CALCULATED), is_mean_of_two)[0]
    return [best, *(key for key in alike if key != best)]


def _powers(sample: Sample, fits: dict[str, float]) -> list[str]:
    """The columns that may be the mean active power, the likeliest first.

    Currents, torque, and apparent and possible power make such a curve too.
    """
    ranked = sorted(fits, key=fits.__getitem__)
    alike = [key for key in ranked if fits[key] <= 1.6 * fits[ranked[0]]]
    best = sample[ranked[0]]
    low, high = best > 0.03 * top_of(best), best >= quantile(best, 0.9)
    low &= best <= quantile(best[low], 0.3)
    heights = {key: median(sample[key][high]) for key in alike}
    foot = {k: median(sample[k][low]) / heights[k] if heights[k] > 0 else np.inf for k in alike}
    twins = {key: [o for o in alike if o != key] for key in alike}

    def unexplained(key: str) -> float:
        return sum(_residual(sample[key], sample[other]) for other in twins[key])

    def is_apparent(key: str) -> bool:
        same = [o for o in twins[key] if abs(top_of(sample[o]) / top_of(sample[key]) - 1) < 0.02]
        return any(never_above(sample[other], sample[key]) for other in same)

    # Currents, torque and maxima start higher. Only a real power is drawn from the grid at rest,
    # and it is the one that the currents follow.
    left = narrowed(alike, lambda key: fits[key] <= 1.3 * fits[ranked[0]])
    lowest = min(left, key=foot.__getitem__)
    same_unit = [
        key for key in left if abs(heights[key] - heights[lowest]) < 0.05 * heights[lowest]
    ]
    left = narrowed(left, lambda key: key in same_unit or foot[key] <= 1.04 * foot[lowest])
    left = [key for key in left if fits[key] <= 1.15 * fits[left[0]]]
    left = narrowed(left, lambda key: np.mean(sample[key] < 0) > 0.002)
    left = narrowed(left, lambda key: not is_apparent(key))
    chosen = min(left, key=unexplained)
    return [chosen, *(key for key in alike if key != chosen)]


def _residual(power: Floats, other: Floats) -> float:
    """The share of another column's spread that no smooth function of the power explains."""
    both = (power > 0) & (other > 0)
    if both.sum() < FEWEST_ROWS or not np.ptp(other[both]):
        return 1.0
    terms = np.vander(power[both] / power[both].max(), 5)
    fitted = terms @ np.linalg.lstsq(terms, other[both], rcond=None)[0]
    return float(np.abs(other[both] - fitted).mean() / other[both].std())


def follows_wind(power: Floats, wind: Floats) -> bool | None:
    """Whether power rises with the wind; None in a day or less, in steady wind or at one power."""
    below_rated = (power > 0) & (wind > 0) & (wind < 12)
    if below_rated.sum() <= 144:
        return None
    power, wind = power[below_rated], wind[below_rated]
    (weak, strong), (calm, windy) = np.quantile([power, wind], [0.1, 0.9], axis=1).T
    if windy - calm < 3 or strong < 1.5 * weak:
        return None
    # A producing turbine's rank correlation is over 0.9. This is far from it.
    return correlation(*(np.argsort(np.argsort(x)).astype(float) for x in (power, wind))) > 0.3


def rating_of(power: Floats, wind: Floats) -> float | None:
    """About the rated power, in the column's own unit, even if the wind never reached it."""
    producing = (wind >= _WINDS[0]) & (power > 0)
    if producing.sum() < 8 or correlation(power[producing], np.minimum(wind[producing], 12)) < 0.6:
        return None
    return median(power[producing] / np.interp(wind[producing], _WINDS, _SHARES))


def rating_by_rotor(rpm: Floats) -> float | None:
    """About the rated kW: blade tips reach some 75 m/s, and a square metre gives some 350 W."""
    top = top_of(rpm)
    return float(0.35 * np.pi * (75 / (top * np.pi / 30)) ** 2) if 5 < top < 80 else None


def kilowatts_in(unit: Unit, hours: float) -> float:
    """The kW that one of a unit stands for, in periods of some length."""
    return unit.scale / (hours if unit.base == "kWh" else 1)


def likeliest_unit(rating: float, expected_kw: float, hours: float, names: str) -> Unit:
    """The one of some units in which a rating comes nearest to the size expected.

    An energy must come three times as near as a power, since turbines' sizes differ that much.
    """

    def distance(unit: Unit) -> float:
        ratio = rating * kilowatts_in(unit, hours) / expected_kw
        return max(ratio, 1 / ratio) * (3 if unit.base == "kWh" else 1)

    return min((UNITS[name] for name in names.split()), key=distance)


def energy_unit(energy: Floats, kilowatts: Floats, hours: float) -> Unit | None:
    """The unit in which one column is the energy of each period of another, if it is."""
    producing = kilowatts > 0.1 * max(top_of(kilowatts), 0)
    ratios = energy[producing] / kilowatts[producing]
    for unit in (UNITS[name] for name in ("Wh", "kWh", "MWh") if hours != 1 and len(ratios)):
        if median(np.abs(ratios * kilowatts_in(unit, hours) - 1)) < 0.05:
            return unit
    return None
