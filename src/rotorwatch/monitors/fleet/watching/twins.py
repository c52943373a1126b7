"""The gaps between sensors that measure the same thing, such as the phases of a transformer.

They share load, weather and cooling, so their gaps need no model and are learned only once. With
three or more, the one that has moved can be told from the others.
"""

from dataclasses import dataclass

import numpy as np

from rotorwatch.monitors.fleet.aggregates import Aggregates
from rotorwatch.monitors.fleet.channels import Channels
from rotorwatch.schema.arrays import Floats, Mask, Rows
from rotorwatch.schema.glossary import stem_of
from rotorwatch.schema.medians import median

FULL_LOAD = 0.8
"""Gaps widen with the load, so only the hours above this share of the rating are compared."""

_DAYS = 11  # with such hours: the anchor, and the lasting level
_LATEST_DAYS = 5
_AGAINST_ALL = 0.25  # the share of its excess by which a sensor must have risen against each twin


@dataclass
class Twins:
    """`pairs` has each twin and each of its others, as channels. Arrays end in turbines-by-pairs.

    `last` has the gaps of the latest days at full load, and `anchor` those of the first. `levels`
    has each channel's lasting and latest `excess`.
    """

    pairs: Rows
    last: Floats
    anchor: Floats
    levels: Floats

    @classmethod
    def at_rest(cls, turbines: int, channels: Channels) -> "Twins":
        stems = np.array([stem_of(name) for name in channels.temperatures])
        alike = (stems[:, None] == stems) & ~np.eye(len(stems), dtype=bool)
        pairs = np.array(np.nonzero(alike & (alike.sum(axis=1) >= 2)))
        unknown = np.full((_DAYS + 1, turbines, pairs.shape[1]), np.nan)
        return cls(pairs, unknown[1:], unknown[0], np.full((2, turbines, len(channels)), np.nan))

    def gaps(self, aggregates: Aggregates, load: Floats, starts: Rows) -> Floats:
        """The mean gaps at full load of the turbine-days that begin at the aggregates `starts`."""
        gaps = aggregates.heat[:, self.pairs[0]] - aggregates.heat[:, self.pairs[1]]
        known = np.isfinite(gaps) & (load > FULL_LOAD)[:, None]
        count = np.add.reduceat(known, starts, dtype=int)
        total = np.add.reduceat(np.where(known, gaps, 0), starts)
        return np.asarray(total / np.where(count > 0, count, np.nan))

    def advance(self, gaps: Floats) -> Floats:
        """Take in a day's gaps, and return the day's own `excess`."""
        if np.isnan(gaps).all():
            return np.full(self.levels.shape[1:], np.nan)
        self.last = np.where(np.isfinite(gaps), [*self.last[1:], gaps], self.last)
        lasting = median(self.last)
        first = np.isnan(self.anchor) & np.isfinite(self.last[0])
        self.anchor = np.where(first, lasting, self.anchor)
        excess = self.excess(np.array([lasting, median(self.last[-_LATEST_DAYS:]), gaps]))
        # When the hottest twin cools, the next is left on top without having risen against all.
        risen = self._least(lasting - self.anchor) > _AGAINST_ALL * excess[0]
        self.levels = np.array([excess[0] * risen, excess[1]])
        return np.asarray(excess[2])

    def excess(self, gaps: Floats) -> Floats:
        """Turbines-by-channels: how much further each is above its hottest twin than at first."""
        anchor = np.where(np.isfinite(gaps), self.anchor, np.nan)
        return np.asarray(self._least(gaps) - np.maximum(self._least(anchor), 0.0))

    def forget(self, turbine: int, channels: Mask) -> None:
        """Let these channels show a new anchor."""
        pairs = channels[self.pairs[0]]
        self.last[:, turbine, pairs] = self.anchor[turbine, pairs] = np.nan
        self.levels[:, turbine, channels] = np.nan

    def _least(self, values: Floats) -> Floats:
        """The least of each channel's pairs; NaN unless two are known."""
        own, starts = np.unique(self.pairs[0], return_index=True)
        known = np.add.reduceat(np.isfinite(values), starts, axis=-1, dtype=int)
        least = np.full((*values.shape[:-1], self.levels.shape[-1]), np.nan)
        least[..., own] = np.where(known >= 2, np.fmin.reduceat(values, starts, axis=-1), np.nan)
        return least
