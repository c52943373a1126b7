"""An entry covers what its author could see, and no more."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from rotorwatch.alarms.entries import Entry
from rotorwatch.alarms.evidence import Channel, Evidence, Reading, Scale
from rotorwatch.alarms.lifecycle import LifeCycle
from rotorwatch.alarms.records import DAYS_TO_ACT, SEVERITIES, Episode, Severity
from rotorwatch.schema.times import days_of

GROWN = 1.5
"""So many times the size that was seen is worse, even within one severity."""

_FRESH_DAYS = 5  # of calm, which clear an alarm that an upgrade has carried over
_CARRIED = "carried "


@dataclass
class Closing:
    """A dismissal or a resolution of a standing alarm, and when it lapsed; 0 if it has not."""

    component: str
    kind: str
    dismissed: bool
    size: float
    severity: Severity
    lapsed: float = 0.0

    @classmethod
    def of(cls, entry: Entry, seen: Episode, standing: Sequence[LifeCycle]) -> "Closing":
        """It covers the alarm as it was then, but never more than its author was shown."""
        size, severity = _largest(seen), seen.severity
        if present := [cycle.present for cycle in standing]:
            size = min(size, max(own for own, _ in present))
            gravest = max((own for _, own in present), key=SEVERITIES.index)
            severity = min(severity, gravest, key=SEVERITIES.index)
        return cls(seen.component, seen.kind, entry.action == "dismissal", size, severity)

    def covers(self, cycle: LifeCycle) -> bool:
        """Whether a channel is no worse than that. Noise across a step of severity is not worse."""
        if cycle.awaits_verdict or not cycle.readings:
            return True
        size, severity = cycle.recent[-1]
        graver = _is_graver(severity, self.severity)
        if not cycle.channel.baseline:
            return not graver
        noise = max(cycle.readings[-1].noise, cycle.channel.scale.smallest)
        return not (size > self.size + noise and (graver or size > GROWN * self.size))

    @staticmethod
    def is_exceeded(seen: Episode, episode: Episode) -> bool:
        """Whether an episode that is over had become worse than it was seen."""
        graver = _is_graver(episode.severity, seen.severity)
        return graver or _largest(episode) > GROWN * _largest(seen)


def _is_graver(severity: Severity, than: Severity) -> bool:
    """Severities that leave the same time to act are as grave as each other."""
    return DAYS_TO_ACT.get(severity, 365) < DAYS_TO_ACT.get(than, 365)


def _largest(episode: Episode) -> float:
    return max(abs(episode.deviation or 0.0), abs(episode.worst.size) if episode.worst else 0.0)


def carried_cycle(seen: Episode, known: float) -> LifeCycle:
    """An alarm that stood before an upgrade, and that replaying the record did not raise."""
    scale, part = Scale(seen.unit), seen.component
    key = f"{_CARRIED}{part} {seen.kind}"
    channel = Channel(key, seen.signals, part, seen.kind, scale, part, (part,), baseline=False)
    cycle = LifeCycle(channel, "over", [Reading(known, abs(seen.deviation or 0.0))])
    cycle.begin(days_of(seen.onset), days_of(seen.raised))
    cycle.grade()
    cycle.severity, cycle.recent = seen.severity, [(_largest(seen), seen.current or seen.severity)]
    cycle.due = known + DAYS_TO_ACT[seen.severity]
    return cycle


def carried_evidence(cycles: Mapping[str, LifeCycle], evidence: Evidence) -> list[Evidence]:
    """The same evidence for a carried alarm of its signal, which only fresh calm days clear."""
    own = evidence.channel
    cycle = cycles.get(f"{_CARRIED}{own.component} {own.kind}")
    if not (cycle and cycle.stands and own.baseline):
        return []
    named, readings = cycle.channel.signals[:1], cycle.readings
    stale = bool(readings) and readings[-1].time >= evidence.reading.time
    if stale or (named and own.signals and named[0] not in own.signals):
        return []
    waits = evidence.level == "calm" and len(readings) < _FRESH_DAYS
    level = "easing" if waits else evidence.level
    return [replace(evidence, channel=cycle.channel, level=level)]
