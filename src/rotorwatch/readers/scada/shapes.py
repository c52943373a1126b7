"""Bring every shape of SCADA table to a row per turbine and time, with a column per signal."""

from dataclasses import dataclass, field, replace

import polars as pl

from rotorwatch.readers.files.limits import check_width
from rotorwatch.readers.files.sheet import LINE, Field
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.cells import as_text
from rotorwatch.readers.language.turbine_names import is_turbine_name, title_without_dates
from rotorwatch.readers.language.units import split_unit
from rotorwatch.readers.language.words import concepts, tokens
from rotorwatch.readers.layout.wide import split_names
from rotorwatch.readers.results import Column
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.readers.rows.turbines import check_turbines, sole_turbine, turbine_name
from rotorwatch.readers.scada.flags import flagged_bad, is_bare_flag


@dataclass(frozen=True)
class Channel:
    """One measured quantity. `sources` are its columns or tags, one a turbine in a wide table."""

    key: str
    name: str
    unit: str
    sources: list[str]


@dataclass
class Shaper:
    """Reshapes one table's batches, and lists its channels in the order they are met."""

    rows: Rows
    told: Instructions
    channels: dict[str, Channel] = field(default_factory=dict)
    _tags: dict[str, Field] = field(default_factory=dict)
    _turbine: str | None = None

    def reshape(self, batch: pl.DataFrame) -> pl.DataFrame:
        """The batch as `turbine`, `time`, `line` and channels under their keys."""
        layout, detected = self.rows.layout, self.rows.summary.detected
        fields = layout.values
        if layout.first("signal"):
            detected["shape"] = "signal and value pairs"
            batch, fields = self._spread_pairs(batch)
        if mode := layout.first("mode"):
            batch = batch.with_columns(mode=as_text(batch[mode.key]))
        if "turbine" not in batch.columns:
            if split := self._split(named := _flags_named(fields)):
                detected.setdefault("shape", "turbines in the column names")
                return self._stack(batch, named, split)
            self._turbine = self._turbine or sole_turbine(
                self.rows.sheet, self.told, self.rows.summary
            )
            batch = batch.with_columns(turbine=pl.lit(self._turbine))
        for one in fields:
            self.channels.setdefault(one.key, Channel(one.key, one.name, one.unit, [one.name]))
        return batch

    def _spread_pairs(self, batch: pl.DataFrame) -> tuple[pl.DataFrame, list[Field]]:
        """Give each tag a column. A tag's second value for one time goes in a second row."""
        layout, summary = self.rows.layout, self.rows.summary
        signal, (value, *more) = layout.named["signal"][0], layout.named["value"]
        if more or is_turbine_name(value.name):
            batch = pl.concat(
                (
                    batch.with_columns(
                        pl.col(one.key).alias(value.key), turbine=pl.lit(one.name)
                    ).drop(other.key for other in more)
                    for one in (value, *more)
                ),
                how="vertical_relaxed",
            )
        if not self._tags:
            summary.columns += [Column(one.name, None, "unused") for one in layout.values]
        unit, quality = layout.first("unit"), layout.first("quality")
        units = as_text(batch[unit.key]).fill_null("") if unit else pl.lit("")
        tags = as_text(batch[signal.key])
        if statistic := layout.first("statistic"):
            tags = (tags + " " + as_text(batch[statistic.key])).fill_null(tags)
        batch = batch.with_columns(tag=tags, unit=units)
        batch = self.rows.set_aside(
            batch, batch["tag"].is_null(), "a value with no signal", batch[value.key]
        )
        values = batch[value.key]
        if quality and (bad := flagged_bad({quality.name: batch[quality.key]}, summary)):
            values = blank_flagged(values, bad[quality.name], batch[LINE], self.rows)
        index = [name for name in ("turbine", "time") if name in batch.columns]
        keys = []
        for tag, in_unit in batch.select("tag", "unit").unique(maintain_order=True).rows():
            new = Field(f"t{len(self._tags)}", tag, in_unit)
            keys.append((tag, in_unit, self._tags.setdefault(f"{tag}\x1f{in_unit}", new).key))
        check_width(
            self.rows.sheet.name,
            len(self._tags) // (1 if "turbine" in index else 20),
            self.told.limits,
        )
        lookup = pl.DataFrame(keys, dict.fromkeys(("tag", "unit", "key"), pl.String), orient="row")
        pairs = (
            batch.select(*index, LINE, "tag", "unit", value=values)
            .join(lookup, on=["tag", "unit"], maintain_order="left")
            .with_columns(copy=pl.int_range(pl.len()).over(*index, "key"))
        )
        spread = pairs.pivot("key", index=[*index, "copy"], values="value", maintain_order=True)
        lines = pairs.group_by(*index, "copy", maintain_order=True).agg(pl.first(LINE))[LINE]
        present = [one for one in self._tags.values() if one.key in spread.columns]
        return spread.with_columns(lines), present

    def _split(self, fields: list[Field]) -> dict[str, tuple[str, str]]:
        names = [one.name for one in (self._tags.values() or fields) if one.name]
        if len(names) > 1 and all(map(is_turbine_name, names)):
            # One signal for many turbines: the sheet or the file is named after the signal.
            titles = [title_without_dates(title) or "" for title in self.rows.sheet.titles[:-1]]
            if title := next(filter(concepts, titles + self.rows.sheet.preamble), None):
                return {name: (name, title) for name in names}
        split = split_names(names) if names else {}
        turbines = {turbine for turbine, _ in split.values()}
        if len(turbines) == 1 and self.told.options.turbine:
            return {name: (self.told.options.turbine, rest) for name, (_, rest) in split.items()}
        return split

    def _stack(
        self, batch: pl.DataFrame, fields: list[Field], split: dict[str, tuple[str, str]]
    ) -> pl.DataFrame:
        """Put the turbines' columns under each other. One that names no turbine serves them all."""
        own: dict[str, dict[str, pl.Series]] = {}
        shared: dict[str, pl.Series] = {}
        for one in fields:
            turbine, name = split.get(one.name, ("", one.name))
            columns = own.setdefault(turbine_name(turbine), {}) if turbine else shared
            key = f"w {name} [{one.unit}]"
            while key in columns:
                key += "+"
            sources = self.channels.setdefault(key, Channel(key, name, one.unit, [])).sources
            if one.name not in sources:
                sources.append(one.name)
            columns[key] = batch[one.key]
        check_turbines(self.rows.sheet, own, self.told)
        parts = []
        for turbine, columns in own.items():
            part = pl.DataFrame({"time": batch["time"], LINE: batch[LINE], **shared, **columns})
            filled = pl.any_horizontal(pl.lit(cells.is_not_null()) for cells in columns.values())
            parts.append(part.filter(filled).with_columns(turbine=pl.lit(turbine)))
        empty = batch.select("time", LINE, turbine=pl.lit("")).clear()
        return pl.concat([empty, *parts], how="diagonal_relaxed")


def _flags_named(fields: list[Field]) -> list[Field]:
    """Name each of several bare "Flag" columns after the column before it, whose turbine it has."""
    bare = [is_bare_flag(tokens(one.name)) for one in fields]
    if sum(bare) < 2:
        return fields
    return [
        replace(one, name=f"{split_unit(fields[at - 1].name)[0]} {one.name}")
        if at and bare[at]
        else one
        for at, one in enumerate(fields)
    ]


def blank_flagged(values: pl.Series, bad: pl.Series, lines: pl.Series, rows: Rows) -> pl.Series:
    """The values without those flagged bad, which are counted."""
    bad = bad & values.is_not_null()
    if not bad.any():
        return values
    examples = rows.sheet.examples(lines.filter(bad), values.filter(bad))
    rows.summary.leave_out("a value flagged bad", int(bad.sum()), examples)
    return values.set(bad, None)
