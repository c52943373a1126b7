"""Changing the imported rows by other means than an import: undo, removal and rename.

To undo an entry, each partition that it touched is wound back through the later entries, which
gives back what each of them brought, and these are then applied again without it. So the result is
what the other entries alone would have given, in whatever order entries are undone.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import polars as pl

from rotorwatch import progress
from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import command
from rotorwatch.schema.tables import between
from rotorwatch.store import parts
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import layers, ledger, partitions
from rotorwatch.store.imports.layers import Effect, Trace
from rotorwatch.store.imports.ledger import Change, Period
from rotorwatch.store.imports.partitions import Partition, Refill
from rotorwatch.store.parts import Part, Revision

Rows = dict[str, pl.DataFrame | None]
"""One period's rows, by turbine."""


@dataclass
class Rewrite:
    """Written partitions and traces that wait to be committed, and what they come to in SCADA rows.

    `doubtful` are the signals that the partitions had before. `gone` counts the rows that the farm
    loses (or gains, if negative), `cuts` are the ends of what a removal took, and `overlap` says
    what happened where merged turbines met.
    """

    refills: dict[Partition, Refill] = field(default_factory=dict)
    traces: Revision = field(default_factory=Revision)
    doubtful: set[str] = field(default_factory=set)
    gone: int = 0
    cuts: list[datetime] = field(default_factory=list)
    overlap: Effect = field(default_factory=Effect)


@dataclass(frozen=True)
class _Arrival:
    """Rows that an import brought."""

    turbine: str
    rows: pl.DataFrame
    cleared: tuple[str, ...]


def apply(store: Store, entry: Change) -> Rewrite:
    """Write what a new removal or rename makes of the rows."""
    rewrite = Rewrite()
    found = (
        partition for name in entry.turbines for partition in partitions.of_turbine(store, name)
    )
    periods = sorted({Period(partition.series, partition.period) for partition in found})
    with progress.task("Rewriting", len(periods)) as advance:
        for period in periods:
            if _reaches(entry, period):
                before = _read(store, period, entry.turbines)
                rows = dict(before)
                traces = _forward(period.series, rows, entry, [], rewrite)
                _write(store, period, before, rows, rewrite)
                if traces:
                    rewrite.traces.added.append(
                        ledger.write_traces(store, period, entry.id, traces)
                    )
            advance()
    return rewrite


def undo(store: Store, entry: Change) -> Rewrite:
    """Write what the rows would be had an entry never been made."""
    _refuse_if_damaged(store, entry)
    kept = {
        period: {number: part for number, part in found.items() if number >= entry.id}
        for period, found in ledger.trace_parts(store).items()
    }
    periods = {period for period, found in kept.items() if entry.id in found}
    if entry.kind == "rename":  # it leaves no trace where the new name had no rows
        now = partitions.of_turbine(store, entry.turbines[1])
        periods = {period for period, found in kept.items() if found}
        periods |= {Period(partition.series, partition.period) for partition in now}
    standing = ledger.entries(store, "removal", "rename", standing=True)
    edits = {edit.id: edit for edit in standing if edit.id >= entry.id}
    rewrite = Rewrite()
    with progress.task("Undoing", len(periods)) as advance:
        for period in sorted(periods):
            _undo_period(store, period, entry, edits, kept.get(period, {}), rewrite)
            advance()
    return rewrite


def _refuse_if_damaged(store: Store, entry: Change) -> None:
    for lost in ledger.damaged_since(store, entry):
        apart = entry.start and entry.end and lost.start and lost.end
        if not (apart and _months_apart(entry, lost)):
            raise RotorwatchError(
                f"This cannot be undone, because what import {lost.id} displaced was in a file "
                "that has been damaged. Remove the rows, and import the right ones again: "
                + command("turbines remove TURBINE --start DATE --end DATE", store.path)
            )


def _months_apart(one: Change, other: Change) -> bool:
    earlier, later = sorted((one, other), key=lambda entry: f"{entry.start}")
    return f"{earlier.end:%Y-%m}" < f"{later.start:%Y-%m}"


def _undo_period(
    store: Store,
    period: Period,
    entry: Change,
    edits: dict[int, Change],
    kept: dict[int, Part],
    rewrite: Rewrite,
) -> None:
    """`edits` are the removals and renames since the entry, and `kept` the traces since."""
    traces: dict[int, dict[str, list[Trace]]] = defaultdict(lambda: defaultdict(list))
    for number, part in kept.items():
        for trace in ledger.read_traces(store, part):
            traces[number][trace.turbine].append(trace)
    touched = entry.turbines if entry.id in edits else list(traces[entry.id])
    for names in _linked(touched, edits.values()):
        mine = {n: edit for n, edit in edits.items() if edit.turbines[0] in names}
        steps = sorted({*mine, *(n for n in traces if not names.isdisjoint(traces[n]))})
        before = _read(store, period, names)
        rows, brought = dict(before), {}
        for number in reversed(steps):
            found = [trace for name in names for trace in traces[number].pop(name, ())]
            brought[number] = _backward(period.series, rows, mine.get(number), found)
        for number in steps:
            if number != entry.id:
                edit = mine.get(number)
                for trace in _forward(period.series, rows, edit, brought.pop(number), Rewrite()):
                    traces[number][trace.turbine].append(trace)
        _write(store, period, before, rows, rewrite)
    rewrite.traces.removed += kept.values()
    for number, by_turbine in traces.items():
        if left := [trace for found in by_turbine.values() for trace in found]:
            rewrite.traces.added.append(ledger.write_traces(store, period, number, left))


