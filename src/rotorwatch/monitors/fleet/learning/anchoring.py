"""How far each learned level has moved from its anchor, and from the levels of like turbines.

A model that keeps learning follows a slow fault. So at each retraining the new model is asked about
the part's first days: if they now look cool, the part has become that much warmer.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotorwatch.alarms.evidence import NewLevel
from rotorwatch.monitors.fleet.aggregates import Aggregates
from rotorwatch.monitors.fleet.learning.daily import Daily
from rotorwatch.monitors.fleet.learning.memory import MEMORY_DAYS, Excluded
from rotorwatch.monitors.fleet.learning.views import PART, PeerMedian
from rotorwatch.monitors.fleet.state import Anchors, Group, Norm, State
from rotorwatch.schema.arrays import Floats, Mask
from rotorwatch.schema.medians import MAD_TO_SIGMA, median

_ANCHOR_DAYS = 42
_FEWEST_DAYS = 7
_MARGIN_DAYS = 90  # more than lies between two retrainings
_FEWEST_TURBINES = 5
_FEWEST_LEVEL_DAYS = 14
_SAME_TIME_DAYS = 30  # a turbine that has been silent for longer is of another season


@dataclass(frozen=True)
class Past:
    """Each turbine's aggregates and gaps, and its healthy peers on the days `numbers`."""

    aggregates: list[Aggregates]
    gaps: list[list[Excluded]]
    numbers: NDArray[np.int64]
    peer_median: PeerMedian


def find_drift(state: State, group: Group, norm: Norm, past: Past) -> None:
    """Bring each channel's drift up to date with a new norm."""
    anchors = state.anchors
    own = _since_anchor(state, group, norm, past)
    # Before the first days leave the memory, later ones take over, with the drift until then.
    leaving = np.zeros(own.shape, dtype=bool)
    for turbine, aggregates in enumerate(past.aggregates):
        if len(days := np.unique(aggregates.day)) > MEMORY_DAYS - _MARGIN_DAYS:
            leaving[turbine] = anchors.start[turbine] < days[_MARGIN_DAYS - MEMORY_DAYS]
            anchors.start[turbine, leaving[turbine]] = days[-2 * _MARGIN_DAYS]
    if leaving.any():
        later = _since_anchor(state, group, norm, past)
        anchors.carried += np.nan_to_num(own - later) * leaving
        own = np.where(leaving, later, own)
    gained = own + anchors.carried
    # What most turbines have gained is the weather's doing, or the model's.
    shared = np.where(np.isfinite(gained).sum(axis=0) >= 3, median(gained), 0.0)
    anchors.gained = np.where(np.isfinite(gained), gained - np.maximum(shared, 0.0), anchors.gained)
    near = (state.day <= anchors.settled) & (anchors.gained <= anchors.most)
    anchors.pardoned = np.where(near, anchors.gained, anchors.pardoned)


def pardon(anchors: Anchors, at: tuple[int, Mask], level: NewLevel) -> None:
    """Move an anchor to the level that its part is about to show, if that is near enough.

    The allowance counts from the part's first days, so one repair after another gains nothing.
    """
    accepted = level.pardon + np.maximum(anchors.gained[at], 0.0) * level.accepted
    anchors.most[at] = np.maximum(accepted, anchors.pardoned[at])
    anchors.settled[at] = max(level.start + _ANCHOR_DAYS, level.decided)


def _since_anchor(state: State, group: Group, norm: Norm, past: Past) -> Floats:
    """How much cooler than the present level each channel's anchor days were."""
    shape = len(past.numbers), len(past.aggregates), len(group.channels)
    days, chosen = Daily.blank(*shape), np.zeros((2, *shape), dtype=bool)

    def look_back(turbine: int) -> None:
        aggregates = past.aggregates[turbine]
        place = np.searchsorted(past.numbers, aggregates.day)
        read = np.zeros(shape[::2], dtype=bool)
        if not len(place):
            return
        starts = np.flatnonzero(np.diff(place, prepend=-1))
        known = np.isfinite(np.column_stack([aggregates.heat, aggregates.curve[:, 0]]))
        read[place[starts]] = np.logical_or.reduceat(known, starts)
        chosen[:, :, turbine] = _anchor_days(turbine, read, state, past)
        aggregates = aggregates.where(np.asarray(chosen[:, :, turbine].any(axis=(0, 2)))[place])
        if len(owner := np.full(len(aggregates.number), turbine)):
            expected = norm.behaviour.expected(aggregates, owner, group.channels)
            starts, found = norm.behaviour.daily(aggregates, owner, expected)
            days.put(np.searchsorted(past.numbers, aggregates.day[starts]), owner[starts], found)

    list(group.each(look_back, range(len(past.aggregates))))
    rows = chosen.any(axis=(0, 2, 3))
    days = Daily(*(values[rows] for values in vars(days).values()))
    peer_median = PeerMedian(past.peer_median.residual[rows], past.peer_median.count[rows])
    deviations = norm.explanation.views(days, peer_median, group.channels)[PART]
    deviations = np.where(chosen[:, rows], deviations - norm.limits.centre[PART], np.nan)
    enough = np.isfinite(deviations).sum(axis=1) >= _FEWEST_DAYS
    return np.asarray(np.fmax(*np.where(enough, -median(deviations, axis=1), np.nan)))


def _anchor_days(turbine: int, read: Mask, state: State, past: Past) -> Mask:
    """The first days, and the first that are not left out. The cooler of the two is the anchor.

    So a fault in the first weeks does not raise it, and nor does an exclusion of the healthy past.
    """
    numbers = past.numbers[:, None]
    read = read & (numbers > state.anchors.start[turbine])
    sound = read.copy()
    for gap in past.gaps[turbine]:
        sound &= ~((numbers > gap.first) & (numbers <= gap.last) & gap.channels)
    first = np.array([days & (days.cumsum(axis=0) <= _ANCHOR_DAYS) for days in (read, sound)])
    for regime in state.regimes:  # a step that was learned within those days is no part of them
        if regime.turbine == turbine:
            before = first[:, :, regime.channels] & (numbers <= regime.start)
            cut = before.sum(axis=1, keepdims=True) >= _FEWEST_DAYS
            first[:, :, regime.channels] = np.where(cut, before, first[:, :, regime.channels])
    return first


def compare_neighbours(state: State, group: Group, norm: Norm) -> None:
    """A part that was hot from the start looks normal beside its past, but not beside others."""
    anchors, heat = state.anchors, np.s_[:, :-1]
    comparable = (norm.limits.days[PART] >= _FEWEST_LEVEL_DAYS) & (
        state.read_until > state.last_data - _SAME_TIME_DAYS
    )
    levels = np.where(comparable[heat], norm.behaviour.heat.levels, np.nan)
    enough = np.isfinite(levels).sum(axis=0) >= _FEWEST_TURBINES
    anchors.excess[heat] = np.where(enough, levels - median(levels), np.nan)
    anchors.scatter[:] = np.fmax(
        MAD_TO_SIGMA * median(np.abs(anchors.excess)), group.channels.level_scatter
    )
    first = np.nan_to_num(anchors.from_the_start + anchors.allowed).clip(0, anchors.most)
    anchors.allowed = np.where(state.day <= anchors.settled, first, anchors.allowed)
