"""Read a status log: how long its entries last, and what sort of log it is."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from rotorwatch.phrases import counted
from rotorwatch.readers.language.cells import YES
from rotorwatch.readers.language.wording import grade_of, mode_in
from rotorwatch.readers.language.words import tokens
from rotorwatch.readers.logs.entries import entries_of, finished
from rotorwatch.readers.logs.modes import LogModes, Message
from rotorwatch.readers.results import Event, Summary
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.schema.modes import NORMAL_MODES, Mode
from rotorwatch.schema.tables import STATUS_LOG

_MOST_EVENTS = 300


def read_status_log(rows: Rows) -> Iterator[pl.DataFrame]:
    """The log's entries, as one frame, each with the mode that it tells."""
    layout, summary, log = rows.layout, rows.summary, rows.told.profile.log
    entries = entries_of(rows)
    if entries is None or entries.is_empty():
        yield STATUS_LOG.to_frame()
        return
    spans = bool(layout.times.end or layout.first("duration"))
    grades = {status: grade_of(status) for status in entries["status"].unique()}
    entries = entries.with_columns(
        grade=entries["status"].replace_strict(grades, return_dtype=pl.String)
    )
    if not spans and set(grades.values()) <= {"came", "went"}:
        entries, spans = _paired(entries), True
    entries = entries.with_columns(
        pl.col("failure", "service").str.contains(YES),
        status=pl.when(pl.col("status") == "").then("mode").otherwise("status"),
        ended=pl.col("end").is_not_null(),
    )
    frame = _with_modes(entries.drop("mode"), rows, spans)
    # A log of states also says when the turbine is back to normal; a log of alarms does not.
    states = not spans and (log.states or layout.wide or Mode.PRODUCTION in frame["mode"])
    states = states and log.states is not False
    summary.detected["entries"] = "intervals" if spans else "states" if states else "instants"
    aside = pl.col("grade").eq_missing("notice") & pl.col("mode").is_null()
    frame = frame.with_columns(state=pl.lit(states) & ~aside)
    stops = frame.filter(~pl.col("ended"), ~pl.col("mode").is_in([m.value for m in NORMAL_MODES]))
    if spans and stops.height:
        summary.warn(f"{stops.height:,} stops have no end. Each counts for its first period only.")
    frame = _longest(finished(frame, STATUS_LOG, summary), summary)
    summary.events = _events(frame)
    yield frame


def _with_modes(entries: pl.DataFrame, rows: Rows, spans: bool) -> pl.DataFrame:
    keys, message = list(Message._fields), rows.layout.first("message")
    distinct = entries.select(keys).unique()
    sorts = [Message(*row) for row in distinct.rows()]
    warnings = message is not None and tokens(message.name)[:1] in (["warning"], ["warn"])
    grades = set(entries["grade"].unique())
    alarms_stop = "notice" in grades and "stop" not in grades
    judge = LogModes(rows.told, spans, warnings=warnings, alarms_stop=alarms_stop)
    modes = [judge.of(entry) for entry in sorts]
    if _lists_only_stops(rows, spans, modes):
        rows.summary.detected["stops"] = "every row, as in a downtime list"
        modes = [replace(judge, stops=True).of(entry) for entry in sorts]
    named = pl.Series("mode", [mode and mode.value for mode in modes], pl.String)
    return entries.join(distinct.with_columns(named), on=keys, how="left", maintain_order="left")


def _lists_only_stops(rows: Rows, spans: bool, modes: list[Mode | None]) -> bool:
    """Whether it is a downtime list: by its columns, or as faults of which most are stops."""
    if not spans or rows.layout.first("failure"):
        return False
    about = [field.name for role in ("code", "message") if (field := rows.layout.first(role))]
    of_faults = any(mode_in(name) == Mode.FAILURE for name in about)
    other_stops = set(modes) - {None, Mode.FAILURE, Mode.PRODUCTION}
    mostly_stops = bool(other_stops) and 2 * modes.count(None) < len(modes)
    return rows.layout.downtime or (of_faults and mostly_stops and Mode.PRODUCTION not in modes)


def _longest(entries: pl.DataFrame, summary: Summary) -> pl.DataFrame:
    """Of entries that differ only in their end, the one that ends last, as a farm keeps it."""
    alike = ["turbine", "time", "state", "code", "status", "message"]
    longest = entries.filter(pl.col("end").eq_missing(pl.col("end").max().over(alike)))
    if merged := entries.height - longest.height:
        summary.duplicates += merged
        summary.rows -= merged
        summary.warn(
            f"Merged {counted(merged, 'row')} with another of the same start, code and message. "
            "The later end was taken."
        )
    return longest


def _events(entries: pl.DataFrame) -> list[Event]:
    """The commonest sorts of entry. With no code, a message counts up to its first number."""
    words = pl.col("message").str.extract(r"^(\D{6,}?)[\s:(=-]*\d").fill_null(pl.col("message"))
    named = pl.coalesce(
        name.replace("", None) for name in (pl.col("code"), words, pl.col("status"))
    )
    sorts = entries.group_by(named.alias("key"), "mode", maintain_order=True).agg(
        pl.first("message"), count=pl.len()
    )
    sorts = sorts.drop_nulls("key").sort("count", descending=True, maintain_order=True)
    return [Event(**row) for row in sorts.head(_MOST_EVENTS).iter_rows(named=True)]


def _paired(entries: pl.DataFrame) -> pl.DataFrame:
    """Make intervals of a log that has one row when an alarm comes and one when it goes."""
    went = pl.col("grade") == "went"
    alarm = ["turbine", pl.when(pl.col("code") == "").then("message").otherwise("code")]
    end = pl.when(went).then("time").shift(-1).over(alarm)
    paired = entries.sort("time", maintain_order=True).with_columns(end=end).filter(~went)
    return paired.with_columns(status=pl.lit("")) if paired.height else entries
