"""What a monitor tells the life cycle, and what the life cycle tells it in return.

Times here are days since 1970, as `signals.times.days_of` gives them.
"""

import math
from dataclasses import dataclass
from typing import Literal

from rotorwatch.alarms.records import VISIT_KINDS, Kind, Severity

Level = Literal["calm", "easing", "over"]
"""A monitor's verdict on a reading. "easing" keeps an alarm standing, but raises none."""

_GRADES: tuple[Severity, ...] = ("low", "medium", "high", "critical")


@dataclass(frozen=True)
class Scale:
    """How deviations in one unit are weighed.

    A deviation is medium, high and critical from each of `steps` on, or from so many times a
    channel's noise as `noise_steps` says, if that is more. A change under `smallest` is not worth
    a word. A sound new part may differ from the old one by `tolerance`, and a steady deviation up
    to `moderate` may become the part's usual level. `bands` are a method's own words for the four
    severities, if it has any.
    """

    unit: str
    steps: tuple[float, float, float] = (math.inf, math.inf, math.inf)
    noise_steps: tuple[float, float, float] = (0.0, 0.0, 0.0)
    smallest: float = 0.0
    tolerance: float = 0.0
    moderate: float = 0.0
    bands: tuple[str, ...] = ()

    def steps_at(self, noise: float) -> list[float]:
        """The three steps on a channel with so much noise."""
        return [
            max(s, times * noise) for s, times in zip(self.steps, self.noise_steps, strict=True)
        ]

    def severity(self, size: float, noise: float = 0.0) -> Severity:
        """How grave a deviation is."""
        return _GRADES[sum(size >= step for step in self.steps_at(noise))]


@dataclass(frozen=True)
class Channel:
    """One thing that is watched on a turbine. `key` tells it from the turbine's others.

    Channels of one `part` change together, and a repair of any component in `reached_by` can
    change them. A channel with a `baseline` is held against a learned level, which a repair or an
    acceptance renews. One that `adapts` goes on learning, so its alarms must be kept out of that.
    `against` says in words what it is compared with. For `memory` days after a repair, its readings
    still tell of the time before. Its size is the median of its last `smoothing` readings. A
    repair's check waits `patience` days for a reading.
    """

    key: str
    signals: tuple[str, ...]
    component: str
    kind: Kind
    scale: Scale
    part: str
    reached_by: tuple[str, ...]
    baseline: bool = True
    adapts: bool = False
    against: str = "expected"
    memory: float = 1.0
    smoothing: int = 3
    patience: float = 10.0

    @property
    def one_sided(self) -> bool:
        """Whether only a deviation upwards is bad."""
        return self.kind in ("overheating", "underperformance") or self.against != "expected"

    @property
    def asks_for_visit(self) -> bool:
        return self.kind in VISIT_KINDS


@dataclass(frozen=True)
class Reading:
    """A channel's deviation in its own unit, over the day or less that ends at `time`.

    `noise` is the size up to which a reading is ordinary. `loaded` and `loaded_noise` are the same
    for the hours at high load, and `load` is the mean share of rated power. `drift` is how far the
    learned level itself has moved from the part's anchor. `remark` suggests a cause.
    """

    time: float
    size: float = math.nan
    noise: float = 0.0
    loaded: float = math.nan
    loaded_noise: float = 0.0
    load: float = math.nan
    drift: float = 0.0
    remark: str = ""


@dataclass(frozen=True)
class Evidence:
    """A reading that its monitor has thresholded.

    `onset` is when the trouble probably began, and `room` the deviation at which the part would
    pass its absolute limit.
    """

    channel: Channel
    level: Level
    reading: Reading
    onset: float
    room: float = math.inf


@dataclass(frozen=True)
class Gap:
    """The days after `first` and up to `last` teach nothing of a part.

    A `mild` one may have been no fault, so it still shows how far a healthy part can wander.
    """

    part: str
    first: float
    last: float
    reason: str
    mild: bool = False


@dataclass(frozen=True)
class NewLevel:
    """From `decided` on, a part is held against what it has done since `start`.

    With a `pardon`, its anchor moves there too, if that lies within so much of the part's first
    level, or of its last learned one if a person has `accepted` it.
    """

    part: str
    start: float
    decided: float
    pardon: float | None = None
    accepted: bool = False


@dataclass(frozen=True)
class Lessons:
    """All that the life cycles of one turbine have decided about learning so far."""

    gaps: list[Gap]
    levels: list[NewLevel]
