"""The life cycles of one turbine under one method, and what passes between them.

Evidence and entries come in order of time. What a monitor should learn is decided only in `review`,
at stops that the calendar fixes, so that daily runs and one long run agree.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from rotorwatch.alarms import repairs, series, steps
from rotorwatch.alarms.closing import GROWN, Closing, carried_cycle, carried_evidence
from rotorwatch.alarms.entries import Entry
from rotorwatch.alarms.evidence import Channel, Evidence, Gap, Lessons, NewLevel, Reading, Scale
from rotorwatch.alarms.lifecycle import Ended, Event, LifeCycle
from rotorwatch.alarms.records import Episode, Figure, Repair
from rotorwatch.alarms.repairs import Check
from rotorwatch.phrases import day
from rotorwatch.schema.times import day_time, days_of

_BEFORE_ONSET_DAYS = 14  # a fault is there before it shows
_ACCEPTED_DAYS = 14  # the days before an acceptance, which show the level that was accepted
_SHOWN_IN_TRAINING_DAYS = 28
_REASONS = {
    "overheating": "ran hot",
    "underperformance": "lost power",
    "level_shift": "ran cooler than before, with no repair recorded",
}


@dataclass
class LifeCycles:
    """One turbine's life cycles by channel.

    Its model knows what followed any repair before `repairs_from`, and learns from no day after
    `learns_until`. `closings` are the dismissals and resolutions in force, and `false` the alarms
    that were dismissed. `forgiven` is how much each channel has gained at the repairs so far.
    """

    repairs_from: float = -math.inf
    learns_until: float = math.inf
    cycles: dict[str, LifeCycle] = field(default_factory=dict)
    ended: list[Ended] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    levels: list[NewLevel] = field(default_factory=list)
    closings: list[Closing] = field(default_factory=list)
    false: list[Episode] = field(default_factory=list)
    forgiven: dict[str, float] = field(default_factory=dict)

    @property
    def open_checks(self) -> list[Check]:
        return [check for check in self.checks if check.verdict == "checking"]

    @property
    def followed(self) -> set[str]:
        """The components of which every reading is needed, and not only the suspect ones."""
        standing = {cycle.channel.component for cycle in self.cycles.values() if cycle.stands}
        return standing | {check.component for check in self.open_checks}

    @property
    def retired(self) -> set[str]:
        """The signals that a person has stopped expecting."""
        cycles = self.cycles.values()
        return {name for c in cycles if c.phase == "retired" for name in c.channel.signals}

    @property
    def learning(self) -> dict[str, str]:
        """The components that are about to get a new level, each with the reason."""
        channels, found = [c.channel for c in self.cycles.values() if c.channel.baseline], {}
        for check in (check for check in self.open_checks if check.renews):
            reason = f"learning its level after the repair of {day(day_time(check.time))}"
            reached = [name for c in channels if check.reaches(c) for name in c.reached_by]
            for name in (check.component, *reached):
                found[name] = reason if check.accepted is None else "learning its accepted level"
        return found

    def repairs(self) -> tuple[Repair, ...]:
        """What the data has made of each repair."""
        return tuple(
            Repair(check.component, day_time(check.time), check.verdict, check.sizes)
            for check in self.checks
            if check.accepted is None
        )

    def take(self, evidence: Evidence) -> None:
        """Take in one reading."""
        channel, time = evidence.channel, evidence.reading.time
        if (cycle := self.cycles.get(channel.key)) is None:
            cycle = self.cycles[channel.key] = LifeCycle(channel)
        check = self._check_of(channel)
        if check and check.accepted is None:
            cycle.repaired = check.time
            if time <= check.time + channel.memory:
                return  # it still tells of the time before
        cycle.note(evidence)
        if cycle.awaits_verdict and check:
            cycle.take(evidence)
            self._judge_repair(check, cycle)
        elif cycle.stands or not (evidence.level == "over" and self._is_muted(cycle, check)):
            self._keep(cycle.take(evidence))
        if cycle.stands and not cycle.awaits_verdict:
            self._on_standing(cycle, time)
        for carried in carried_evidence(self.cycles, evidence):
            self.take(carried)

    def enter(self, entry: Entry) -> None:
        """Take in what a person or a logbook said."""
        if entry.action == "repair":
            self._repair(entry)
        if (seen := entry.seen) is None:
            return
        standing = self._standing(seen.component, seen.kind)
        if entry.action == "standing":
            if not standing:
                cycle = carried_cycle(seen, entry.known)
                self.cycles[cycle.channel.key] = cycle
        elif entry.action == "acceptance":
            self._accept(entry, seen, standing)
        else:
            if entry.action == "dismissal":
                self.false.append(replace(seen, cleared=seen.cleared or day_time(entry.known)))
            if seen.cleared is None:
                self._reopen(seen.component, seen.kind)
                self.closings.append(Closing.of(entry, seen, standing))
                for cycle in standing:  # rescoring may have found more than its author was shown
                    self._lapse_if_worse(cycle, entry.known)

    def review(self, stop: float) -> None:
        """Decide which parts get a new level."""
        for check in self.open_checks:
            self._review_check(check, stop)
        adapting = [cycle for cycle in self.cycles.values() if cycle.channel.adapts]
        for part in sorted({cycle.channel.part for cycle in adapting if cycle.stands}):
            cycles = [cycle for cycle in adapting if cycle.channel.part == part]
            if not any(self._check_of(cycle.channel) for cycle in cycles):
                self._review_step(part, cycles, stop)
        followed = self.followed
        self.cycles = {
            key: cycle
            for key, cycle in self.cycles.items()
            if cycle.phase != "clear"
            or followed.intersection(cycle.channel.reached_by)
            or (cycle.readings and cycle.readings[-1].time > stop - _BEFORE_ONSET_DAYS)
        }

    def lessons(self) -> Lessons:
        """What is to be left out of learning, and the new levels."""
        return Lessons(list(self._gaps()), self.levels)

    def episodes(self, now: float) -> list[tuple[Channel, Episode]]:
        """Every episode so far, when the turbine's data ends `now`."""
        found = [(ended.channel, ended.episode) for ended in self.ended]
        for cycle in self.cycles.values():
            if not cycle.stands:
                continue
            check, cured = self._check_of(cycle.channel), None
            if cycle.awaits_verdict and check:
                last = max([check.time, *(reading.time for reading in cycle.readings[-1:])])
                if now - last > cycle.channel.patience:
                    cycle.move("silence", now)
                cured = self._is_cured(check, cycle, needed=1)
            closing = self._closing(cycle.channel)
            lapsed = day_time(closing.lapsed) if closing and closing.lapsed else None
            found.append((cycle.channel, replace(cycle.episode(cured is not False), lapsed=lapsed)))
        return found

    def _standing(self, component: str, kind: str) -> list[LifeCycle]:
        """The channels that make up one alarm."""
        return [
            cycle
            for cycle in self.cycles.values()
            if cycle.stands and (cycle.channel.component, cycle.channel.kind) == (component, kind)
        ]

    def _check_of(self, channel: Channel) -> Check | None:
        return next((check for check in self.open_checks[::-1] if check.reaches(channel)), None)

    def _closing(self, channel: Channel) -> Closing | None:
        alarm = channel.component, channel.kind
        return next((c for c in self.closings if (c.component, c.kind) == alarm), None)

    def _reopen(self, component: str, kind: str) -> None:
        self.closings = [c for c in self.closings if (c.component, c.kind) != (component, kind)]

    def _keep(self, ended: Ended | None) -> None:
        if ended:
            self.ended.append(ended)
            if not self._standing(ended.episode.component, ended.episode.kind):
                self._reopen(ended.episode.component, ended.episode.kind)

    def _end(self, cycles: list[LifeCycle], event: Event, time: float) -> None:
        for cycle in cycles:
            self._keep(cycle.move(event, time))

    def _tolerance(self, check: Check, cycle: LifeCycle) -> float:
        """One repair after another must not add up to a hot part that counts as normal."""
        if check.accepted is not None:
            return GROWN * check.accepted
        return max(cycle.channel.scale.tolerance - self.forgiven.get(cycle.channel.key, 0.0), 0.0)

    def _is_muted(self, cycle: LifeCycle, check: Check | None) -> bool:
        """A new part may differ a little, and a notice adds nothing to an alarm on its part."""
        channel = cycle.channel
        if channel.kind == "level_shift" and any(
            other.stands and other.channel.asks_for_visit and other.channel.part == channel.part
            for other in self.cycles.values()
        ):
            return True
        if check is None or not channel.baseline:
            return False
        return repairs.is_tolerated(check, cycle, self._tolerance(check, cycle))

    def _on_standing(self, cycle: LifeCycle, time: float) -> None:
        channel = cycle.channel
        if channel.asks_for_visit and cycle.raised == time:
            notices = self._standing(channel.component, "level_shift")
            self._end([n for n in notices if n.channel.part == channel.part], "replaced", time)
        self._lapse_if_worse(cycle, time)

    def _lapse_if_worse(self, cycle: LifeCycle, time: float) -> None:
        channel, closing = cycle.channel, self._closing(cycle.channel)
        if closing and not closing.lapsed and not closing.covers(cycle):
            closing.lapsed = time
            if closing.dismissed:  # the advice is given anew, and so is its date
                for other in self._standing(channel.component, channel.kind):
                    other.postpone(time)

    def _repair(self, entry: Entry) -> None:
        self.checks = [
            check
            for check in self.checks
            if check.component != entry.component or check.verdict != "checking"
        ]
        check = Check(entry.component, entry.last, renews=entry.last >= self.repairs_from)
        for cycle in list(self.cycles.values()):
            if not check.reaches(cycle.channel):
                continue
            if cycle.stands:
                cycle.before = repairs.level_before(cycle)
                self._end([cycle], "repair" if cycle.before else "replaced", entry.last)
            elif cycle.channel.asks_for_visit and (before := repairs.range_before(cycle)):
                check.others[cycle.channel.key] = before
            cycle.readings, cycle.repaired = [], entry.last
        if check.renews or any(cycle.awaits_verdict for cycle in self.cycles.values()):
            self.checks.append(check)

    def _judge_repair(self, check: Check, cycle: LifeCycle) -> None:
        if (cured := self._is_cured(check, cycle, repairs.FOR_A_VERDICT)) is not None:
            self._end([cycle], "cured" if cured else "failed", check.time)
        closing = self._closing(cycle.channel)
        if cured is False and closing and not closing.dismissed:
            closing.lapsed = closing.lapsed or cycle.readings[-1].time

    def _is_cured(self, check: Check, cycle: LifeCycle, needed: int) -> bool | None:
        part = [other for other in self.cycles.values() if other.channel.part == cycle.channel.part]
        another = repairs.is_another_part(check, part)
        return repairs.is_cured(check, cycle, self._tolerance(check, cycle), another, needed)

    def _accept(self, entry: Entry, seen: Episode, standing: list[LifeCycle]) -> None:
        if seen.kind == "sensor":
            self._end(standing, "retire", entry.known)
            return
        fell = seen.worst is not None and seen.worst.size < 0  # that pardons no rise
        covered = 0.0 if fell else Closing.of(entry, seen, standing).size
        start = max(entry.known - _ACCEPTED_DAYS, days_of(seen.onset))
        self.checks.append(Check(seen.component, start, accepted=covered))
        self._end([cycle for cycle in standing if cycle.channel.baseline], "replaced", entry.known)

    def _review_check(self, check: Check, stop: float) -> None:
        reached = [cycle for cycle in self.cycles.values() if check.reaches(cycle.channel)]
        if any(cycle.awaits_verdict for cycle in reached):
            return
        sized = [cycle for cycle in reached if cycle.channel.scale.unit]
        failed = any(cycle.stands and cycle.channel.baseline for cycle in sized)
        settled = not failed and repairs.has_settled(check, sized, partial(self._tolerance, check))
        if settled is None:
            return
        check.verdict, check.decided = "cured" if settled else "failed", stop
        learned = [cycle for cycle in sized if cycle.channel.baseline and settled]
        accepted, start = check.accepted is not None, math.floor(check.time) + 1
        for part, cycle in sorted({cycle.channel.part: cycle for cycle in learned}.items()):
            pardon = self._tolerance(check, cycle) if accepted else cycle.channel.scale.tolerance
            self.levels.append(NewLevel(part, start, stop, pardon, accepted))
        for cycle in learned:
            gain = series.middle(r.size + r.drift for r in check.since(cycle))
            before = self.forgiven.pop(cycle.channel.key, 0.0)
            if check.accepted is None and before + gain > 0:
                self.forgiven[cycle.channel.key] = before + gain
            cycle.readings = []

    def _review_step(self, part: str, cycles: list[LifeCycle], stop: float) -> None:
        standing = [cycle for cycle in cycles if cycle.stands]
        closing = self._closing(standing[0].channel)
        dismissed = bool(closing and closing.dismissed and not closing.lapsed)
        last_chance = stop == self.learns_until and not standing[0].channel.asks_for_visit
        needed = steps.SOONEST_DAYS if dismissed or last_chance else steps.STEADY_DAYS
        began, late = steps.began(cycles), stop > self.learns_until and not dismissed
        if late and began > self.learns_until - _SHOWN_IN_TRAINING_DAYS:
            return  # a training period is over, and it has too few days of the new level
        if (start := steps.steady_since(cycles, needed)) is not None:
            self.levels.append(NewLevel(part, math.floor(began if late else start), stop))
            self._end(standing, "replaced", stop)
            for cycle in cycles:
                cycle.readings = []

    def _gaps(self) -> Iterator[Gap]:
        for ended in self.ended:
            episode, channel = ended.episode, ended.channel
            if channel.adapts and episode.cleared and not self._was_false(episode):
                mild = ended.event == "calm" and episode.severity != "critical"
                yield self._gap(channel, days_of(episode.onset), days_of(episode.cleared), mild)
        for cycle in self.cycles.values():
            channel = cycle.channel
            if channel.adapts and cycle.stands:
                yield self._gap(channel, cycle.onset, math.inf, mild=False)
            if channel.adapts and (check := self._check_of(channel)):
                yield Gap(channel.part, check.time, math.inf, "a repair is being checked")

    def _was_false(self, episode: Episode) -> bool:
        return any(
            (seen.component, seen.kind) == (episode.component, episode.kind)
            and seen.raised <= (episode.cleared or seen.raised)
            and episode.raised <= (seen.cleared or episode.raised)
            and not Closing.is_exceeded(seen, episode)
            for seen in self.false
        )

    def _gap(self, channel: Channel, onset: float, cleared: float, mild: bool) -> Gap:
        first = onset - _BEFORE_ONSET_DAYS
        last = float(math.ceil(cleared)) if math.isfinite(cleared) else math.inf
        for level in self.levels:
            if level.part == channel.part:
                if last <= level.decided:
                    last = min(last, level.start)
                elif onset >= level.start:  # a young level has no days to spare
                    first = max(first, min(level.decided, onset))
        return Gap(channel.part, first, last, _REASONS.get(channel.kind, "was unusual"), mild)


RECORDS = (
    *(LifeCycles, LifeCycle, Ended, Check, Closing, NewLevel),
    *(Channel, Scale, Reading, Episode, Figure),
)
"""All that life cycles are made of."""
