"""Building blocks of simulated time series, all on a 10-minute grid."""

import zlib
from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorwatch.schema.arrays import Floats, Mask

PER_HOUR = 6
PER_DAY = 24 * PER_HOUR
PER_YEAR = 365.25 * PER_DAY


@dataclass(frozen=True)
class Span:
    """The periods from `start` up to, but not including, `stop`."""

    start: int
    stop: int


def stream(seed: int, *names: str) -> np.random.Generator:
    """Random numbers of their own for each purpose, so that adding a fault changes nothing else."""
    return np.random.default_rng([seed, *(zlib.crc32(name.encode()) for name in names)])


def lag(values: Floats, hours: float) -> Floats:
    """The response of a first-order system with that time constant, starting at rest."""
    alpha = 1 - np.exp(-1 / (hours * PER_HOUR))
    return pl.Series(values).ewm_mean(alpha=float(alpha), adjust=False).to_numpy()


def wander(random: np.random.Generator, size: int, hours: float) -> Floats:
    """Gaussian noise of unit variance that is correlated over that many hours."""
    alpha = 1 - np.exp(-1 / (hours * PER_HOUR))
    shocks = random.standard_normal(size)
    shocks[1:] *= np.sqrt((2 - alpha) / alpha)
    return lag(shocks, hours)


def latch(switch_on: Mask, switch_off: Mask) -> Mask:
    """A switch with hysteresis: it keeps its state until one of the two conditions holds."""
    last_change = np.maximum.accumulate(np.arange(len(switch_on)) * (switch_on | switch_off))
    return switch_on[last_change]


def random_spans(random: np.random.Generator, size: int, a_year: float, hours: float) -> list[Span]:
    """Events at random times, with log-normal durations around a median of `hours`."""
    count = random.poisson(a_year * size / PER_YEAR)
    starts = np.sort(random.integers(0, size, count))
    lengths = np.ceil(hours * PER_HOUR * random.lognormal(0, 0.7, count)).astype(int)
    return [Span(int(a), int(min(a + n, size))) for a, n in zip(starts, lengths, strict=True)]


def spans_of(flags: Mask) -> list[Span]:
    """The runs of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [Span(int(a), int(b)) for a, b in edges.reshape(-1, 2)]


def flags_of(spans: list[Span], size: int) -> Mask:
    """True inside any of the spans."""
    flags = np.zeros(size, dtype=bool)
    for span in spans:
        flags[span.start : span.stop] = True
    return flags
