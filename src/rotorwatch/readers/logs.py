"""Read status logs and logbooks."""

import re
from collections.abc import Iterator

import polars as pl

from rotorwatch.readers.descriptions import event_turbine
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.profile import Log
from rotorwatch.readers.results import Column, Summary
from rotorwatch.readers.roles import YES, Roles
from rotorwatch.readers.rows import Rows, check_turbines
from rotorwatch.readers.sheet import LINE, MISSING, Field, Sheet, as_text, listed
from rotorwatch.readers.timecolumns import joined
from rotorwatch.readers.wording import (
    component_of,
    mode_in,
    records_failure,
    records_repair,
    says_stop,
)
from rotorwatch.readers.words import tokens
from rotorwatch.signals.modes import NORMAL_MODES, Mode
from rotorwatch.signals.tables import LOGBOOK, STATUS_LOG, TIME

_NO_STOP = r"(?i)^(?:info\w*|warn\w*|communication|message|notice|hinweis|meldung|aviso)$"
_CAME = r"(?i)^(?:on|set|came|come|raised?|active|activated|start|begin|gekommen|kommt)$"
_WENT = r"(?i)^(?:off|reset|gone|went|clear(?:ed)?|inactive|deactivated|end|gegangen|geht)$"
_CLOCKED = r"^(?:(?<days>\d+) ?(?:days?,?|d|\.) ?)?(?<h>\d+):(?<m>\d\d)(?::(?<s>\d\d(?:\.\d+)?))?$"
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hours"), 3600),
}


def read_logbook(
    sheet: Sheet, roles: Roles, told: Instructions, summary: Summary
) -> Iterator[pl.DataFrame]:
    """The logbook's entries, as one frame."""
    entries = _entries(Rows(sheet, roles, told, summary))
    if entries is None:
        yield LOGBOOK.to_frame()
        return
    texts = entries.select("component", "description", "work", "zeus", "rds_pp").rows()
    frame = entries.with_columns(
        component=pl.Series([component_of(part, rds, text) for part, text, _, _, rds in texts]),
        failure=_stated("failure", [records_failure(w, z, text) for _, text, w, z, _ in texts]),
        repair=_stated("repair", [records_repair(f"{text}. {w}") for _, text, w, _, _ in texts]),
    )
    if vague := frame.filter("failure", pl.col("component") == "")["description"].to_list():
        summary.warn(f"{len(vague):,} failures name no known component: {listed(vague, 3)}.")
    yield _finished(frame, LOGBOOK, summary)


def _stated(column: str, worded: list[bool]) -> pl.Expr:
    """A yes-or-no column's answer, or where it is blank, that of the entry's words."""
    answer = pl.col(column)
    return pl.when(answer == "").then(pl.Series(worded)).otherwise(answer.str.contains(YES))


def read_status_log(
    sheet: Sheet, roles: Roles, told: Instructions, summary: Summary
) -> Iterator[pl.DataFrame]:
    """The log's entries, as one frame, each with the mode that it tells."""
    entries = _entries(Rows(sheet, roles, told, summary))
    if entries is None:
        yield STATUS_LOG.to_frame()
        return
    spans = bool(roles.times.end or roles.first("duration"))
    if not spans and entries["status"].str.contains(f"{_CAME}|{_WENT}").all():
        entries, spans = _paired(entries), True
    status = pl.when(pl.col("status") == "").then("mode").otherwise("status")
    entries = entries.with_columns(status=status, ended=pl.col("end").is_not_null())
    keys = ["code", "status", "message", "category", "ended"]
    distinct = entries.select(keys).unique()
    modes = [_mode(*entry, spans=spans, log=told.profile.log) for entry in distinct.rows()]
    distinct = distinct.with_columns(
        mode=pl.Series([m and m.value for m in modes], dtype=pl.String)
    )
    frame = entries.drop("mode").join(distinct, on=keys, how="left", maintain_order="left")
    # A log of states also says when the turbine is back to normal; a log of alarms does not.
    states = not spans and (told.profile.log.states or Mode.PRODUCTION in modes)
    states = states and told.profile.log.states is not False
    summary.detected["entries"] = "intervals" if spans else "states" if states else "instants"
    aside = pl.col("status").str.contains(_NO_STOP) & pl.col("mode").is_null()
    frame = frame.with_columns(state=pl.lit(states) & ~aside)
    if not any(modes):
        summary.warn(
            "No entry says that a turbine stopped or was curtailed, so this log sets no modes. "
            "A profile of your own can give each code a mode."
        )
    stops = frame.filter(~pl.col("ended"), ~pl.col("mode").is_in([m.value for m in NORMAL_MODES]))
    if spans and stops.height:
        summary.warn(f"{stops.height:,} stops have no end. Each counts for its first period only.")
    yield _finished(frame, STATUS_LOG, summary)


