"""Take out of each daily residual what is not this part's doing.

There are three views of a channel:

- *part* removes what the other turbines and this turbine's other components explain.
- *sensor* also removes what the part's other sensors explain, so it shows one hot spot sooner.
- *loaded* is the part view of the hours at high load, where failing cooling shows first.

Arrays are days-by-turbines-by-channels, with the view in front where there is one.
"""

from dataclasses import dataclass

import numpy as np

from rotorwatch.monitors.fleet.channels import NACELLE, Channels
from rotorwatch.monitors.fleet.learning.daily import Daily
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.medians import MAD_TO_SIGMA, median, median_of_others, middle

PART, SENSOR, LOADED = VIEWS = range(3)

# In a channel's usual scatter:
_USUAL = 1.5  # peers' warmth beyond this is taken out whole
_ORDINARY = 2.5  # another component explains less and less beyond this, and nothing at three times
_CLIP = 4.0
_FEW_COLD = 1.0  # the most coolness that one or two peers explain: one may have been repaired

_SMALLEST_SCALE = 0.2  # K

# Ridge penalties, in days. Many weak explanations need more restraint than one strong one.
_OTHERS_PENALTY = 36.0
_PENALTY = 2.0
_BORROWED_DAYS = 20.0  # how much a turbine's coefficients lean on those of the whole group


@dataclass(frozen=True)
class PeerMedian:
    """The median residual of each turbine's peers, and how many they were."""

    residual: Floats
    count: Floats

    @classmethod
    def of(cls, residual: Floats, trusted: Mask | bool = True) -> "PeerMedian":
        """Only the `trusted` residuals speak for others."""
        spoken = np.where(trusted, residual, np.nan)
        pooled = middle(np.moveaxis(spoken, 1, 0))[:, :, None]
        return cls(median_of_others(spoken, pooled), pooled[0] - np.isfinite(spoken))


@dataclass(frozen=True)
class Explanation:
    """Coefficients of the part view and of the sensor view, on sources in units of their `scale`.

    `others` and `siblings` end in sources-by-targets.
    """

    scale: Floats
    peers: Floats
    others: Floats
    siblings: Floats

    @classmethod
    def fitted(cls, residual: Floats, peer_median: PeerMedian, channels: Channels) -> "Explanation":
        """By ridge regression on healthy days; the others are NaN."""
        known, count = np.isfinite(residual), len(channels)
        scale = np.maximum(MAD_TO_SIGMA * median(np.abs(residual)), _SMALLEST_SCALE)
        few = known.sum(axis=0) < _BORROWED_DAYS
        scale = np.nan_to_num(np.where(few, np.fmax(scale, median(scale)), scale), nan=1.0)
        own, peers = (
            np.nan_to_num(np.clip(v / scale, -_CLIP, _CLIP))
            for v in (residual, peer_median.residual)
        )
        # Each turbine's mean products of: its peers, its channels while ordinary, and its channels.
        sources = np.concatenate([peers, _if_ordinary(own), own], axis=2).transpose(1, 0, 2)
        present = np.tile(known, 3).transpose(1, 0, 2) * 1.0
        sources *= present
        sums, days = (x.transpose(0, 2, 1) @ x for x in (sources, present))
        sums += _BORROWED_DAYS * sums.sum(axis=0) / np.maximum(days.sum(axis=0), 1)
        spans = np.sqrt(np.einsum("tii->ti", days) + _BORROWED_DAYS)
        products = sums / (spans[:, :, None] * spans[:, None, :])

        # For each target, its sources are its peers and then every channel.
        each = np.arange(count)
        place = np.column_stack([each, count + each + count * channels.same_part])
        sibling = channels.same_part & (each[:, None] != each)
        other = ~channels.same_part & channels.heat & channels.heat[:, None]
        penalty = np.column_stack(
            [[_PENALTY] * count, np.where(sibling, _PENALTY, _OTHERS_PENALTY)]
        )
        weight = spans[:, :count, None] ** 2
        gram = products[:, place[:, :, None], place[:, None, :]] * weight[..., None]
        cross = products[:, place, 2 * count + each[:, None]] * weight * scale[:, :, None]
        found = []
        for allowed in (other, other | sibling):
            used = np.column_stack([np.ones(count), allowed])
            system = gram * (used[:, :, None] * used[:, None, :]) + penalty[:, :, None] * np.eye(
                count + 1
            )
            found.append(np.linalg.solve(system, (cross * used)[..., None])[..., 0])
        by_source = np.array(found)[..., 1:].swapaxes(-1, -2)
        return cls(
            scale, np.array(found)[..., 0], by_source * other.T, by_source[SENSOR] * sibling.T
        )

    def views(self, days: Daily, peer_median: PeerMedian, channels: Channels) -> Floats:
        """The deviations of each view, in K or in per cent of power."""
        farm_wide = self.farm_wide(peer_median)
        own, peers = days.residual / self.scale, np.nan_to_num(peer_median.residual / self.scale)
        peers = np.where(peer_median.count >= 3, peers, np.maximum(peers, -_FEW_COLD))
        beyond = farm_wide / self.scale
        part = days.residual - farm_wide - self._explained(PART, own - beyond, peers - beyond)
        part -= _shared_warmth(part, channels)
        sensor = days.residual - self._explained(SENSOR, own, peers)
        sensor -= _each_turbine(np.nan_to_num(own), self.siblings)
        return np.array([part, sensor, days.loaded - days.residual + part])

    def farm_wide(self, peer_median: PeerMedian) -> Floats:
        """The peers' warmth where it is beyond anything the coefficients were fitted on.

        Not their coolness: peers that have been repaired must not make this turbine look hot.
        """
        peers = np.nan_to_num(peer_median.residual) * (peer_median.count >= 2)
        return np.asarray(peers * np.clip(peers / self.scale / _USUAL - 1, 0.0, 1.0))

    def _explained(self, view: int, own: Floats, peers: Floats) -> Floats:
        by_peers = np.clip(peers, -_CLIP, _CLIP) * self.peers[view]
        return np.asarray(by_peers + _each_turbine(_if_ordinary(own), self.others[view]))


def _each_turbine(values: Floats, matrices: Floats) -> Floats:
    """Each turbine's days times its own matrix."""
    return (values.transpose(1, 0, 2) @ matrices).transpose(1, 0, 2)


def _if_ordinary(own: Floats) -> Floats:
    """Another component explains only while it is ordinary itself, so its fault cannot leak in."""
    fading = np.clip(3 - np.abs(own) / _ORDINARY, 0.0, 1.0)
    return np.nan_to_num(np.clip(own, -_ORDINARY, _ORDINARY) * fading)


def _shared_warmth(deviations: Floats, channels: Channels) -> Floats:
    """Heat that most components have in common is one problem, and it is the nacelle's.

    Without a nacelle sensor to raise that alarm, no more than 2 K is taken out.
    """
    parts = sorted(set(channels.parts[channels.heat]))
    if len(parts) < 4:
        return np.zeros_like(deviations)
    by_part = np.array([median(deviations[..., channels.parts == part], -1) for part in parts])
    shared = np.where(np.isfinite(by_part).sum(axis=0) >= 4, median(by_part), 0.0)
    witness = np.array(channels.names) == NACELLE
    nacelle = median(deviations[..., witness], axis=-1)
    # A false ambient reading moves free-running parts as far as the nacelle, and cooled ones less.
    shared = np.where(shared > 1.0, np.fmax(shared, nacelle), shared)
    shared = np.clip(shared, 0.0, np.where(np.isfinite(nacelle), np.inf, 2.0))
    return np.asarray(shared[..., None] * (channels.heat & ~witness))
