"""What the steps share: one job a turbine, whose results are stored as they come."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar

import polars as pl

from rotorwatch import progress
from rotorwatch.detection import registry
from rotorwatch.errors import RotorwatchError
from rotorwatch.parallel import Workers
from rotorwatch.phrases import some
from rotorwatch.recipe.base import Recipe
from rotorwatch.settings import Settings
from rotorwatch.signals.tables import LOGBOOK
from rotorwatch.store import events, series, tracks, turbines
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part, Revision
from rotorwatch.store.tracks import Track

log = logging.getLogger(__name__)

T = TypeVar("T")

_NO_ENTRIES = pl.DataFrame(schema=LOGBOOK)

COMMIT_EVERY = 2.0
"""Seconds of work that a kill may cost. One transaction a turbine would be slow."""


@dataclass(frozen=True)
class Update:
    """A turbine's result: its new track, the files written for it, and anything more to store."""

    track: Track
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
    _failed: dict[tuple[str, str], list[str]] = field(default_factory=dict)

    @property
    def errors(self) -> list[str]:
        """Each unexpected error of a method, with the turbines that it stopped."""
        return [
            f"'{method}' failed on {some(sorted(names))} with {cause}"
            for (method, cause), names in self._failed.items()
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

    def tracks(self, method: str) -> dict[str, Track]:
        """The method's track on each turbine that has data."""
        stored = {track.turbine: track for track in tracks.load(self.store, method)}
        return {name: stored.get(name) or Track(method, name) for name in self.held}

    def compute(self, track: Track, task: Callable[[], T]) -> T:
        """Run a method's code on the workers. An unexpected error becomes `TurbineFailed`."""
        return self.compute_here([track], partial(self.workers.compute, task))

    def compute_here(self, found: Sequence[Track], task: Callable[[], T]) -> T:
        """Like `compute`, in this process, for turbines that stand or fall together."""
        try:
            return task()
        except RotorwatchError:
            raise
        except (Exception, pl.exceptions.PanicException) as error:
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            method, names = found[0].method, [track.turbine for track in found]
            if not self._failed:
                log.warning("'%s' failed on %s:", method, some(names), exc_info=True)
            self._failed.setdefault((method, cause), []).extend(names)
            raise TurbineFailed(f"'{method}' failed with {cause}") from error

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

    def commit(self, updates: Iterable[Update]) -> list[Track]:
        """Store updates in batches as they come, and return their tracks."""
        done: list[Track] = []
        batch: list[Update] = []
        committed = time.monotonic()
        for update in updates:
            batch.append(update)
            done.append(update.track)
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
                tracks.save(connection, update.track)
                update.also(connection)
