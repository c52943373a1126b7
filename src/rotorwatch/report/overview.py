"""The state of the fleet, arranged for the report and the dashboard. It reads the database only."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from rotorwatch.alarms.advice import STALE, TurbineStatus
from rotorwatch.schema.components import COMPONENTS
from rotorwatch.store.alarms import worklist
from rotorwatch.store.folder import Store
from rotorwatch.store.results.pipeline_states import PipelineState


@dataclass(frozen=True)
class Remark:
    """Something that holds for a number of turbines. `subject` is components, or a method."""

    subject: str
    text: str
    turbines: tuple[str, ...]


@dataclass(frozen=True)
class Overview:
    """The ranked turbines, and what qualifies the ranking.

    `columns` are the health map's components, "" being the turbine as a whole. `unwatched` are
    those that no method follows on any turbine.
    """

    site: str
    ranking: Sequence[TurbineStatus]
    counts: Counter[str]
    data_until: datetime | None
    columns: Sequence[str]
    unwatched: Sequence[str]
    stale: Sequence[TurbineStatus]
    not_monitored: Sequence[Remark]
    learning: Sequence[Remark]


def overview(store: Store) -> Overview:
    """The fleet as it stands."""
    ranking = worklist.work_list(store)
    until = max((status.data_until for status in ranking if status.data_until), default=None)
    named = {part.component for status in ranking for part in status.components}
    # Where "" is all that is said of a turbine, it fills the row and needs no column.
    mixed = any(
        len(s.components) > 1 and any(not c.component for c in s.components) for s in ranking
    )
    sites = sorted({entry.site for entry in store.settings().turbines.values()} - {""})
    return Overview(
        site=", ".join(sites) if len(sites) <= 3 else f"{len(sites)} sites",
        ranking=ranking,
        counts=Counter(status.advice for status in ranking),
        data_until=until,
        columns=[name for name in COMPONENTS if name in named] + ([""] if mixed else []),
        unwatched=[name for name in COMPONENTS if name not in named] if named - {""} else [],
        stale=[s for s in ranking if until and s.data_until and until - s.data_until > STALE],
        not_monitored=_with_advice(ranking, "Not monitored"),
        learning=_with_advice(ranking, "Learning"),
    )


def method_remarks(found: Sequence[PipelineState]) -> list[Remark]:
    """Where a method has no model, and the substitutes and weaknesses of those it has."""
    turbines: dict[tuple[str, str], list[str]] = defaultdict(list)
    for state in found:
        training = state.training
        for text in training.notes if training.model else [f"not monitored: {training.reason}"]:
            turbines[state.method, text].append(state.turbine)
    return [Remark(*key, tuple(names)) for key, names in turbines.items()]


def _with_advice(ranking: Sequence[TurbineStatus], advice: str) -> list[Remark]:
    turbines: dict[tuple[str, str], list[str]] = defaultdict(list)
    for status in sorted(ranking, key=lambda status: status.turbine):
        by_reason: dict[str, list[str]] = defaultdict(list)
        for part in status.components:
            if part.advice == advice:
                by_reason[part.reason].append(part.component or "whole turbine")
        if not status.components and status.advice == advice:
            by_reason[status.reason] = []
        for reason, parts in by_reason.items():
            whole = len(parts) == len(status.components) and len(parts) != 1
            subject = "whole turbine" if whole else ", ".join(parts).replace("_", " ")
            turbines[subject, reason].append(status.turbine)
    return [Remark(*key, tuple(names)) for key, names in turbines.items()]
