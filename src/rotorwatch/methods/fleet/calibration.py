"""Take out of each daily residual what is not this part's doing, and learn what is left over.

There are two views of a channel. The *part* view removes what the other turbines and this
turbine's other components explain, so it shows a whole part running hot. The *sensor* view also
removes what the part's other sensors explain, so it shows one hot spot sooner.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rotorwatch.indicators.peers import median
from rotorwatch.indicators.steps import robust_spread
from rotorwatch.methods.fleet.evidence import POWER
from rotorwatch.signals.arrays import Floats, Mask
from rotorwatch.signals.glossary import describe

_USUAL = 1.5  # this and the clips are in spreads of the raw residual
_CLIP = 2.5
_WIDE_CLIP = 4.0
_OTHERS_PENALTY = 36.0  # days; many weak explanations need more restraint than one strong one
_PENALTY = 2.0
_BASELINE_DAYS = 120
_FLOOR_K = np.array([0.6, 0.3])  # by view: healthy parts wander this much however quiet they are
_AIR_K = 0.8  # more for sensors in air, which follow sun and draughts that no input shows
_IN_AIR = ("nacelle", "rotor", "controller", "")
_TAIL = 0.85  # a spread over 1 K comes mostly from single wild days, which the sum caps anyway
_SIBLINGS_HELP = 0.8  # the sensor view is a second test only where it scatters this much less
_FLOOR_PERCENT = 2.5
_PER_KELVIN_OUTSIDE = np.array([0.1, 0.03])  # by view: doubt added by weather unlike training's
_WITNESS = "nacelle_temperature"


@dataclass(frozen=True)
class Residuals:
    """Days-by-channels: a turbine's residuals, and the median and number of its peers'."""

    own: Floats
    peers: Floats
    peer_count: Floats


@dataclass(frozen=True)
class Calibration:
    """Coefficients by view and channel, from the training period's held-out residuals.

    `others` and `siblings` are source-by-target matrices, in units of the source's `scale`.
    """

    scale: Floats
    peers: Floats
    others: Floats
    siblings: Floats
    centre: Floats
    spread: Floats

    def views(self, residuals: Residuals, channels: Sequence[str]) -> Floats:
        """Views-by-days-by-channels deviations from the baseline, in each channel's unit."""
        farm_wide = self._farm_wide(residuals)
        own, peers = residuals.own / self.scale, np.nan_to_num(residuals.peers / self.scale)
        beyond = farm_wide / self.scale
        views = residuals.own - self.centre[:, None]
        views[0] -= farm_wide + self._explained(0, own - beyond, peers - beyond)
        views[1] -= self._explained(1, own, peers)
        views[1] -= np.nan_to_num(own) @ self.siblings
        views[0] -= _shared_warmth(views[0], channels)
        return np.asarray(views)

    def _farm_wide(self, residuals: Residuals) -> Floats:
        """The peers' warmth where it is beyond anything the coefficients were fitted on."""
        peers = np.nan_to_num(residuals.peers) * (residuals.peer_count >= 2)
        return np.asarray(peers * np.clip(peers / self.scale / _USUAL - 1, 0.0, 1.0))

    def _explained(self, view: int, own: Floats, peers: Floats) -> Floats:
        by_peers = np.clip(peers, -_WIDE_CLIP, _WIDE_CLIP) * self.peers[view]
        return np.asarray(by_peers + _if_ordinary(own) @ self.others[view])

    def spreads(self, residuals: Residuals, channels: Sequence[str], outside: Floats) -> Floats:
        """How far each view scatters when all is well, `outside` kelvin beyond usual weather."""
        in_air = np.array([describe(name).component in _IN_AIR for name in channels])
        floor = _FLOOR_K[:, None] + _AIR_K * in_air
        floor[:, np.array(channels) == POWER] = _FLOOR_PERCENT
        spread = np.minimum(self.spread, self.spread**_TAIL)
        doubt = _PER_KELVIN_OUTSIDE[:, None, None] * outside
        variance = (spread**2 + floor**2)[:, None] + doubt**2
        variance += (0.2 * self._farm_wide(residuals)) ** 2
        # What a missing explanation would have removed is left in the view.
        variance += np.isnan(residuals.peers) * self.peers[:, None] ** 2
        variance[1] += (np.isnan(residuals.own) @ np.abs(self.siblings)) ** 2
        helped = self.spread[1] < _SIBLINGS_HELP * self.spread[0]
        return np.asarray(np.sqrt(np.where(helped, variance, variance[0])))


