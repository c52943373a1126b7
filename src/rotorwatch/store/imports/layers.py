"""Laying new rows over stored ones in a way that can be reversed.

`lay` gives the result and a trace. From those two, `lift` gives back both what was stored and what
came. So a trace holds only what the result cannot tell, which for rows that met no others is just
their first and last time. All frames are one turbine's, in order of time; None is no rows.
"""

import io
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime

import polars as pl

from rotorwatch.readers.merging import KEYS, collapse, in_order, merge
from rotorwatch.schema.tables import LOGBOOK, between, possible
from rotorwatch.schema.times import INSTANT
from rotorwatch.store import parts
from rotorwatch.store.results.pipeline_states import Span

OPEN_END = datetime(9000, 1, 1, tzinfo=UTC)
"""The end of a state that no other has followed yet."""

# Two exports of one reading can differ by rounding: to whole units, or to two or three digits.
_ROUNDING_UNITS = 0.5
_ROUNDING_SHARE = 0.01


@dataclass(frozen=True)
class Trace:
    """Rows came for `first` to `last`. `cleared` are the signals that they emptied on arrival."""

    turbine: str
    first: datetime
    last: datetime
    detail: bytes | None = None
    cleared: tuple[str, ...] = ()


@dataclass
class Effect:
    """What new rows did. `added` counts rows or entries, and `changed` stored rows.

    `overwritten` counts stored values that lost, and `repeated` new ones that a later new one beat.
    By signal, `compared` counts the stored readings that came again, and `contradicted` those of
    them that came with quite another value.
    """

    added: int = 0
    changed: int = 0
    overwritten: int = 0
    repeated: int = 0
    compared: Counter[str] = field(default_factory=Counter)
    contradicted: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: "Effect") -> "Effect":
        return Effect(*(mine + vars(other)[name] for name, mine in vars(self).items()))


@dataclass(frozen=True)
class Laid:
    """The rows together. `span` is the stretch that changed, and None if nothing did."""

    frame: pl.DataFrame
    trace: Trace
    span: Span | None
    effect: Effect


def lay(
    name: str, old: pl.DataFrame | None, new: pl.DataFrame, cleared: tuple[str, ...] = ()
) -> Laid:
    """Lay rows, in the order they came, over the stored ones of the series `name`."""
    if name == parts.SCADA:
        return _lay_scada(old, new, cleared)
    old = new.clear() if old is None else old
    if name == parts.STATUS and in_order(new) and (old.is_empty() or _follows(old, new)):
        trace = Trace(new["turbine"][0], new["time"][0], new["time"][-1])
        end = OPEN_END if new["state"].any() else max([trace.last, *new["end"].drop_nulls()])
        return Laid(old.vstack(new).rechunk(), trace, (trace.first, end), Effect(new.height))
    frame = (_merge_status if name == parts.STATUS else _merge_logbook)(old, new)
    first, last = new.select(first=pl.min("time"), last=pl.max("time")).row(0)
    met = _within(old, first, last)
    detail = None
    if met.height:
        detail = pack(pl.concat([met.with_columns(came=False), new.with_columns(came=True)]))
    trace = Trace(new["turbine"][0], first, last, detail)
    if frame.equals(old):
        return Laid(frame, trace, None, Effect())
    fresh = frame.join(old, on=frame.columns, how="anti", nulls_equal=True)
    changed = fresh if fresh.height else new  # states of one moment came in another order
    first, last = changed.select(pl.min("time"), last=pl.max_horizontal("time", "end").max()).row(0)
    if name == parts.STATUS and changed["state"].any():
        last = frame.filter("state", pl.col("time") > last)["time"].first() or OPEN_END
    return Laid(frame, trace, (first, last), Effect(added=fresh.height))


def lift(
    name: str, frame: pl.DataFrame | None, trace: Trace
) -> tuple[pl.DataFrame | None, pl.DataFrame | None]:
    """The stored rows and the new ones that `lay` made this frame and trace of."""
    if frame is None:  # the rows were in a file that has since been found damaged
        return None, None
    met = _within(frame, trace.first, trace.last)
    if trace.detail is None:
        before, came = met.clear(), met
    elif name == parts.SCADA:
        before, came = _lift_scada(met, trace.first, unpack(trace.detail))
    else:
        both = unpack(trace.detail)
        before, came = (both.filter(came=flag).drop("came") for flag in (False, True))
    earlier = between(frame, None, trace.first)
    later = between(frame, trace.last + INSTANT, None)
    old = pl.concat([earlier, before, later], how="diagonal")
    return tidy(name, old), came if came.height else None


def tidy(name: str, frame: pl.DataFrame) -> pl.DataFrame | None:
    """Rows in order of time as they are stored, or None if there are none."""
    if frame.is_empty():
        return None
    return _tidy_scada(frame) if name == parts.SCADA else frame.rechunk()


def pack(frame: pl.DataFrame) -> bytes:
    """A frame as small as it gets, for keeping and seldom reading."""
    buffer = io.BytesIO()
    frame.write_parquet(buffer, compression="zstd", statistics=False)
    return buffer.getvalue()


def unpack(content: bytes) -> pl.DataFrame:
    return pl.read_parquet(content)


def _within(frame: pl.DataFrame, first: datetime, last: datetime) -> pl.DataFrame:
    return between(frame, first, last + INSTANT)


