"""The one interface through which the runner drives a method, or the rules."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar

import polars as pl

from rotorwatch.alarms.entries import Entry, LeftOut
from rotorwatch.alarms.evidence import Evidence, Lessons
from rotorwatch.alarms.records import Watch
from rotorwatch.monitors.models import Model
from rotorwatch.schema.settings import Detection

Table = Callable[[str, datetime | None], pl.DataFrame | None]
"""Gives a turbine's rows from after a time, or all of them."""

Each = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""Like `map`, and free to use threads."""

Followed = Mapping[str, Collection[str]]
"""By turbine, the components of which calm readings are wanted too."""


@dataclass(frozen=True)
class Record:
    """What is known of one turbine beside its measurements. `now` is the end of its data.

    A turbine without a model has the reason in `untrained`.
    """

    model: Model | None
    now: datetime
    entries: tuple[Entry, ...] = ()
    untrained: str = "not trained yet"


@dataclass(frozen=True)
class Group:
    """Turbines that are watched together, with the names of all their signals.

    `limit_scale` multiplies every learned limit. Without a `tally`, the rules are left out. A
    group that never `resumes` with more data keeps no checkpoint but at the end of its training.
    """

    records: Mapping[str, Record]
    signals: Collection[str]
    measurements: Table
    tally: Table | None
    detection: Detection
    limit_scale: float
    each: Each = map
    resumes: bool = True

    @property
    def models(self) -> dict[str, Model]:
        return {name: record.model for name, record in self.records.items() if record.model}

    @property
    def end(self) -> datetime:
        return max(record.now for record in self.records.values())


class Monitor(ABC):
    """Takes a group through its days. It starts from what `state` once returned, or from None.

    Times are days since 1970. `records` are the dataclasses that its state is made of.
    """

    records: ClassVar[tuple[type, ...]] = ()

    @property
    @abstractmethod
    def start(self) -> float:
        """A time before its first evidence."""

    @abstractmethod
    def step(self, until: float, followed: Followed) -> Iterable[tuple[str, Evidence]]:
        """Each turbine's evidence since the last step, in order of time on each channel.

        It covers the channels that are over their limits, or may soon be, and those of the
        components that are `followed`.
        """

    @abstractmethod
    def state(self) -> Any:
        """All that it needs to go on from the stop that it has just reached."""

    def learn(self, day: int, lessons: Mapping[str, Lessons]) -> None:  # noqa: B027
        """At a stop, take in what each turbine's life cycles have decided."""

    def stops(self) -> set[int]:
        """The midnights at which it must stop, beside every Monday's."""
        return set()

    def checkpoints(self) -> set[int]:
        """The stops at which its state is worth keeping."""
        return set()

    def repairs_from(self, turbine: str) -> float:
        """What followed a repair before this time is already in the turbine's model."""
        return float("inf")

    def learns_until(self, turbine: str) -> float:
        """The end of the turbine's training period, which is infinite if it has none."""
        return float("inf")

    def indicators(self, turbine: str) -> pl.DataFrame | None:
        """The indicators of all its steps, in the columns of `INDICATORS`."""
        return None

    def watches(self, turbine: str) -> list[Watch]:
        """How each of the turbine's channels stands after the last step."""
        return []

    def left_out(self, turbine: str, lessons: Lessons) -> tuple[LeftOut, ...]:
        """The periods that it does not learn from."""
        return ()
