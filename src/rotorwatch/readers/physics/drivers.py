"""The shafts' speeds, the air's temperature and the pitch angle, once the power is known."""

import numpy as np

from rotorwatch.readers.physics.curve import scatter, top_of
from rotorwatch.readers.physics.sample import (
    FEWEST_ROWS,
    Finding,
    Sample,
    correlation,
    in_the_middle,
    median,
    never_above,
    quantile,
    roughness,
)
from rotorwatch.schema.arrays import Floats

_HOUR, _DAY = 3600, 86_400


def geared_pairs(sample: Sample, slow: list[str], fast: list[str]) -> dict[tuple[str, str], float]:
    """The pairs of columns that keep one ratio, as the two ends of a gearbox do, with the ratio."""
    slow = [key for key in sample.live(slow) if _turns(sample[key], 5, 80)]
    fast = [key for key in sample.live(fast) if slow and _turns(sample[key], 150, 3000)]
    found = {}
    for rotor in slow:
        turning = sample[rotor] > 0.4 * top_of(sample[rotor])
        speeds = sample[rotor][turning]
        varies = len(speeds) >= FEWEST_ROWS and speeds.std() > 0.03 * speeds.mean()
        for generator in fast if varies else ():
            ratios = sample[generator][turning] / speeds
            ratio = median(ratios)
            if 15 < ratio < 200 and quantile(np.abs(ratios / ratio - 1), 0.75) < 0.012:
                found[rotor, generator] = ratio
    return found


def _turns(values: Floats, least: float, most: float) -> bool:
    return least < top_of(values) < most and quantile(values, 0.01) > -0.02 * top_of(values)


def find_speeds(
    sample: Sample, pairs: dict[tuple[str, str], float], power: Floats
) -> tuple[Finding, Finding] | None:
    """The rotor's and the generator's mean speed. Their minima and maxima keep the ratio too."""
    rotors = in_the_middle(list(dict.fromkeys(rotor for rotor, _ in pairs)), sample)
    rotors = [key for key in rotors if correlation(sample[key], power) > 0.3]
    if not rotors:
        return None
    rotor = min(rotors, key=lambda key: scatter(sample[key], power))
    generators = [generator for slow, generator in pairs if slow == rotor]
    generator = max(generators, key=lambda key: correlation(sample[key], sample[rotor]))
    grounds = f"the two shafts' speeds keep a ratio of {pairs[rotor, generator]:.1f}"
    return (
        Finding(rotor, grounds, tuple(key for key in rotors if key != rotor)),
        Finding(generator, grounds, tuple(key for key in generators if key != generator)),
    )


def is_like_air(sample: Sample, key: str, power: Floats) -> bool:
    """Whether a column drifts slowly through a daily cycle, whatever the turbine does."""
    values = sample[key]
    low, high = quantile(values, 0.02), quantile(values, 0.98)
    if not -45 < low < high - 2 < 50 or np.ptp(sample.seconds) < 2 * _DAY:
        return False
    real = (values >= low) & (values <= high)
    values, seconds = values[real], sample.seconds[real]
    # In ten minutes the air moves by about a twentieth of its spread, and the wind by a fifth.
    smooth = values.std() and roughness(values, seconds) < 0.14
    # Nor does it leap, as an angle or a speed does that otherwise rests.
    smooth = smooth and quantile(np.abs(np.diff(values)), 0.98) <= max(0.25 * (high - low), 1)
    hours = seconds % _DAY // (3 * _HOUR)
    cycle = np.ptp([values[hours == hour].mean() for hour in np.unique(hours)])
    dwells = np.mean(np.abs(values - median(values)) < 0.02 * (high - low)) > 0.5
    return bool(smooth and cycle > 0.3 and not dwells and correlation(values, power[real]) < 0.7)


def find_ambient(sample: Sample, keys: list[str], power: Floats) -> Finding | None:
    """The coldest of the columns that behave like air. The hub follows the weather, but warmer."""
    levels = {key: median(sample[key]) for key in sample.live(keys)}
    airy = [
        key for key in sorted(levels, key=levels.__getitem__) if is_like_air(sample, key, power)
    ]
    for key in airy:
        apart = sample.between_turbines(key)
        if apart is None or apart < 0.35 * np.nanstd(sample[key]):
            alike = [
                other
                for other in airy
                if abs(levels[other] - levels[key]) < 1.5
                and correlation(sample[other], sample[key]) > 0.9
            ]
            chosen = in_the_middle(alike, sample)[0]
            shared = "" if apart is None else " that the turbines share"
            grounds = f"it is the coldest column with a daily cycle{shared}"
            return Finding(chosen, grounds, tuple(other for other in alike if other != chosen))
    return None


def lifts_at_rated(values: Floats, power: Floats, wind: Floats) -> bool:
    """Whether an angle lies near zero in partial load, and rises with the wind at full power."""
    top = top_of(power)
    partial, full = values[(power > 0.15 * top) & (power < 0.6 * top)], power > 0.96 * top
    if min(len(partial), full.sum()) < FEWEST_ROWS / 2 or top_of(values) > 100:
        return False
    fine = median(partial)
    flat = -5 < fine < 6 and quantile(partial, 0.75) - quantile(partial, 0.25) < 1.5
    lifted = fine + 2 < median(values[full]) < 30
    return flat and lifted and correlation(values[full], wind[full]) > 0.7


def find_pitch(sample: Sample, keys: list[str], power: Floats, wind: Floats) -> Finding | None:
    """The pitch angle, unless it cannot be told from its set point. Three alike are the blades."""
    lifting = [key for key in sample.live(keys) if lifts_at_rated(sample[key], power, wind)]
    left = in_the_middle(lifting, sample)
    blades = len(left) == 3 and all(correlation(sample[left[0]], sample[k]) > 0.99 for k in left)
    if len(left) != 1 and not blades:
        return None
    angle = sample[left[0]]
    kin = [sample[key] for key in keys if correlation(sample[key], angle) > 0.2]
    kin = [other for other in kin if median(np.abs(other - angle)) < 5]  # degrees
    if not blades and any(never_above(k, angle) for k in kin) > any(
        never_above(angle, k) for k in kin
    ):
        return None  # It is the highest of its sort, as a maximum is.
    return Finding(left[0], "it lifts at rated power", tuple(k for k in lifting if k != left[0]))


def turn_apart(rotor: Floats, generator: Floats) -> bool:
    """Whether two speeds that both vary are plainly not those of one drive train."""
    turning = (rotor > 0.4 * top_of(rotor)) & (generator > 0)
    if turning.sum() <= 144:
        return False
    ratios = generator[turning] / rotor[turning]
    return median(np.abs(ratios / median(ratios) - 1)) > 0.08


def warms_with_load(sample: Sample, values: Floats, power: Floats) -> bool:
    """Whether a temperature follows the power closely for a week. No weather does."""
    return bool(np.ptp(sample.seconds) >= 7 * _DAY and correlation(values, power) > 0.75)
