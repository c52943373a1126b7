"""What the steps share: one job a turbine, whose results are stored as they come."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import polars as pl

from rotorwatch import progress
from rotorwatch.monitors import registry
from rotorwatch.monitors.failures import UNEXPECTED, why_failed
from rotorwatch.monitors.recipe import Recipe
from rotorwatch.parallel import Workers
from rotorwatch.phrases import some
from rotorwatch.schema.settings import Settings
from rotorwatch.schema.tables import LOGBOOK
from rotorwatch.store import series
from rotorwatch.store.data import events, turbines
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part, Revision
from rotorwatch.store.results import pipeline_states
from rotorwatch.store.results.pipeline_states import PipelineState

T = TypeVar("T")

_NO_ENTRIES = pl.DataFrame(schema=LOGBOOK)

COMMIT_EVERY = 2.0
"""Seconds of work that a kill may cost. One transaction a turbine would be slow."""


@dataclass(frozen=True)
class Update:
    """A turbine's result: its new state, the files written for it, and anything more to store."""

    state: PipelineState
    revision: Revision = field(default_factory=Revision)
    also: Callable[[Connection], None] = lambda connection: None


class TurbineFailed(Exception):
    """A method broke on one turbine. The others go on."""


@dataclass
class Job:
    """A locked farm with its settings and workers. Make it after the import."""

    store: Store
    settings: Settings
    workers: Workers
    _failed: dict[str, list[str]] = field(default_factory=dict)

    @property
    def errors(self) -> list[str]:
        """Each unexpected error of a method, with the turbines that it stopped."""
        return [
            reason.replace(" failed with ", f" failed on {some(sorted(names))} with ", 1)
            for reason, names in self._failed.items()
        ]

    @cached_property
    def held(self) -> dict[str, turbines.Holding]:
        return turbines.holdings(self.store)

    @cached_property
    def _logbooks(self) -> dict[tuple[Any, ...], pl.DataFrame]:
        return events.logbook(self.store).partition_by("turbine", as_dict=True)

    def logbook(self, turbine: str) -> pl.DataFrame:
        entries = self._logbooks.get((turbine,))
        return _NO_ENTRIES if entries is None else entries

    def recipe(self, method: str) -> Recipe[Any]:
        """A method with the options in the settings."""
        return registry.create(method, self.settings.methods.get(method))

    def states(self, method: str) -> dict[str, PipelineState]:
        """The method's pipeline state on each turbine that has data."""
        stored = {state.turbine: state for state in pipeline_states.load(self.store, method)}
        return {name: stored.get(name) or PipelineState(method, name) for name in self.held}

    def compute(self, state: PipelineState, task: Callable[[], T]) -> T:
        """Run a method's code on the workers. An unexpected error becomes `TurbineFailed`."""
        try:
            return self.workers.compute(task)
        except UNEXPECTED as error:
            reason = why_failed(state.method, error, quietly=bool(self._failed))
            self.note_failure(state.turbine, reason)
            raise TurbineFailed(reason) from error

    def note_failure(self, turbine: str, reason: str) -> None:
        self._failed.setdefault(reason, []).append(turbine)

    def each(
        self,
        description: str,
        work: Callable[[T], Update],
        items: Sequence[T],
        needs: Callable[[T], Iterable[Part]] = lambda item: (),
    ) -> Iterable[Update]:
        """Do the work for each item, with a progress bar. What it `needs` is read ahead."""
        if items:
            with progress.task(description, len(items)) as advance:
                for update in self.workers.each(work, series.ahead(self.store, items, needs)):
                    yield update
                    advance()

    def commit(self, updates: Iterable[Update]) -> list[PipelineState]:
        """Store updates in batches as they come, and return their pipeline states."""
        done: list[PipelineState] = []
        batch: list[Update] = []
        committed = time.monotonic()
        for update in updates:
            batch.append(update)
            done.append(update.state)
            if time.monotonic() - committed > COMMIT_EVERY:
                self._commit(batch)
                batch, committed = [], time.monotonic()
        if batch:
            self._commit(batch)
        return done

    def _commit(self, batch: list[Update]) -> None:
        with self.store.db.write() as connection:
            for update in batch:
                update.revision.commit(connection)
                pipeline_states.save(connection, update.state)
                update.also(connection)