def _mode(
    code: str, status: str, message: str, category: str, ended: bool, *, spans: bool, log: Log
) -> Mode | None:
    """Codes are reused over the years, so the words decide, unless a profile lists the code."""
    listed_mode = next((mode for text, mode in log.messages.items() if text in message), None)
    if mode := listed_mode or log.codes.get(code):
        return mode
    worded, graded = mode_in(message), mode_in(status)
    if re.match(_NO_STOP, status):
        # A warning must not hide the very data in which the fault develops.
        return worded if worded == Mode.CURTAILED else None
    if graded and graded != Mode.FAILURE:
        return graded
    if graded or says_stop(status):
        reasons = [m for m in (worded, mode_in(category)) if m not in (None, Mode.PRODUCTION)]
        return reasons[0] if reasons else Mode.FAILURE
    if spans and not ended:
        return worded if worded in (Mode.SERVICE, Mode.MANUAL_STOP) else None
    if re.search(r"(?i)warn", message):
        return None
    worded = worded or mode_in(category)
    if says_stop(message) and worded in (None, Mode.PRODUCTION):
        return Mode.FAILURE
    return worded or (log.ended if ended else None)


def _entries(rows: Rows) -> pl.DataFrame | None:
    """Every usable row, with its turbine, its times and the text of each role; None if none."""
    roles, summary = rows.roles, rows.summary
    summary.columns += [Column(field.name, None, "unused") for field in roles.values if field.name]
    if not (batches := list(rows.batches())):
        summary.warn("The log has no entries.")
        return None
    batch = pl.concat(batches, how="diagonal_relaxed")
    if "turbine" not in batch.columns:
        batch = batch.with_columns(turbine=_turbines(batch, rows))
    check_turbines(rows.sheet, batch["turbine"].unique().to_list(), rows.told)
    names: tuple[str, ...] = ("code", "status", "message", "category", "mode")
    if roles.kind == "logbook":
        names = ("component", "description", "work", "zeus", "rds_pp", "failure", "repair")
    texts = {role: _text(batch, roles.named.get(role, [])) for role in names}
    return batch.select("turbine", "time", end=_ends(batch, rows), **texts)


def _turbines(batch: pl.DataFrame, rows: Rows) -> pl.Series | pl.Expr:
    events = [field for field in rows.sheet.fields if field.name == "event_id"]
    if not (events and rows.told.profile.descriptions) or rows.told.options.turbine:
        return pl.lit(rows.sole_turbine())
    ids = as_text(batch[events[0].key]).fill_null("")
    found = [event_turbine(rows.sheet, event, rows.told) for event in ids]
    if None in found:
        rows.summary.warn(
            f"{found.count(None)} events have no data set in datasets/ to tell their turbine. "
            "Each is filed under 'event' and its number."
        )
    return pl.Series([name or f"event {id_}" for name, id_ in zip(found, ids, strict=True)])


def _text(batch: pl.DataFrame, fields: list[Field]) -> pl.Expr:
    cells = [pl.lit(as_text(batch[field.key]).replace("-", None)) for field in fields]
    return pl.concat_str(cells, separator=". ", ignore_nulls=True) if cells else pl.lit("")