def _follows(old: pl.DataFrame, new: pl.DataFrame) -> bool:
    return bool(new["time"][0] > old["time"][-1])


def _tidy_scada(frame: pl.DataFrame) -> pl.DataFrame:
    """The same rows always give the same file, in whatever order their columns came."""
    height = frame.height
    filled = {column.name for column in frame.get_columns() if column.null_count() < height}
    names = [*KEYS, *sorted(filled.difference(KEYS))]
    return (frame if names == frame.columns else frame[names]).rechunk()


def _lay_scada(old: pl.DataFrame | None, new: pl.DataFrame, cleared: tuple[str, ...]) -> Laid:
    effect = Effect()
    if not in_order(new):
        collapsed = collapse(new)
        new, effect.repeated = collapsed.frame.sort("time"), collapsed.conflicts
    turbine, first, last = new["turbine"][0], new["time"][0], new["time"][-1]
    if old is None or _follows(old, new):
        frame = _tidy_scada(new if old is None else _appended(old, new))
        effect.added = new.height
        return Laid(frame, Trace(turbine, first, last, None, cleared), (first, last), effect)
    again = pl.col("time").is_in(new["time"].implode())
    wrong = [name for name in old.columns if name in cleared]
    merged = merge(old.with_columns(pl.when(~again).then(name).alias(name) for name in wrong), new)
    effect += Effect(merged.added, merged.changed, merged.conflicts)
    detail = None
    if (met := _within(old, first, last)).height:
        was = new.select(KEYS).join(met, on=KEYS, how="left", maintain_order="left")
        added = ~new["time"].is_in(met["time"].implode())
        now = merged.frame.filter(again)
        detail = pack(_differences(was, new, now, added))
        if merged.changed:
            effect += _contradictions(was.drop(wrong), now)
        else:
            effect.compared = _readings(was, new)
    earliest = first if wrong else merged.earliest
    span = (earliest, last) if earliest else None
    return Laid(
        _tidy_scada(merged.frame), Trace(turbine, first, last, detail, cleared), span, effect
    )


def _appended(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    if set(old.columns) == set(new.columns):  # as on most days, and this takes no query
        return old.vstack(new[old.columns])
    return pl.concat([old, new], how="diagonal")


def _differences(
    was: pl.DataFrame, gave: pl.DataFrame, now: pl.DataFrame, added: pl.Series
) -> pl.DataFrame:
    """For the rows that came: their times, and each cell that was or came other than it is now."""
    # Steps between times compress to nothing, which the times themselves do not.
    columns = {"step": gave["time"].diff().fill_null(strategy="zero"), "added": added}
    for name in sorted(set(now.columns) - set(KEYS)):
        blank = now[name].clear(now.height)
        for role, frame in (("was", was), ("gave", gave)):
            values = frame.get_column(name, default=blank)
            differs = values.ne_missing(now[name])
            differs = differs & ~added if role == "was" else differs
            if differs.any():
                columns[f"{role}?{name}"] = differs
                columns[f"{role}={name}"] = values.zip_with(differs, blank)
    return pl.DataFrame(columns)


def _lift_scada(
    met: pl.DataFrame, first: datetime, detail: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    detail = detail.with_columns(time=pl.lit(first, met["time"].dtype) + pl.col("step").cum_sum())
    detail = detail.filter(pl.col("time").is_in(met["time"].implode()))
    again = met["time"].is_in(detail["time"].implode())
    now = met.filter(again)

    def as_it(role: str) -> pl.DataFrame:
        names = [name[len(role) + 1 :] for name in detail.columns if name.startswith(f"{role}?")]
        return now.with_columns(
            pl.when(detail[f"{role}?{name}"])
            .then(detail[f"{role}={name}"])
            .otherwise(now.get_column(name, default=None))
            .alias(name)
            for name in names
        )

    before = [met.filter(~again), as_it("was").filter(~detail["added"])]
    return pl.concat(before, how="diagonal").sort("time"), as_it("gave")


def _readings(was: pl.DataFrame, new: pl.DataFrame) -> Counter[str]:
    shared = set(was.columns) & set(new.columns) - {*KEYS, "mode"}
    return Counter({name: was[name].count() for name in shared})


def _contradictions(was: pl.DataFrame, now: pl.DataFrame) -> Effect:
    compared = _readings(was, now)
    real = was.select(pl.when(possible(name)).then(name).alias(name) for name in compared)
    contradicted: Counter[str] = Counter()
    for before in real:
        rounding = _ROUNDING_UNITS + _ROUNDING_SHARE * before.abs()
        contradicted[before.name] = int(((now[before.name] - before).abs() > rounding).sum())
    return Effect(compared=compared, contradicted=contradicted)


def _merge_status(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    entry = ["time", "state", "code", "status", "message"]
    # An entry that was still open in one export has its end in the next.
    return (
        pl.concat([old, new])
        .with_columns(pl.col("end").max().over(entry))
        .unique(entry, keep="last", maintain_order=True)
        .sort("time", maintain_order=True)
        .rechunk()
    )


def _merge_logbook(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    entry = ["time", "component", "description"]
    return (
        pl.concat([old, new])
        .with_columns(pl.col("component", "description").fill_null(""))
        .with_columns(
            pl.col("end").forward_fill().over(entry), pl.col("failure", "repair").fill_null(False)
        )
        .unique(entry, keep="last")
        .sort(entry)
        .select(LOGBOOK.names())
    )
