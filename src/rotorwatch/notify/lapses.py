"""Which lapses in monitoring have begun or ended since an address last heard."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import chain

from rotorwatch.alarms.advice import STALE, TurbineStatus
from rotorwatch.phrases import day
from rotorwatch.store.alarms import lapses, worklist
from rotorwatch.store.alarms.lapses import Lapse
from rotorwatch.store.data import freshness
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states


@dataclass(frozen=True)
class Changes:
    """`dropped` lapses no longer apply, as those of a retired turbine, and need no word."""

    begun: set[Lapse] = field(default_factory=set)
    ended: set[Lapse] = field(default_factory=set)
    dropped: set[Lapse] = field(default_factory=set)


@dataclass(frozen=True)
class Survey:
    """The turbines in service, where the farm's data ends, and since when if that is too long."""

    turbines: Mapping[str, TurbineStatus]
    latest: datetime | None
    nothing_new_since: datetime | None

    def changes(self, told: set[Lapse]) -> Changes:
        """How the farm differs from what an address has been told."""
        standing = set(chain.from_iterable(map(self._lapses, self.turbines.values())))
        if self.nothing_new_since and self.latest:
            reason = (
                f"No run has found new data since {day(self.nothing_new_since)}. "
                f"The data ends on {day(self.latest)}, and nothing after that is monitored."
            )
            standing.add(Lapse("no_data", reason=reason))
        gone = {lapse for lapse in told - standing if lapse.kind in ("no_data", "turbine", "part")}
        dropped = {x for x in gone if x.kind != "no_data" and x.subject not in self.turbines}
        return Changes(standing - told, set(filter(self._is_over, gone - dropped)), dropped)

    def _stopped(self, turbine: TurbineStatus) -> bool:
        until = turbine.data_until
        return bool(until and self.latest and self.latest - until > STALE)

    def _lapses(self, turbine: TurbineStatus) -> list[Lapse]:
        if turbine.data_until and self._stopped(turbine):
            reason = f"no data since {day(turbine.data_until)}"
            return [Lapse("turbine", turbine.turbine, reason=reason)]
        return [
            Lapse("part", turbine.turbine, part.component, part.reason)
            for part in turbine.components or [turbine]
            if part.advice == "Not monitored"
        ]

    def _is_over(self, lapse: Lapse) -> bool:
        """A part is not watched again while its turbine is silent, or while it is learning."""
        if lapse.kind != "part":
            return True
        turbine = self.turbines[lapse.subject]
        return not self._stopped(turbine) and any(
            lapse.component in ("", part.component)
            and part.advice not in ("Not monitored", "Learning")
            for part in turbine.components
        )


def survey(store: Store, patience: timedelta, now: datetime) -> Survey:
    """Look the farm over, and note the time if it has new data."""
    watched = worklist.work_list(store, with_alarms=False)  # an alarm would hide a part's lapse
    turbines = {status.turbine: status for status in watched}
    ends = sorted({status.data_until for status in turbines.values() if status.data_until})
    arrived = lapses.arrival(store, pipeline_states.fingerprint(*ends), now)
    overdue = turbines and now - arrived > patience
    return Survey(turbines, freshness.reach(store).latest, arrived if overdue else None)


@dataclass(frozen=True)
class Failure:
    """A run that stopped. It says nothing of whether earlier lapses are over."""

    message: str

    def changes(self, told: set[Lapse]) -> Changes:
        """The causes that an address has not heard of, as a failure or as a lesser problem."""
        heard = {lapse.reason for lapse in told}
        lines = [line for line in self.message.splitlines() if line.strip() and line not in heard]
        return Changes({Lapse("failure", _gist(line), reason=line) for line in lines} - told)


@dataclass(frozen=True)
class Completion:
    """A run that came to its end.

    `refused` names files, and `problems` anything else. `folders` says of each place for exports
    why it is out of reach, or else has ""; it is None if the run was given files instead.
    """

    refused: Collection[str]
    problems: Sequence[str]
    folders: Mapping[str, str] | None

    def changes(self, told: set[Lapse]) -> Changes:
        """How the run differs from what an address has been told of earlier ones."""
        folders = self.folders or {}
        standing = {Lapse("folder", path, reason=why) for path, why in folders.items() if why}
        standing |= {
            Lapse("problem", text if text in self.refused else _gist(text), reason=text)
            for text in self.problems
        }
        kinds = ("failure", "problem") if self.folders is None else ("failure", "problem", "folder")
        gone = {lapse for lapse in told - standing if lapse.kind in kinds}
        ended = {lapse for lapse in gone if lapse.kind != "folder" or lapse.subject in folders}
        if self.problems:  # "no problems any more" would be untrue
            ended = {lapse for lapse in ended if lapse.kind != "problem"}
        return Changes(standing - told, ended, gone - ended)


def _gist(complaint: str) -> str:
    """A complaint without its dates and counts, which change from one day to the next."""
    return re.sub(r"\d+([,.]\d+)*", "#", complaint)
