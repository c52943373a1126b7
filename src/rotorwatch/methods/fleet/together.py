"""Judge a group of like turbines: from their records to the monitor, and back to findings."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np
import polars as pl

from rotorwatch.alarms.records import Episode
from rotorwatch.methods.fleet import format1, snapshots
from rotorwatch.methods.fleet.cells import Cells
from rotorwatch.methods.fleet.channels import Channels, day_number, day_time
from rotorwatch.methods.fleet.learning import memory, renewal
from rotorwatch.methods.fleet.learning.behaviour import Each
from rotorwatch.methods.fleet.learning.inputs import with_neighbours_ambient
from rotorwatch.methods.fleet.members import member_of
from rotorwatch.methods.fleet.recipe import training_of
from rotorwatch.methods.fleet.reporting import findings
from rotorwatch.methods.fleet.reporting.diagnosis import Diagnosis
from rotorwatch.methods.fleet.state import Group, State
from rotorwatch.methods.fleet.watching import monitor, repairs
from rotorwatch.methods.fleet.watching.monitor import Judged
from rotorwatch.parallel import Workers
from rotorwatch.recipe.group import GroupJudgement, Record, Snapshot
from rotorwatch.recipe.records import Judgement, Model
from rotorwatch.settings import Detection, Turbine
from rotorwatch.signals.glossary import temperatures
from rotorwatch.version import __version__

KEPT_SNAPSHOTS = 4
"""Data that comes up to about so many weeks late is judged without going back to the start."""

Evidence = Callable[[str, datetime | None], pl.DataFrame | None]
"""Gives a turbine's evidence from after a time, or all of it."""

_LARGEST_GROUP = 128


def like_turbines(models: Mapping[str, Model], register: Mapping[str, Turbine]) -> list[list[str]]:
    """The groups that are judged together: one type and site, and no more than memory allows.

    A large one is split by the order in which its turbines came, so a newcomer moves no other.
    """
    groups: dict[tuple[str, str, bool], list[str]] = defaultdict(list)
    for name in sorted(models, key=lambda name: (models[name].trained_from, name)):
        entry = register.get(name, Turbine())
        groups[*entry.group, format1.is_format_1(models[name])].append(name)
    return [
        names[first : first + _LARGEST_GROUP]
        for names in groups.values()
        for first in range(0, len(names), _LARGEST_GROUP)
    ]


@dataclass(frozen=True)
class Together:
    """Like turbines by name, with the names of all their signals."""

    records: Mapping[str, Record]
    signals: Collection[str]
    detection: Detection
    limit_scale: float

    def basis(self, time: datetime | None) -> str:
        """A checksum of all but the evidence that the state at a midnight depends on, or ever."""
        day, group = day_number(time) if time else np.inf, self._group
        members = [
            (member.until, [[e for e in entries if e.known <= day] for entries in member.entries])
            for member in group.members
        ]
        setting = __version__, group.channels.names, group.units, group.seed, group.limit_scale
        text = repr((setting, list(self.records), members))
        return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()

    def judge(
        self, evidence: Evidence, resume: Snapshot | None = None, workers: Workers | None = None
    ) -> GroupJudgement:
        """Go through the days from the start, or from a snapshot that is not void."""
        last = max(day_number(record.now) for record in self.records.values())
        state = snapshots.decode(resume.content) if resume else None
        after = self._needed_from(state, last)
        group = self._with_cells(evidence, after, workers.each if workers else map)
        if state is None:
            first = min(day_number(record.model.trained_from) for record in self.records.values())
            state = State.before(first, group)
        start, weeks, saved = state.day, [], []
        stops = monitor.stops_of(group)
        for judged in monitor.watch(state, group, last):
            weeks += [judged] if judged else []
            recent = state.day > last - KEPT_SNAPSHOTS * renewal.WEEK
            if state.day in stops or (recent and renewal.next_week(state.day - 1) == state.day):
                time = day_time(state.day)
                saved.append(Snapshot(time, self.basis(time), snapshots.encode(state)))
        repairs.begin(state, group, np.inf)  # one that no data has followed yet awaits its check

        gaps = memory.gaps(state, group)
        left_out = {
            name: findings.left_out_of(state, group, turbine, gaps[turbine], name, record)
            for turbine, (name, record) in enumerate(self.records.items())
        }
        days = Judged.joined(weeks) if weeks else None
        return GroupJudgement(self._judgements(state, days, evidence, start), left_out, saved)

    def _judgements(
        self, state: State, days: Judged | None, evidence: Evidence, start: int
    ) -> Callable[[str], Judgement]:
        group = self._group
        episodes: dict[int, list[Episode]] = defaultdict(list)
        for turbine, episode in Diagnosis(state, group.channels, self.detection).episodes():
            episodes[turbine].append(episode)

        def judgement_of(name: str) -> Judgement:
            turbine, record = list(self.records).index(name), self.records[name]
            indicators = findings.indicators_of(days, turbine, group)
            if format1.is_format_1(record.model):
                cells = evidence(name, day_time(start))
                indicators = format1.in_degrees(indicators, record.model, cells)
            until = group.members[turbine].until
            return Judgement(
                indicators,
                findings.after_training(episodes[turbine], until, record.now),
                findings.watches_of(state, group, turbine, record.now),
            )

        return judgement_of

    @cached_property
    def _group(self) -> Group:
        """The group with no cells yet."""
        model = next(iter(self.records.values())).model
        channels = Channels(tuple(temperatures(sorted(self.signals))))
        members = [
            member_of(record, Cells.from_frame(None, channels.temperatures))
            for record in self.records.values()
        ]
        units, seed = model.options["units"], model.learned.values.get("seed", 0)
        if format1.is_format_1(model):
            return Group(members, channels, 1, seed, format1.WIDER * self.limit_scale)
        return Group(members, channels, units, seed, self.limit_scale)

    def _needed_from(self, state: State | None, last: int) -> int:
        """The last day that need not be read. Only a renewal reads the past."""
        if state is None or state.norm is None:
            return 0
        renews = monitor.next_stop(state.day, self._group) <= last
        return int(state.norm.oldest.min()) - 1 if renews else state.day

    def _with_cells(self, evidence: Evidence, after: int, each: Each) -> Group:
        group = self._group

        def cells_of(name: str) -> Cells:
            model, last = self.records[name].model, day_number(self.records[name].now)
            trained = training_of(model) if after < day_number(model.trained_until) else None
            frames = trained, evidence(name, day_time(after) if after else None)
            cells = [Cells.from_frame(frame, group.channels.temperatures) for frame in frames]
            return Cells.joined(cells).between(after, last)

        filled = with_neighbours_ambient(list(each(cells_of, self.records)))
        members = [replace(m, cells=cells) for m, cells in zip(group.members, filled, strict=True)]
        return replace(group, members=members, each=each)
