"""What a method that judges like turbines together receives and returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the work list reads these records, and must start quickly
    import polars as pl

    from rotorwatch.recipe.records import Judgement, Model


@dataclass(frozen=True)
class Exclusion:
    """A period that a person keeps out of learning. An empty component is the whole turbine."""

    turbine: str
    component: str
    start: datetime
    end: datetime
    note: str = ""
    by: str = ""


@dataclass(frozen=True)
class Dismissal:
    """An alarm that a person called false when the turbine's data reached `known`."""

    component: str
    raised: datetime
    cleared: datetime | None
    known: datetime


@dataclass(frozen=True)
class LeftOut:
    """A period of a part that is not learned from, and why. `end` is None while it lasts."""

    turbine: str
    component: str
    start: datetime
    end: datetime | None
    reason: str


@dataclass(frozen=True)
class Record:
    """What is known of one turbine beside its evidence. `now` is the end of its data."""

    model: "Model"
    now: datetime
    logbook: "pl.DataFrame"
    exclusions: tuple[Exclusion, ...] = ()
    dismissals: tuple[Dismissal, ...] = ()


@dataclass(frozen=True)
class Snapshot:
    """A group's whole state at a midnight, as safetensors, from which judging can go on.

    `basis` is a checksum of the settings and entries that led to it. It is void too once any
    evidence up to `time` changes.
    """

    time: datetime
    basis: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class GroupJudgement:
    """Each turbine's judgement and what is left out of its learning, and the latest snapshots.

    After a snapshot, the indicators start at its time. Episodes are those of the whole record.
    A judgement is made on request, since all indicators at once would take much memory.
    """

    judgement_of: Callable[[str], "Judgement"]
    left_out: Mapping[str, tuple[LeftOut, ...]]
    snapshots: list[Snapshot]
