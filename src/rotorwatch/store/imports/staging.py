"""An import in the making: rows are gathered by partition, laid over what is stored, and written.

Nothing counts until `commit`, so a bad file or a kill leaves the farm as it was. Memory stays
bounded, because the partitions that have waited longest are written whenever too much has gathered.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import polars as pl

from rotorwatch.parallel import Workers
from rotorwatch.store import series
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import layers, ledger, partitions
from rotorwatch.store.imports.layers import Effect, Trace
from rotorwatch.store.imports.partitions import Partition, Refill
from rotorwatch.store.parts import Part, Revision
from rotorwatch.store.results.pipeline_states import Span

BUFFER_BYTES = 256 * 2**20

_LONG_RUN = 100  # rows of one partition in a row, from which slicing them beats copying them


@dataclass(frozen=True)
class Staged:
    """What the import does to one partition. With no `refill`, the partition had it all."""

    traces: tuple[Trace, ...] = ()
    effect: Effect = field(default_factory=Effect)
    refill: Refill | None = None


class Stage:
    """Takes in tidy frames. `misnamed` are signals to clear from every row that comes again.

    A `rehearsal` writes nothing, and cannot be committed.
    """

    _STATE = ("misnamed", "_waiting", "_bytes", "_staged")

    def __init__(self, store: Store, workers: Workers, *, rehearsal: bool = False) -> None:
        self.misnamed: frozenset[str] = frozenset()
        self._store, self._workers, self._rehearsal = store, workers, rehearsal
        self._waiting: dict[Partition, tuple[pl.DataFrame, ...]] = {}
        self._bytes = 0
        self._staged: dict[Partition, Staged] = {}

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """If the block fails, forget what it added."""
        before = {name: copy(getattr(self, name)) for name in self._STATE}
        try:
            yield
        except BaseException:
            vars(self).update(before)
            raise

    def add(self, name: str, frame: pl.DataFrame) -> None:
        """Add rows of any turbines and times to SCADA data, the status log or the logbook."""
        for partition, rows in _by_partition(name, frame):
            self._waiting[partition] = (*self._waiting.pop(partition, ()), rows)
            self._bytes += _size(rows)
        if self._bytes > BUFFER_BYTES:
            self._write_down_to(BUFFER_BYTES // 2)

    def finish(self) -> dict[Partition, Staged]:
        """Write all that waits, and say what it comes to."""
        self._write_down_to(-1)
        return self._staged

    @contextmanager
    def commit(self, entry: ledger.Change) -> Iterator[Connection]:
        """Make it all part of the farm, in one transaction that the block may add to."""
        traces: dict[ledger.Period, list[Trace]] = defaultdict(list)
        for partition, staged in self.finish().items():
            traces[ledger.Period(partition.series, partition.period)] += staged.traces
        kept = [ledger.write_traces(self._store, key, entry.id, traces[key]) for key in traces]
        refills = {
            partition: each.refill for partition, each in self._staged.items() if each.refill
        }
        with partitions.committing(
            self._store, refills, Revision(kept), self.misnamed
        ) as connection:
            ledger.record(connection, entry)
            yield connection

    def _write_down_to(self, limit: int) -> None:
        due: dict[Partition, tuple[pl.DataFrame, ...]] = {}
        for partition in list(self._waiting):
            if self._bytes > limit:
                due[partition] = self._waiting.pop(partition)
                self._bytes -= sum(map(_size, due[partition]))
        stored = partitions.stored(self._store, due)

        def write(partition: Partition) -> tuple[Partition, Staged]:
            return partition, self._write(partition, stored.get(partition), due.pop(partition))

        ready = series.ahead(self._store, list(due), lambda s: [stored[s]] if s in stored else [])
        self._staged.update(self._workers.each(write, ready))

    def _write(
        self, partition: Partition, part: Part | None, frames: tuple[pl.DataFrame, ...]
    ) -> Staged:
        earlier = self._staged.get(partition) or Staged()
        refill = earlier.refill
        if refill and refill.entries is not None:
            old: pl.DataFrame | None = refill.entries
        else:
            old = partitions.read(self._store, partition, (refill and refill.part) or part)
        new = frames[0] if len(frames) == 1 else pl.concat(frames, how="diagonal")
        laid = layers.lay(partition.series, old, new, tuple(sorted(self.misnamed)))
        if laid.span:
            span = _together(laid.span, refill.span) if refill else laid.span
            if self._rehearsal and partition.series != partitions.LOGBOOK:
                refill = Refill(span)
            else:
                refill = partitions.fill(self._store, partition, laid.frame, span)
        if (
            refill and part and refill.part == part
        ):  # one file changed it, and another changed it back
            refill = None
        effect = earlier.effect + laid.effect if earlier.traces else laid.effect
        return Staged((*earlier.traces, laid.trace), effect, refill)


def _by_partition(name: str, frame: pl.DataFrame) -> Iterator[tuple[Partition, pl.DataFrame]]:
    if name == partitions.LOGBOOK:
        for (turbine,), rows in frame.partition_by("turbine", as_dict=True).items():
            yield Partition(name, str(turbine), partitions.WHOLE), rows
        return
    numbers = series.periods(name, frame)
    runs = frame["turbine"].rle_id().to_numpy()
    starts = [0, *(np.flatnonzero(np.diff(runs) | np.diff(numbers)) + 1).tolist()]
    if len(starts) <= 1 + frame.height // _LONG_RUN:
        for start, end in pairwise([*starts, frame.height]):
            period = series.part_name(name, int(numbers[start]))
            yield Partition(name, frame["turbine"][start], period), frame.slice(start, end - start)
        return
    numbered = frame.hstack([pl.Series("#part", numbers)])
    for (turbine, number), rows in numbered.partition_by("turbine", "#part", as_dict=True).items():
        rows.drop_in_place("#part")
        yield Partition(name, str(turbine), series.part_name(name, int(number))), rows


def _together(one: Span, other: Span) -> Span:
    return min(one[0], other[0]), max(one[1], other[1])


def _size(frame: pl.DataFrame) -> int:
    return 8 * frame.height * frame.width