def calibrate(residuals: Residuals, channels: Sequence[str]) -> Calibration:
    """Fit the coefficients, then the baseline and the spread of what they leave."""
    count = len(channels)
    scale = np.array([max(robust_spread(series), 0.2) for series in residuals.own.T])
    own = np.clip(residuals.own / scale, -_WIDE_CLIP, _WIDE_CLIP)
    peers = np.nan_to_num(np.clip(residuals.peers / scale, -_WIDE_CLIP, _WIDE_CLIP))
    near, far = _if_ordinary(residuals.own / scale), np.nan_to_num(own)
    of_peers, of_others = np.zeros((2, count)), np.zeros((2, count, count))
    of_siblings, optimism = np.zeros((count, count)), np.ones((2, count))
    for target, (others, siblings) in enumerate(_relations(channels)):
        days = np.isfinite(own[:, target])
        sources = np.column_stack([peers[:, target], near[:, others], far[:, siblings]])[days]
        split = 1 + int(others.sum())
        penalty = np.full(sources.shape[1], _PENALTY)
        penalty[1:split] = _OTHERS_PENALTY
        for view, width in enumerate((split, len(penalty))):
            found, optimism[view, target] = _ridge(
                sources[:, :width], own[days, target] * scale[target], penalty[:width]
            )
            of_peers[view, target], of_others[view, others, target] = found[0], found[1:split]
        of_siblings[siblings, target] = found[split:]
    left = (
        residuals.own
        - peers * of_peers[:, None]
        - near @ of_others
        - [[[0]], [[1]]] * (far @ of_siblings)
    )
    distance = np.abs(left - median(left, axis=1)[:, None])
    # A high quantile, because some parts are quiet on most days and run hot on a few.
    spread = np.nanquantile(distance, 0.9, axis=1) / 1.645 * optimism
    centre = median(left[:, -_BASELINE_DAYS:], axis=1)
    centre = np.where(np.isnan(centre), median(left, axis=1), centre)
    return Calibration(scale, of_peers, of_others, of_siblings, centre, spread)


def _if_ordinary(own: Floats) -> Floats:
    """Another component explains only while it is ordinary itself, so its fault cannot leak in."""
    fading = np.clip(3 - np.abs(own) / _CLIP, 0.0, 1.0)
    return np.nan_to_num(np.clip(own, -_CLIP, _CLIP) * fading)


def _relations(channels: Sequence[str]) -> list[tuple[Mask, Mask]]:
    """For each channel, the temperatures of other components and the others of its own."""
    parts = parts_of(channels)
    heat = np.array(channels) != POWER
    return [
        (heat & heat[index] & (parts != part), (parts == part) & (np.arange(len(parts)) != index))
        for index, part in enumerate(parts)
    ]


def parts_of(channels: Sequence[str]) -> np.ndarray:
    """A label for each channel, which the sensors of one part share."""
    return np.array(
        [name if name == POWER else describe(name).component or name for name in channels]
    )


def _ridge(sources: Floats, target: Floats, penalty: Floats) -> tuple[Floats, float]:
    """The coefficients, and the factor by which new days will scatter more than these."""
    sources = sources - sources.mean(axis=0)
    gram = sources.T @ sources
    inverse = np.linalg.inv(gram + np.diag(penalty))
    freedom = float(np.trace(inverse @ gram))
    return inverse @ sources.T @ target, 1 / (1 - min(0.5, 2 * freedom / len(target)))


def _shared_warmth(deviations: Floats, channels: Sequence[str]) -> Floats:
    """Heat that most components have in common is one problem, and it is the nacelle's.

    Without a nacelle sensor to raise that alarm, no more than 2 K is taken out.
    """
    parts, names = parts_of(channels), np.array(channels)
    by_part = np.array([median(deviations[:, parts == p], axis=1) for p in set(parts) - {POWER}])
    if len(by_part) < 4:
        return np.zeros_like(deviations)
    shared = np.where(np.isfinite(by_part).sum(axis=0) >= 4, median(by_part), 0.0)
    nacelle = median(deviations[:, names == _WITNESS], axis=1)
    # A false ambient reading moves free-running parts as far as the nacelle, and cooled ones less.
    shared = np.where(shared > 1.0, np.fmax(shared, nacelle), shared)
    shared = np.clip(shared, 0.0, np.where(np.isfinite(nacelle), np.inf, 2.0))
    return np.outer(shared, (names != POWER) & (names != _WITNESS))
