"""What watching a group works on, and what it carries from day to day.

Turbines and channels go by their place in the group, and times by their day number.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rotorwatch.alarms.entries import Entry
from rotorwatch.monitors.fleet.aggregates import Aggregates
from rotorwatch.monitors.fleet.channels import Channels
from rotorwatch.monitors.fleet.learning.behaviour import Behaviour
from rotorwatch.monitors.fleet.learning.limits import Limits, Weeks
from rotorwatch.monitors.fleet.learning.views import VIEWS, Explanation
from rotorwatch.monitors.fleet.watching.tracking import Latch, Tracker
from rotorwatch.monitors.fleet.watching.twins import Twins
from rotorwatch.monitors.protocol import Each
from rotorwatch.schema.arrays import Floats, Mask

RECENT_DAYS = 21

OWN_PAST, NEIGHBOURS, TWINS = REFERENCES = range(3)
"""What a channel's level is held against for good, whatever is learned."""


@dataclass(frozen=True)
class Member:
    """One turbine. It learns from no day after `until`, unless a part has just been repaired."""

    aggregates: Aggregates
    until: float
    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class Group:
    """Like turbines, with the settings that they are watched under."""

    members: list[Member]
    channels: Channels
    units: int
    seed: int
    limit_scale: float
    each: Each = map


@dataclass(frozen=True)
class Norm:
    """What the last retraining learned.

    `oldest` is each turbine's first day that is still needed, and `hottest` the top of each
    channel's healthy range.
    """

    day: int
    behaviour: Behaviour
    explanation: Explanation
    limits: Limits
    oldest: Floats
    hottest: Floats


@dataclass(frozen=True)
class Regime:
    """A part's new behaviour, which is learned from the days after `start` alone.

    Its days up to `decided` are learned from even if an alarm stood on them.
    """

    turbine: int
    channels: list[int]
    start: int
    decided: int


@dataclass
class Anchors:
    """Turbines-by-channels: where each level stands against what it must not leave.

    `gained` is how far the learned level has moved from the channel's first days. Those are the
    days after `start`, plus `carried` once the true first days have left the memory. Repairs and
    acceptances have `pardoned` some of that, up to `most`, and may revise it until `settled`.
    `excess` is the learned level above the middle one of like turbines, of which `allowed` has been
    pardoned, and `scatter` is how much their levels differ.
    """

    start: Floats
    carried: Floats
    gained: Floats
    pardoned: Floats
    most: Floats
    settled: Floats
    allowed: Floats
    excess: Floats
    scatter: Floats

    @property
    def drift(self) -> Floats:
        """How far the learned level is from the anchor."""
        return self.gained - self.pardoned

    @property
    def from_the_start(self) -> Floats:
        """How much hotter than its neighbours' a part was before it gained anything."""
        return np.asarray(self.excess - np.maximum(self.gained, 0.0) - self.allowed)


@dataclass(frozen=True)
class Recent:
    """The last days that were judged: their numbers, and each view's deviations."""

    numbers: NDArray[np.int64]
    deviations: Floats

    def followed_by(self, later: "Recent") -> "Recent":
        return Recent(
            np.concatenate([self.numbers, later.numbers])[-RECENT_DAYS:],
            np.concatenate([self.deviations, later.deviations], axis=1)[:, -RECENT_DAYS:],
        )


@dataclass
class State:
    """Everything that is known at the end of `day`, and so what a checkpoint holds.

    Arrays end in turbines-by-channels. `lately` is the part view's usual deviation in the last
    weeks. `near` and `far` follow the distance from each of the `REFERENCES`. A `doubted` channel
    is being kept out of learning, and so does not speak for its peers.
    """

    day: int
    temperatures: list[str]
    days_of_data: int
    last_data: int
    norm: Norm | None
    rise: Tracker
    fall: Tracker
    near: Latch
    far: Latch
    anchors: Anchors
    twins: Twins
    recent: Recent
    weeks: Weeks
    lately: Floats
    doubted: Mask
    read_until: Floats
    measured_until: Floats
    months_unseen: Floats
    unfamiliar: Floats
    regimes: list[Regime] = field(default_factory=list)

    @classmethod
    def before(cls, day: int, group: Group) -> "State":
        """The state of a group whose first data comes after `day`."""
        views, shape = len(VIEWS), (len(group.members), len(group.channels))
        return cls(
            day,
            list(group.channels.temperatures),
            days_of_data=0,
            last_data=0,
            norm=None,
            rise=Tracker.at_rest(views, shape),
            fall=Tracker.at_rest(1, shape),
            near=Latch.at_rest((len(REFERENCES), *shape)),
            far=Latch.at_rest((len(REFERENCES), *shape)),
            anchors=Anchors(*np.zeros((7, *shape)), *np.full((2, *shape), np.nan)),
            twins=Twins.at_rest(len(group.members), group.channels),
            recent=Recent(np.zeros(0, int), np.zeros((views, 0, *shape))),
            weeks=Weeks(np.zeros(0, int), np.zeros((views, 0, *shape), "f4")),
            lately=np.zeros(shape),
            doubted=np.zeros(shape, dtype=bool),
            read_until=np.zeros(shape),
            months_unseen=np.zeros(shape),
            measured_until=np.zeros(shape),
            unfamiliar=np.zeros(shape),
        )
