"""A repair is checked, not believed.

After it, the part is still held against its healthy past, with the tolerance of a new part. If its
deviation has not gone, its alarm stands and nothing is learned. Otherwise it gets a new level once
it has shown that level for some days, and is not rising.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from rotorwatch.alarms import series
from rotorwatch.alarms.evidence import Channel, Reading
from rotorwatch.alarms.lifecycle import LifeCycle
from rotorwatch.alarms.records import RepairVerdict

_CURED = 0.5  # the share of the deviation that has to go
_WARMER = 1.55  # times its noise: what one reading may add to the tolerance by chance
# These count readings, so days on which the turbine stood do not use them up:
_BEFORE = 7
FOR_A_VERDICT = 3
_FOR_A_LEVEL = 9
_WAIT_FOR_HIGH_LOAD = 21  # where the fault showed at high load alone
_WAIT_TO_SETTLE = 42


@dataclass
class Check:
    """One repair, or one accepted level, and what the readings after `time` made of it.

    `accepted` is the deviation that a person has called normal. A check `renews` no level if the
    model has already learned what followed. `sizes` has the median deviation before and after, by
    signal, of the channels on which an alarm stood, and `others` the range before of the rest.
    """

    component: str
    time: float
    accepted: float | None = None
    renews: bool = True
    verdict: RepairVerdict = "checking"
    decided: float = 0.0
    sizes: dict[str, tuple[float, float]] = field(default_factory=dict)
    others: dict[str, tuple[float, float]] = field(default_factory=dict)

    def reaches(self, channel: Channel) -> bool:
        return self.component in channel.reached_by and (self.renews or not channel.baseline)

    def since(self, cycle: LifeCycle) -> list[Reading]:
        return [reading for reading in cycle.readings if reading.time > self.time]


def level_before(cycle: LifeCycle) -> Reading | None:
    """What a repair now has to improve on; None if there is no excess that could be checked."""
    if cycle.awaits_verdict:
        return cycle.before
    if not (cycle.readings and cycle.worst and cycle.worst.size > 0):
        return None
    windy = [r.loaded for r in cycle.readings if not math.isnan(r.loaded)][-_BEFORE:]
    size = series.middle(r.size for r in cycle.readings[-_BEFORE:])
    return replace(cycle.readings[-1], size=size, loaded=series.middle(windy))


def range_before(cycle: LifeCycle) -> tuple[float, float] | None:
    """The lowest and the highest deviation of the last weeks."""
    sizes = [r.size for r in cycle.readings[-_WAIT_FOR_HIGH_LOAD:] if not math.isnan(r.size)]
    return (min(sizes), max(sizes)) if len(sizes) >= _BEFORE else None


def is_another_part(check: Check, cycles: Sequence[LifeCycle]) -> bool:
    """Whether a sensor that had no alarm has left its range, as when a part is exchanged."""
    for cycle in cycles:
        before, since = check.others.get(cycle.channel.key), check.since(cycle)
        if before is not None and len(since) > 1:
            now = series.middle(r.size for r in since)
            if max(before[0] - now, now - before[1]) > since[-1].noise:
                return True
    return False


def is_cured(
    check: Check, cycle: LifeCycle, tolerance: float, another_part: bool, needed: int
) -> bool | None:
    """Whether the deviation has gone, at the load that showed it best. None while unknown.

    Another part owes nothing to the old one's fault, and only has to be within the tolerance.
    """
    since, before = check.since(cycle), cycle.before
    if before is None or len(since) < needed:
        return None
    was, now, noise = before.size, [r.size for r in since], since[-1].noise
    clearer = before.loaded * before.noise > before.size * before.loaded_noise
    if clearer and len(since) < _WAIT_FOR_HIGH_LOAD:
        was, noise = before.loaded, since[-1].loaded_noise
        now = [r.loaded for r in since if not math.isnan(r.loaded)]
    halved = math.inf if another_part else _CURED * was
    allowed = max(min(halved, tolerance + _WARMER * noise), noise)
    if len(now) < needed:
        # Calm days cannot show that it is cured, but they can show that it is not.
        return False if series.middle(r.size for r in since) > allowed else None
    check.sizes[next(iter(cycle.channel.signals), "")] = was, series.middle(now)
    return series.middle(now) <= allowed


def is_tolerated(check: Check, cycle: LifeCycle, tolerance: float) -> bool:
    """Whether the latest readings are those of a sound new part, or too few to tell."""
    since = check.since(cycle)
    if len(since) < min(cycle.channel.smoothing, 2):
        return True
    figure, _ = series.graded(cycle.channel, since)
    noise = since[-1].loaded_noise if figure.at_high_load else since[-1].noise
    return figure.size <= tolerance + _WARMER * noise


def has_settled(
    check: Check, cycles: Sequence[LifeCycle], tolerance: Callable[[LifeCycle], float]
) -> bool | None:
    """Whether the part has shown its new level. False if it never will, and None so far."""
    readings = [check.since(cycle) for cycle in cycles]
    days = max(map(len, readings), default=0)
    if days < _FOR_A_LEVEL:
        return None
    rising = any(
        series.change(since) > 2 * max(cycle.channel.scale.smallest, since[-1].noise)
        for cycle, since in zip(cycles, readings, strict=True)
        if since and cycle.channel.kind != "level_shift"
    )
    if rising:
        return False if days >= _WAIT_TO_SETTLE else None
    # A model that adapts keeps count of what it takes in, against its anchor. Any other does not.
    beyond = any(
        series.middle(r.size for r in since) > max(tolerance(cycle), since[-1].noise)
        for cycle, since in zip(cycles, readings, strict=True)
        if since and not cycle.channel.adapts
    )
    return not beyond and not any(cycle.stands for cycle in cycles)
