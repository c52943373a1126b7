"""Read a SCADA table: rows, shape, signals, repeats and periods, in that order."""

import re
from collections.abc import Iterator

import polars as pl

from rotorwatch.readers.instructions import NO_MODE, Instructions
from rotorwatch.readers.language.cells import as_text, listed, quoted
from rotorwatch.readers.language.wording import mode_in, says_stop
from rotorwatch.readers.merging import Collapsed, collapse
from rotorwatch.readers.results import Summary
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.readers.rows.turbines import check_turbines
from rotorwatch.readers.scada.mapping import Mapper
from rotorwatch.readers.scada.periods import Periods
from rotorwatch.readers.scada.shapes import Shaper
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.modes import Mode
from rotorwatch.schema.tables import signal_columns


def read_scada(rows: Rows) -> Iterator[pl.DataFrame]:
    """The table's tidy frames."""
    summary = rows.summary
    for frame in _frames(rows):
        if frame.height:
            summary.count(frame)
            check_turbines(rows.sheet, summary.turbines, rows.told)
            yield frame
    if not summary.rows or not any(
        c.target for c in summary.columns if c not in rows.layout.columns
    ):
        raise rows.sheet.refuse(
            "it has times but no column of numbers. If it is a log, name the column with its "
            "entries: --map COLUMN=message for a status log, COLUMN=description for a logbook."
        )
    if summary.conflicts:
        summary.warn(
            f"{summary.duplicates:,} rows repeat a turbine and time, with {summary.conflicts:,} "
            "values in conflict. The later value was taken."
        )


def _frames(rows: Rows) -> Iterator[pl.DataFrame]:
    told, summary = rows.told, rows.summary
    stamp = told.options.stamp or _stamp_in_table(rows) or told.profile.stamp or "start"
    summary.detected["stamp"] = f"at the period's {stamp}"
    shaper, periods = Shaper(rows, told), Periods(summary, stamp == "end")
    mapper = Mapper(rows, shaper.channels)
    for raw in rows.batches(mapper.plain_numbers()):
        batch = shaper.reshape(raw)
        if batch.is_empty():
            continue
        frame = mapper.signals(batch, periods.steps(batch) / 3600)
        if "mode" in batch.columns:
            frame.insert_column(2, _modes(batch["mode"], told).alias("mode"))
        merged = collapse(_in_kilowatts(frame, told, summary))
        _check_repeats(merged, raw, rows)
        summary.duplicates += merged.duplicates
        summary.conflicts += merged.conflicts
        yield periods.align(merged.frame)
    if mapper.mark:
        summary.detected["decimal mark"] = mapper.mark
    if (rest := periods.rest()) is not None:
        yield rest


def _stamp_in_table(rows: Rows) -> str | None:
    """Whether the time column's name, or the preamble, says which end of a period it marks."""
    preamble = " ".join(line for line in rows.sheet.preamble if "stamp" in line.lower()).lower()
    if rows.layout.times.named_start:
        return "start"
    said = re.search(r"end of (?:the )?(?:period|interval)|(?:period|interval) end", preamble)
    return "end" if rows.layout.times.named_end or said else None


def _modes(cells: pl.Series, told: Instructions) -> pl.Series:
    """The mode for each cell of the table's own status column."""

    def mode(text: str) -> str | None:
        worded = told.profile.modes.get(text) or mode_in(text) or (says_stop(text) and Mode.FAILURE)
        said = told.mode_given(text, text) or worded
        return str(said) if said and said != NO_MODE else None

    modes = {text: mode(text) for text in cells.drop_nulls().unique()}
    return cells.replace_strict(modes, default=None, return_dtype=pl.String)


def _in_kilowatts(frame: pl.DataFrame, told: Instructions, summary: Summary) -> pl.DataFrame:
    """Scale power that is a share of rated by each turbine's rating, where that is known."""
    if not told.profile.power_share:
        return frame
    if unrated := sorted(set(frame["turbine"].unique()) - told.rated_power_kw.keys()):
        summary.warn(
            f"Power is a share of rated, and stays so for {listed(unrated)}. For kW, set the "
            "turbine's rated_power_kw in the settings before importing."
        )
    rating = frame["turbine"].replace_strict(
        dict(told.rated_power_kw), default=1.0, return_dtype=pl.Float64
    )
    names = [name for name in signal_columns(frame) if describe(name).unit in ("kW", "kvar")]
    return frame.with_columns(frame[name] * rating for name in names)


def _check_repeats(merged: Collapsed, raw: pl.DataFrame, rows: Rows) -> None:
    """Refuse rows that share a time only because a column that tells them apart was not known."""
    if min(merged.duplicates, merged.conflicts) < max(
        0.3 * (merged.frame.height + merged.duplicates), 2
    ):
        return
    signals = {column.source for column in rows.summary.columns if column.signal}
    keys = [field.key for role in ("turbine", "signal") if (field := rows.layout.first(role))]
    for field in rows.layout.values:
        cells = as_text(raw[field.key])
        if field.name in signals or 2 * cells.n_unique() > raw.height:
            continue
        if raw.select("time", *keys, cells).n_unique() >= 0.99 * raw.height:
            raise rows.sheet.refuse(
                f"its rows repeat each time with other values, and {quoted(field.name)} tells "
                f"them apart. If that is the turbine, give --map {field.name + '=turbine'!r}; "
                "otherwise split the file by it."
            )
    values = merged.duplicates * (merged.frame.width - 2)
    throughout = merged.duplicates >= max(0.9 * merged.frame.height, 10)
    if not keys and throughout and merged.frame.width > 3 and merged.conflicts > 0.8 * values:
        raise rows.sheet.refuse(
            "it has no turbine column, yet gives every time again with other values, as if for "
            "another turbine. Export it with a turbine column, or one file a turbine."
        )
    on_the_hour = (raw["time"].dt.truncate("1h") == raw["time"]).all()
    if on_the_hour and merged.duplicates > max(3 * merged.frame.height, 20):
        raise rows.sheet.refuse(
            "many rows with different values share each time, so the time of day or its minutes "
            "seem to be lost. Export it again with whole times."
        )
