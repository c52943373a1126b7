"""What both kinds of log share: a turbine, a start, an end and some texts for each entry."""

from datetime import timedelta

import polars as pl

from rotorwatch.readers.files.descriptions import event_turbine
from rotorwatch.readers.files.sheet import LINE, Field
from rotorwatch.readers.language.cells import MISSING, as_text
from rotorwatch.readers.language.words import tokens
from rotorwatch.readers.layout.times import joined
from rotorwatch.readers.layout.wide import split_names
from rotorwatch.readers.results import Column, Summary
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.readers.rows.turbines import check_turbines, sole_turbine, turbine_name
from rotorwatch.schema.tables import TIME

_CLOCKED = r"^(?:(?<days>\d+) ?(?:days?,?|d|\.) ?)?(?<h>\d+):(?<m>\d\d)(?::(?<s>\d\d(?:\.\d+)?))?$"
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
}
_LONGEST = timedelta(days=3660)  # ten years: databases write a far date for "still open"


def entries_of(rows: Rows) -> pl.DataFrame | None:
    """Every usable row, with its turbine, its times and the text of each role; None if none."""
    layout, summary = rows.layout, rows.summary
    summary.columns += [Column(field.name, None, "unused") for field in layout.values if field.name]
    if not (batches := list(rows.batches())):
        summary.warn("The log has no entries.")
        return None
    batch = pl.concat(batches, how="diagonal_relaxed")
    named = layout.named
    if layout.wide:
        batch, named = _stacked(batch, rows), {"code": named["code"][:1]}
    elif "turbine" not in batch.columns:
        batch = batch.with_columns(turbine=_turbines(batch, rows))
    check_turbines(rows.sheet, batch["turbine"].unique().to_list(), rows.told)
    names: tuple[str, ...] = ("code", "status", "message", "category", "mode", "failure", "service")
    if layout.kind == "logbook":
        names = ("component", "description", "work", "zeus", "rds_pp", "failure", "repair")
    texts = {role: _text(batch, named.get(role, [])) for role in names}
    return batch.select("turbine", "time", end=_ends(batch, rows), **texts)


def _stacked(batch: pl.DataFrame, rows: Rows) -> pl.DataFrame:
    """A row for each code, in the first column of codes, with the turbine of its column or tag."""
    fields = rows.layout.named["code"]
    if tag := rows.layout.first("signal"):
        tags = as_text(batch[tag.key])
        by_tag = split_names(tags.drop_nulls().unique().to_list())
        turbines = tags.replace_strict({t: name for t, (name, _) in by_tag.items()}, default=None)
        batch = batch.with_columns(turbine=turbines.cast(pl.String))
        return rows.set_aside(batch, turbines.is_null(), "a tag that names no turbine", tags)
    split = split_names([field.name for field in fields])
    rest = batch.drop(field.key for field in fields)
    rows.summary.detected["shape"] = "turbines in the column names"
    stacked = pl.concat(
        rest.with_columns(
            as_text(batch[field.key]).alias(fields[0].key),
            turbine=pl.lit(turbine_name(split[field.name][0])),
        )
        for field in fields
    )
    return stacked.drop_nulls(fields[0].key)


def _turbines(batch: pl.DataFrame, rows: Rows) -> pl.Series | pl.Expr:
    events = [field for field in rows.sheet.fields if field.name == "event_id"]
    if not (events and rows.told.profile.descriptions) or rows.told.options.turbine:
        return pl.lit(sole_turbine(rows.sheet, rows.told, rows.summary))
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
    if fields := rows.layout.times.end:
        cells = joined(batch, fields)
        ends = rows.clock.read_ends(cells, batch["wall"], batch["time"])
        given = ~as_text(batch[fields[-1].key]).str.contains(MISSING).fill_null(True)
        _count_lost(given & ends.is_null(), "an end that cannot be read", batch, cells, rows)
        wrong = ((ends < batch["time"]) | (ends > batch["time"] + _LONGEST)).fill_null(False)
        _count_lost(wrong, "an end before its start, or ten years after", batch, cells, rows)
        ends = ends.set(wrong, None)
    if field := rows.layout.first("duration"):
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
    text = as_text(cells).str.replace(r"^(?:1899-12-3[01]|1904-01-01) ", "")
    parts = text.str.extract_groups(_CLOCKED).struct.unnest().cast(pl.Float64, strict=False)
    days, seconds = parts["days"].fill_null(0), parts["s"].fill_null(0)
    clocked = days * 86_400 + parts["h"] * 3600 + parts["m"] * 60 + seconds
    named = next((_SECONDS[t] for t in tokens(f"{field.name} {field.unit}") if t in _SECONDS), None)
    counted = text.str.extract_groups(
        r"^(?<number>\d+(?:[.,]\d+)?) ?(?<unit>[a-z]*)$"
    ).struct.unnest()
    number = counted["number"].str.replace(",", ".").cast(pl.Float64, strict=False)
    unit = counted["unit"].replace_strict(_SECONDS, default=named, return_dtype=pl.Float64)
    if (number.is_not_null() & unit.is_null()).any() and not rows.layout.times.end:
        raise rows.sheet.refuse(
            f"the column '{field.name}' gives no unit. Add one to its name, as in "
            f"'{field.name} (s)', or leave it out with --map '{field.name}=ignore'."
        )
    total = clocked.fill_null(number * unit)
    total = total.set((total > _LONGEST.total_seconds()).fill_null(False), None)
    return (total * 1e6).cast(pl.Int64).cast(pl.Duration("us"))


def finished(frame: pl.DataFrame, schema: pl.Schema, summary: Summary) -> pl.DataFrame:
    """The entries in a log's layout, each once."""
    entries = frame.select(schema.names()).cast(schema).unique(maintain_order=True)
    summary.duplicates += frame.height - entries.height
    if entries.height:
        summary.count(entries)
    return entries