def _ends(batch: pl.DataFrame, rows: Rows) -> pl.Series:
    """Each entry's end, from its own column or else its duration; null where there is none."""
    ends = pl.repeat(None, batch.height, dtype=TIME, eager=True)
    if fields := rows.roles.times.end:
        cells = joined(batch, fields)
        ends = rows.clock.read_ends(cells, batch["wall"], batch["time"])
        given = ~as_text(batch[fields[-1].key]).str.contains(MISSING).fill_null(True)
        _count_lost(given & ends.is_null(), "an end that cannot be read", batch, cells, rows)
        # Databases write a far date for "still open".
        latest = batch["time"] + pl.Series([3660 * 86_400_000_000], dtype=pl.Duration("us"))
        wrong = ((ends < batch["time"]) | (ends > latest)).fill_null(False)
        _count_lost(wrong, "an end before its start, or ten years after", batch, cells, rows)
        ends = ends.set(wrong, None)
    if field := rows.roles.first("duration"):
        ends = ends.fill_null(batch["time"] + _durations(batch[field.key], field, rows))
    return ends


def _count_lost(
    mask: pl.Series, reason: str, batch: pl.DataFrame, cells: pl.Series, rows: Rows
) -> None:
    if mask.any():
        examples = rows.sheet.examples(batch[LINE].filter(mask), cells.filter(mask))
        rows.summary.leave_out(f"{reason} (the entry is kept)", int(mask.sum()), examples)


def _durations(cells: pl.Series, field: Field, rows: Rows) -> pl.Series:
    """Read `211:08:29`, `2 days 03:00:00`, `90 min`, or numbers in the unit that the name gives."""
    text = as_text(cells).str.replace(r"^1899-12-3[01] ", "")
    parts = text.str.extract_groups(_CLOCKED).struct.unnest().cast(pl.Float64, strict=False)
    days, seconds = parts["days"].fill_null(0), parts["s"].fill_null(0)
    clocked = days * 86_400 + parts["h"] * 3600 + parts["m"] * 60 + seconds
    named = next((_SECONDS[t] for t in tokens(f"{field.name} {field.unit}") if t in _SECONDS), None)
    counted = text.str.extract_groups(
        r"^(?<number>\d+(?:[.,]\d+)?) ?(?<unit>[a-z]*)$"
    ).struct.unnest()
    number = counted["number"].str.replace(",", ".").cast(pl.Float64, strict=False)
    unit = counted["unit"].replace_strict(_SECONDS, default=named, return_dtype=pl.Float64)
    if (number.is_not_null() & unit.is_null()).any() and not rows.roles.times.end:
        raise rows.sheet.refuse(
            f"the column '{field.name}' gives no unit. Add one to its name, as in "
            f"'{field.name} (s)', or leave it out with --map '{field.name}=ignore'."
        )
    total = clocked.fill_null(number * unit)
    total = total.set((total > 3660 * 86_400).fill_null(False), None)
    return (total * 1e6).cast(pl.Int64).cast(pl.Duration("us"))


def _paired(entries: pl.DataFrame) -> pl.DataFrame:
    """Make intervals of a log that has one row when an alarm comes and one when it goes."""
    went = pl.col("status").str.contains(_WENT)
    alarm = ["turbine", pl.when(pl.col("code") == "").then("message").otherwise("code")]
    end = pl.when(went).then("time").shift(-1).over(alarm)
    paired = entries.sort("time", maintain_order=True).with_columns(end=end).filter(~went)
    return paired.with_columns(status=pl.lit("")) if paired.height else entries


def _finished(frame: pl.DataFrame, schema: pl.Schema, summary: Summary) -> pl.DataFrame:
    entries = frame.select(schema.names()).cast(schema).unique(maintain_order=True)
    summary.duplicates += frame.height - entries.height
    summary.count(entries)
    return entries
