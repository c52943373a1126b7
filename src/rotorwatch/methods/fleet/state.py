"""What watching a group works on, and what it carries from day to day.

Turbines and channels go by their place in the group, and times by their day number.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rotorwatch.methods.fleet.cells import Cells
from rotorwatch.methods.fleet.channels import Channels
from rotorwatch.methods.fleet.learning.behaviour import Behaviour, Each
from rotorwatch.methods.fleet.learning.limits import Limits, Weeks
from rotorwatch.methods.fleet.learning.views import VIEWS, Explanation
from rotorwatch.methods.fleet.watching.tracking import Tracker
from rotorwatch.signals.arrays import Floats

RECENT_DAYS = 91


class Entry(NamedTuple):
    """Something noted of a component: its period, and when the note was made."""

    component: str
    first: float
    last: float
    known: float


@dataclass(frozen=True)
class Member:
    """One turbine. It learns from no day after `until`, unless a part has just been repaired."""

    cells: Cells
    until: float = np.inf
    in_kw: bool = True
    repairs: tuple[Entry, ...] = ()
    failures: tuple[Entry, ...] = ()
    exclusions: tuple[Entry, ...] = ()
    dismissals: tuple[Entry, ...] = ()

    @property
    def entries(self) -> tuple[tuple[Entry, ...], ...]:
        return self.repairs, self.failures, self.exclusions, self.dismissals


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
    """What the last renewal learned.

    `oldest` is each turbine's first day that is still needed, and `hottest` the top of each
    temperature's healthy range.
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


@dataclass(frozen=True)
class Check:
    """A repair whose part has no new regime yet.

    `before` is views-by-channels: how far each had risen, or 0 where no alarm stood.
    """

    turbine: int
    channels: list[int]
    time: float
    before: Floats


@dataclass(frozen=True)
class Shift:
    """A new level that has been learned, of which a notice tells."""

    turbine: int
    channel: int
    onset: float
    raised: int
    size: float
    cause: Literal["repair", "steady", "dismissed"]


@dataclass(frozen=True)
class Outlier:
    """A part that has run hotter than its neighbours' from the start. `cleared` may be 0."""

    turbine: int
    channel: int
    onset: int
    raised: int
    cleared: int
    size: float
    grave: bool


@dataclass(frozen=True)
class Recent:
    """The last days that were judged: their numbers, each view's deviations, and the load."""

    numbers: NDArray[np.int64]
    deviations: Floats
    load: Floats

    def followed_by(self, later: "Recent") -> "Recent":
        return Recent(
            np.concatenate([self.numbers, later.numbers])[-RECENT_DAYS:],
            np.concatenate([self.deviations, later.deviations], axis=1)[:, -RECENT_DAYS:],
            np.concatenate([self.load, later.load])[-RECENT_DAYS:],
        )


@dataclass
class State:
    """Everything that is known at the end of `day`, and so what a checkpoint holds.

    Arrays end in turbines-by-channels. `last_three` has each view's latest deviations, and
    `spread` its latest limit. `former` is how much warmer a part's last regime ran.
    """

    day: int
    temperatures: list[str]
    days_of_data: int
    last_data: int
    norm: Norm | None
    rise: Tracker
    fall: Tracker
    recent: Recent
    weeks: Weeks
    last_three: Floats
    spread: Floats
    former: Floats
    read_until: Floats
    measured_until: Floats
    months_unseen: Floats
    unfamiliar: Floats
    regimes: list[Regime] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    shifts: list[Shift] = field(default_factory=list)
    outliers: list[Outlier] = field(default_factory=list)

    @classmethod
    def before(cls, day: int, group: Group) -> "State":
        """The state of a group whose first data comes after `day`."""
        views, shape = len(VIEWS), (len(group.members), len(group.channels))
        nothing = Recent(np.zeros(0, int), np.zeros((views, 0, *shape)), np.zeros((0, shape[0])))
        return cls(
            day,
            list(group.channels.temperatures),
            days_of_data=0,
            last_data=0,
            norm=None,
            rise=Tracker.at_rest(views, shape),
            fall=Tracker.at_rest(1, shape),
            recent=nothing,
            weeks=Weeks(np.zeros(0, int), np.zeros((views, 0, *shape), "f4")),
            last_three=np.full((3, views, *shape), np.nan),
            spread=np.ones((views, *shape)),
            former=np.zeros((views, *shape)),
            read_until=np.zeros(shape),
            months_unseen=np.zeros(shape),
            measured_until=np.zeros(shape),
            unfamiliar=np.zeros(shape),
        )