def _linked(turbines: Iterable[str], edits: Iterable[Change]) -> list[frozenset[str]]:
    """The turbines, each in a group with all the names that renames tie it to."""
    groups: dict[str, frozenset[str]] = {}
    for edit in edits:
        group = frozenset(name for end in edit.turbines for name in groups.get(end, {end}))
        groups |= dict.fromkeys(group, group)
    return sorted({groups.get(name, frozenset({name})) for name in turbines}, key=sorted)


def _forward(
    name: str, rows: Rows, edit: Change | None, brought: Sequence[_Arrival], rewrite: Rewrite
) -> list[Trace]:
    """Apply a removal or a rename to the rows of the series `name`, or else an import."""
    if edit is None:
        traces = []
        for came in brought:
            laid = layers.lay(name, rows[came.turbine], came.rows, came.cleared)
            rows[came.turbine] = laid.frame
            traces.append(laid.trace)
        return traces
    if edit.kind == "removal":
        traces = _remove(name, rows, edit)
        if name == parts.SCADA:
            rewrite.cuts += [time for trace in traces for time in (trace.first, trace.last)]
        return traces
    old, new = edit.turbines
    moved, own = _renamed(rows[old], new), rows[new]
    rows[old], rows[new] = None, moved
    if own is None:
        return []
    laid = layers.lay(name, moved, own)  # where both have a value, the one that stays keeps its own
    rows[new] = laid.frame
    if name == parts.SCADA:
        rewrite.overlap += laid.effect
    return [laid.trace]


def _backward(name: str, rows: Rows, edit: Change | None, traces: list[Trace]) -> list[_Arrival]:
    """Reverse `_forward`, and return what an import had brought."""
    brought: list[_Arrival] = []
    if edit is None:
        for trace in reversed(traces):
            rows[trace.turbine], came = layers.lift(name, rows[trace.turbine], trace)
            if came is not None:
                brought.insert(0, _Arrival(trace.turbine, came, trace.cleared))
    elif edit.kind == "removal":
        for trace in traces:
            frames = [rows[trace.turbine], layers.unpack(trace.detail or b"")]
            both = pl.concat([frame for frame in frames if frame is not None], how="diagonal")
            rows[trace.turbine] = layers.tidy(name, both.sort("time", maintain_order=True))
    else:
        old, new = edit.turbines
        moved, rows[new] = layers.lift(name, rows[new], traces[0]) if traces else (rows[new], None)
        rows[old] = _renamed(moved, old)
    return brought


def _bounds(removal: Change) -> tuple[datetime | None, datetime | None]:
    return removal.options.get("start"), removal.options.get("end")


def _reaches(edit: Change, period: Period) -> bool:
    """Whether a removal or rename can change rows of a period; this only saves reading them."""
    if edit.kind == "rename" or _bounds(edit) == (None, None):
        return True
    start, end = (f"{time:%Y-%m}.parquet" if time else period.name for time in _bounds(edit))
    return period.series == parts.SCADA and start <= period.name <= end


def _remove(name: str, rows: Rows, removal: Change) -> list[Trace]:
    """A period's SCADA rows go. With no period, the turbine's logs go too."""
    (turbine,), (start, end) = removal.turbines, _bounds(removal)
    frame = rows[turbine]
    if frame is None or (name != parts.SCADA and (start or end)):
        return []
    gone = between(frame, start, end)
    if gone.is_empty():
        return []
    first, last = gone["time"][0], gone["time"][-1]
    rows[turbine] = layers.tidy(name, frame.filter(~pl.col("time").is_between(first, last)))
    return [Trace(turbine, first, last, layers.pack(gone))]


def _renamed(frame: pl.DataFrame | None, turbine: str) -> pl.DataFrame | None:
    return None if frame is None else frame.with_columns(turbine=pl.lit(turbine))


def _read(store: Store, period: Period, turbines: Iterable[str]) -> Rows:
    wanted = [Partition(period.series, name, period.name) for name in turbines]
    stored = partitions.stored(store, wanted)
    return {
        partition.turbine: partitions.read(store, partition, stored.get(partition))
        for partition in wanted
    }


def _write(store: Store, period: Period, before: Rows, after: Rows, rewrite: Rewrite) -> None:
    for turbine, new in after.items():
        old = before[turbine]
        frames = [frame for frame in (old, new) if frame is not None]
        if not frames or (len(frames) == 2 and frames[0].equals(frames[1])):
            continue
        first = min(frame["time"][0] for frame in frames)
        last = layers.OPEN_END  # a state lasts until the next
        if period.series == parts.SCADA:
            last = max(frame["time"][-1] for frame in frames)
            rewrite.doubtful.update(frames[0].columns)
            rewrite.gone += (0 if old is None else old.height) - (0 if new is None else new.height)
        partition = Partition(period.series, turbine, period.name)
        rewrite.refills[partition] = partitions.fill(store, partition, new, (first, last))
