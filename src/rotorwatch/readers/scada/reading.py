"""Read a SCADA table: rows, shape, signals, repeats and periods, in that order."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from rotorwatch.readers.files.sheet import Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.cells import as_text, listed, quoted
from rotorwatch.readers.language.wording import mode_in, says_stop
from rotorwatch.readers.language.words import concepts
from rotorwatch.readers.layout.columns import Layout
from rotorwatch.readers.merging import Collapsed, collapse
from rotorwatch.readers.profile import Profile
from rotorwatch.readers.results import Summary
from rotorwatch.readers.rows.reading import Rows, check_turbines
from rotorwatch.readers.scada.mapping import Mapper
from rotorwatch.readers.scada.periods import Periods
from rotorwatch.readers.scada.shapes import Shaper
from rotorwatch.signals.glossary import SENTINELS, describe, is_known
from rotorwatch.signals.modes import Mode
from rotorwatch.signals.tables import possible, signal_columns


def read_scada(
    sheet: Sheet, layout: Layout, told: Instructions, summary: Summary
) -> Iterator[pl.DataFrame]:
    """The table's tidy frames."""
    rows = Rows(sheet, layout, told, summary)
    impossible: dict[str, Counter[float]] = {}
    for frame in _frames(rows):
        if frame.height:
            summary.count(frame)
            check_turbines(sheet, summary.turbines, told)
            _count_impossible(frame, impossible)
            yield frame
    if not summary.rows or not any(c.target for c in summary.columns if c not in layout.columns):
        raise sheet.refuse(
            "it has times but no column of numbers. If it is a log, name the column with its "
            "entries: --map COLUMN=message for a status log, COLUMN=description for a logbook."
        )
    for name, counts in impossible.items():
        unit = f" {describe(name).unit}".rstrip()
        summary.warn(
            f"{name} has {counts.total():,} readings that cannot be real, such as "
            f"{counts.most_common(1)[0][0]:g}{unit}. They count as missing."
        )
    kept = [column.source for column in summary.columns if column.how == "kept"]
    powers = [name for name in kept if set(concepts(name)) - {"avg", "active"} == {"power"}]
    if powers and not any(column.signal == "power" for column in summary.columns):
        summary.warn(
            f"No column was taken for power. If {listed(powers, 2)} is, say so with --map."
        )
    if summary.conflicts:
        summary.warn(
            f"{summary.duplicates:,} rows repeat a turbine and time, with {summary.conflicts:,} "
            "values in conflict. The later value was taken."
        )


def _frames(rows: Rows) -> Iterator[pl.DataFrame]:
    told, summary = rows.told, rows.summary
    stamp = told.options.stamp or told.profile.stamp or ("end" if _says_end(rows) else "start")
    summary.detected["stamp"] = f"at the period's {stamp}"
    shaper, mapper, periods = Shaper(rows, told), Mapper(rows), Periods(summary, stamp == "end")
    for raw in rows.batches(mapper.plain_numbers()):
        batch = shaper.reshape(raw)
        if batch.is_empty():
            continue
        frame = mapper.signals(batch, shaper.channels, periods.steps(batch) / 3600)
        if "mode" in batch.columns:
            frame.insert_column(2, modes_of_states(batch["mode"], told.profile).alias("mode"))
        merged = collapse(_in_kilowatts(frame, told, summary))
        _check_repeats(merged, raw, rows)
        summary.duplicates += merged.duplicates
        summary.conflicts += merged.conflicts
        yield periods.align(merged.frame)
    if mapper.mark:
        summary.detected["decimal mark"] = mapper.mark
    if (rest := periods.rest()) is not None:
        yield rest


def _says_end(rows: Rows) -> bool:
    phrases = (
        "end of period",
        "end of the period",
        "end of interval",
        "period end",
        "interval end",
    )
    preamble = " ".join(line for line in rows.sheet.preamble if "stamp" in line.lower()).lower()
    return rows.layout.times.named_end or any(phrase in preamble for phrase in phrases)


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


def _count_impossible(frame: pl.DataFrame, counts: dict[str, Counter[float]]) -> None:
    for name in filter(is_known, signal_columns(frame)):
        signal, low, high = describe(name), frame[name].min(), frame[name].max()
        if not isinstance(low, float) or not isinstance(high, float):
            continue
        coded = any(low <= code <= high for code in {*SENTINELS} - {*signal.ordinary_codes})
        if coded or low < signal.low or high > signal.high:
            wrong = frame.select(name).filter(~possible(name))[name]
            if len(wrong):
                counts.setdefault(name, Counter()).update(dict(wrong.value_counts().rows()))


def modes_of_states(cells: pl.Series, profile: Profile) -> pl.Series:
    """The mode for each cell of a SCADA table's own status column."""
    modes = {
        text: profile.modes.get(text) or mode_in(text) or (says_stop(text) and Mode.FAILURE) or None
        for text in cells.drop_nulls().unique()
    }
    known = {text: mode.value for text, mode in modes.items() if mode}
    return cells.replace_strict(known, default=None, return_dtype=pl.String)
