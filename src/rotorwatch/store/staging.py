"""An import in the making: rows are gathered by part, merged with what is stored, and written.

Nothing counts until `commit`, so a bad file or a kill leaves the farm as it was. Memory stays
bounded, because the parts that have waited longest are written whenever too much has gathered.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import polars as pl

from rotorwatch.parallel import Workers
from rotorwatch.readers.merging import collapse, merge
from rotorwatch.signals.tables import signal_columns
from rotorwatch.store import events, files, parts, series, tracks, turbines
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part, Revision
from rotorwatch.store.tracks import Span

BUFFER_BYTES = 256 * 2**20

_OPEN_END = datetime(9000, 1, 1, tzinfo=UTC)

Key = tuple[str, str, str]  # series, turbine, and the part's name


@dataclass(frozen=True)
class _Written:
    """A part's new file, the stretch of it that changed, its signals and what the merge counted."""

    part: Part
    span: Span
    signals: tuple[str, ...] = ()
    counts: Counter[str] = field(default_factory=Counter)


class Stage:
    """Takes in tidy frames. `misnamed` are signals to clear from every row that comes again."""

    _STATE = ("misnamed", "_waiting", "_bytes", "_written", "_logbook")

    def __init__(self, store: Store, workers: Workers) -> None:
        self.misnamed: frozenset[str] = frozenset()
        self._store, self._workers = store, workers
        self._waiting: dict[Key, tuple[pl.DataFrame, ...]] = {}
        self._bytes = 0
        self._written: dict[Key, _Written] = {}
        self._logbook: list[pl.DataFrame] = []

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """If the block fails, forget what it added."""
        before = {name: copy(getattr(self, name)) for name in self._STATE}
        try:
            yield
        except BaseException:
            vars(self).update(before)
            raise

    def add_logbook(self, entries: pl.DataFrame) -> None:
        self._logbook.append(entries)

    def add(self, name: str, frame: pl.DataFrame) -> None:
        """Add rows of any turbines and times to the series `parts.SCADA` or `parts.STATUS`."""
        numbered = frame.hstack([pl.Series("#part", series.periods(name, frame))])
        pieces = numbered.partition_by("turbine", "#part", as_dict=True)
        for (turbine, number), rows in pieces.items():
            key = name, str(turbine), series.part_name(name, int(number))
            rows.drop_in_place("#part")
            self._waiting[key] = (*self._waiting.pop(key, ()), rows)
            self._bytes += _size(rows)
        if self._bytes > BUFFER_BYTES:
            self._write_down_to(BUFFER_BYTES // 2)

    @contextmanager
    def commit(self) -> Iterator[tuple[Connection, Counter[str]]]:
        """Make it all part of the farm, in one transaction that the block may add to.

        The counts are of "added" and "changed" rows, "conflicts", "status" and "logbook" entries.
        """
        self._write_down_to(-1)
        by_turbine: dict[str, list[_Written]] = defaultdict(list)
        for key, written in self._written.items():
            by_turbine[key[1]].append(written)
        for folder in {w.part.path(self._store).parent for w in self._written.values()}:
            files.sync_folder(folder)
        for name in {key[0] for key in self._written}:
            files.sync_folder(self._store.parts_folder / name)
        held = turbines.holdings(self._store)
        signals = {name: self._signals(held.get(name), new) for name, new in by_turbine.items()}
        counts = sum((written.counts for written in self._written.values()), Counter[str]())
        with self._store.db.write() as connection:
            for name, new in by_turbine.items():
                Revision([written.part for written in new]).commit(connection)
                grown = _grown(held.get(name), turbines.recount(connection, name, signals[name]))
                tracks.note_changes(connection, name, [*(w.span for w in new), *grown])
            if self._logbook:
                counts["logbook"] = events.add(connection, pl.concat(self._logbook))
            yield connection, counts

    def _write_down_to(self, limit: int) -> None:
        due = []
        while self._waiting and self._bytes > limit:
            key = next(iter(self._waiting))
            due.append((key, self._waiting.pop(key)))
            self._bytes -= sum(map(_size, due[-1][1]))
        stored = {
            (part.series, part.turbine, part.name): part
            for name, turbine in {key[:2] for key, _ in due}
            for part in parts.listed(self._store, name, turbine)
        }

        def write(item: tuple[Key, tuple[pl.DataFrame, ...]]) -> tuple[Key, _Written | None]:
            key, frames = item
            earlier = self._written.get(key)
            older = earlier.part if earlier else stored.get(key)
            written = self._write(key, older, frames)
            if written and earlier:
                span = min(written.span[0], earlier.span[0]), max(written.span[1], earlier.span[1])
                written = replace(written, span=span, counts=written.counts + earlier.counts)
            return key, written or earlier

        for key, written in self._workers.each(write, due):
            if written and written.part != stored.get(key):
                self._written[key] = written
            else:
                self._written.pop(key, None)

    def _write(
        self, key: Key, older: Part | None, frames: tuple[pl.DataFrame, ...]
    ) -> _Written | None:
        old = series.read_parts(self._store, [older] if older else [])
        if key[0] == parts.STATUS:
            frame, span, counts = _merge_log(old, pl.concat(frames))
        else:
            frame, span, counts = _merge_scada(old, frames, self.misnamed)
        if span is None:
            return None
        signals = tuple(signal_columns(frame)) if key[0] == parts.SCADA else ()
        return _Written(series.write(self._store, *key, frame), span, signals, counts)

    def _signals(self, holding: turbines.Holding | None, new: list[_Written]) -> set[str]:
        fresh = {name for written in new for name in written.signals}
        known = set(holding.signals if holding else ())
        if holding and (doubtful := (known & self.misnamed) - fresh):
            replaced = {written.part.name for written in new if written.signals}
            others = parts.listed(self._store, parts.SCADA, holding.name)
            others = [part for part in others if part.name not in replaced]
            rest = series.read_parts(self._store, others, ["time", *doubtful])
            known -= doubtful - set(() if rest is None else rest.columns)
        return known | fresh


def _size(frame: pl.DataFrame) -> int:
    return 8 * frame.height * frame.width


def _grown(old: turbines.Holding | None, new: turbines.Holding | None) -> Iterator[Span]:
    """What a record has gained at either end, with any gap between that and what it had."""
    if old and new and new.first < old.first:
        yield new.first, old.first
    if old and new and new.last > old.last:
        yield min(old.end, new.last), new.last


Merge = tuple[pl.DataFrame, Span | None, Counter[str]]


def _merge_scada(
    old: pl.DataFrame | None, frames: tuple[pl.DataFrame, ...], misnamed: frozenset[str]
) -> Merge:
    new = frames[0] if len(frames) == 1 else pl.concat(frames, how="diagonal")
    counts: Counter[str] = Counter()
    times = new["time"].to_numpy()
    if not (times[1:] > times[:-1]).all():
        collapsed = collapse(new)
        new, counts["conflicts"] = collapsed.frame.sort("time"), collapsed.conflicts
    first, last = new["time"][0], new["time"][-1]
    if old is None or first > old["time"][-1]:
        frame = new if old is None else pl.concat([old, new], how="diagonal")
        return _tidy(frame), (first, last), counts + Counter(added=new.height)
    again = pl.col("time").is_in(new["time"].implode())
    wrong = [name for name in old.columns if name in misnamed]
    merged = merge(old.with_columns(pl.when(~again).then(name).alias(name) for name in wrong), new)
    counts += Counter(added=merged.added, changed=merged.changed, conflicts=merged.conflicts)
    earliest = first if wrong else merged.earliest
    return _tidy(merged.frame), (earliest, last) if earliest else None, counts


def _tidy(frame: pl.DataFrame) -> pl.DataFrame:
    """The same rows always give the same file, in whatever order their columns came."""
    filled = sorted(column.name for column in frame if column.null_count() < len(column))
    names = ["turbine", "time", *(name for name in filled if name not in ("turbine", "time"))]
    return frame[names].rechunk()


def _merge_log(old: pl.DataFrame | None, new: pl.DataFrame) -> Merge:
    entry = ["time", "state", "code", "status", "message"]
    old = new.clear() if old is None else old
    # An entry that was still open in one export has its end in the next.
    frame = (
        pl.concat([old, new])
        .with_columns(pl.col("end").max().over(entry))
        .unique(entry, keep="last", maintain_order=True)
        .sort("time", maintain_order=True)
        .rechunk()
    )
    if frame.equals(old):
        return frame, None, Counter()
    fresh = frame.join(old, on=frame.columns, how="anti", nulls_equal=True)
    changed = fresh if fresh.height else new  # states of one moment came in another order
    first, last = changed.select(pl.min("time"), last=pl.max_horizontal("time", "end").max()).row(0)
    if changed["state"].any():
        last = frame.filter("state", pl.col("time") > last)["time"].first() or _OPEN_END
    return frame, (first, last), Counter(status=fresh.height)
