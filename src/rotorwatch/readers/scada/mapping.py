"""Turn a batch's channels into signals: numbers, in the glossary's units, under its names."""

import re
from collections import Counter
from dataclasses import replace

import polars as pl

from rotorwatch.readers.files.descriptions import sensor_descriptions
from rotorwatch.readers.files.sheet import LINE, Field, Sheet
from rotorwatch.readers.language.cells import listed, quoted
from rotorwatch.readers.language.numbers import AmbiguousNumber, Parsed, decimal_mark, parse_numbers
from rotorwatch.readers.language.units import UNITS, convert, unit_named
from rotorwatch.readers.language.words import concepts
from rotorwatch.readers.layout.signals import Meaning, meaning_of
from rotorwatch.readers.layout.wide import without_running_numbers
from rotorwatch.readers.results import Column
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.readers.scada.flags import flag_targets, flagged_bad
from rotorwatch.readers.scada.naming import Names, shared_words, unprefixed
from rotorwatch.readers.scada.settling import voted
from rotorwatch.readers.scada.shapes import Channel, blank_flagged
from rotorwatch.readers.scada.values import (
    checked,
    doubts,
    in_watts,
    inferred,
    is_counter,
    temperature_unit,
)
from rotorwatch.schema.glossary import describe

MOST_UNREADABLE = 0.05
"""The share of a signal's cells that may be no number. Three are always allowed."""

_UNIT_IN_CELL = r"\d\s*([^\d\s.,-][^\d]{0,5})$"


def _mark_in_sample(sheet: Sheet, fields: list[Field]) -> str | None:
    first = "\n".join(map(str, sheet.sample.row(0))) if sheet.sample.height else ""
    pointed = re.search(r"(?m)^-?\d+\.\d\d?$", first) and "," not in first
    if pointed and sheet.detected.get("separator") == ",":
        return "."
    return decimal_mark(sheet.sample[field.key][:200] for field in fields)


class Mapper:
    """Maps one table. A channel's meaning is settled in the first batch that has it."""

    def __init__(self, rows: Rows, channels: dict[str, Channel]) -> None:
        self.rows, self.told, self.summary = rows, rows.told, rows.summary
        fields = rows.layout.named.get("value", rows.layout.values)
        self.mark = self.told.options.decimal or _mark_in_sample(rows.sheet, fields)
        self._described = sensor_descriptions(rows.sheet, self.told, self.summary)
        self._channels = channels
        self._names = Names(rows.told, rows.summary, channels)
        self._meanings = self._names.settled
        self._flags: dict[str, list[str]] = {}
        self._suffixes: dict[str, str] = {}
        self._unreadable: Counter[str] = Counter()
        self._readable: Counter[str] = Counter()

    def plain_numbers(self) -> list[str]:
        """The keys of the columns that the CSV parser can safely read as numbers itself."""
        sheet = self.rows.sheet
        if (self.mark or ("." if sheet.detected.get("separator") == "," else ",")) != ".":
            return []
        texts = [sheet.sample[field.key] for field in self.rows.layout.values]
        return [
            cells.name
            for cells in texts
            if cells.dtype == pl.String
            and cells.cast(pl.Float64, strict=False).null_count() == cells.null_count()
        ]

    def signals(self, batch: pl.DataFrame, hours: pl.Series) -> pl.DataFrame:
        """The batch's signals. `hours` is the length of each row's period."""
        present = {key: channel for key, channel in self._channels.items() if key in batch.columns}
        new = [channel for key, channel in present.items() if key not in self._meanings]
        if self.mark is None:
            self.mark = decimal_mark(batch[key].head(20_000) for key in present)
        fresh = self._propose(new, batch)
        wanted = [key for key in present if (fresh.get(key) or self._meanings[key]).target]
        parsed = {key: self._parse(batch, present[key]) for key in wanted}
        values = self._unflagged({key: p.values for key, p in parsed.items()}, batch)
        if fresh:
            self._settle(fresh, parsed, values, batch, float(hours[0]))
        columns = []
        for key in wanted:
            meaning = self._meanings[key]
            if meaning.target:
                self._count_unreadable(parsed[key], batch, present[key], meaning)
                columns.append(self._converted(values[key], meaning, hours).alias(meaning.target))
                if (
                    key in fresh
                    and not self.told.profile.power_share
                    and (doubt := doubts(meaning.target, columns[-1]))
                ):
                    self.summary.warn(f"{quoted(present[key].name)} {doubt}.")
        return pl.DataFrame([batch["turbine"], batch["time"], *columns])

    def _propose(self, new: list[Channel], batch: pl.DataFrame) -> dict[str, Meaning]:
        """What the new channels' names suggest."""
        if not new:
            return {}
        by_key = {key: channel.name for key, channel in self._channels.items()}
        all_names, flags = set(by_key.values()), flag_targets(by_key)
        noise = shared_words(all_names)
        counted = without_running_numbers(list(by_key.values()), bracketed=True)
        bare = unprefixed(set(counted.values())) if self.told.profile.guess else {}
        proposed = {}
        for channel in new:
            plain = counted[channel.name]
            plain = self._names.plain[channel.key] = bare.get(plain, plain)
            names = [*channel.sources, channel.name, plain]
            described = self._described.get(channel.name, "")
            if channel.name.endswith("C") and f"{channel.name[:-1]}B" in all_names:
                described = f"{plain[:-1]} 3"  # a phase, and not Celsius
            unit = channel.unit or self._unit_in_cells(batch[channel.key])
            meaning = meaning_of(names, unit, self.told, noise, described)
            if channel.key in flags and meaning.how == "kept" and not self.told.about(*names):
                self._flags[channel.key] = flags[channel.key]
                meaning = Meaning(None, "unused", note="a quality flag")
            proposed[channel.key] = meaning
        return proposed

    def _unit_in_cells(self, cells: pl.Series) -> str:
        """The unit that a spreadsheet's number format has put after every value, if any."""
        first = cells.first(ignore_nulls=True)
        if not isinstance(first, str) or first[-1:].isdigit():
            return ""
        found = cells.str.extract(_UNIT_IN_CELL).drop_nulls().unique()
        if len(found) != 1 or not unit_named(found[0]):
            return ""
        return self._suffixes.setdefault(cells.name, found[0])

    def _parse(self, batch: pl.DataFrame, channel: Channel) -> Parsed:
        cells = batch[channel.key]
        if channel.key in self._suffixes and cells.dtype == pl.String:
            cells = cells.str.strip_suffix(self._suffixes[channel.key])
        # A workbook's own numbers are written with a point, whatever its text cells use.
        mark = "." if self.rows.sheet.detected.get("format") == "Excel" else self.mark
        given = self.told.options.decimal
        try:
            return parse_numbers(cells, mark, certain=given is not None and given == mark)
        except AmbiguousNumber as doubt:
            if self.rows.sheet.detected.get("separator") == "," and "." in doubt.args[0]:
                return parse_numbers(cells, ".")
            raise self.rows.sheet.refuse(
                f"in {quoted(doubt.args[0])}, column {quoted(channel.name)}, the mark may be for "
                "decimals or for thousands, and no other number tells. Give --decimal . or "
                "--decimal ,",
                batch[LINE].filter(cells.str.contains(doubt.args[0], literal=True)).first(),  # type: ignore[arg-type]
            ) from None

    def _unflagged(self, values: dict[str, pl.Series], batch: pl.DataFrame) -> dict[str, pl.Series]:
        if not self._flags:
            return values
        flags = {
            f"{self._channels[key].name} {key}": key for key in self._flags if key in batch.columns
        }
        bad = flagged_bad({name: batch[key] for name, key in flags.items()}, self.summary)
        for name, key in flags.items():
            for target in values.keys() & self._flags[key]:
                values[target] = blank_flagged(values[target], bad[name], batch[LINE], self.rows)
        return values

    def _settle(
        self,
        fresh: dict[str, Meaning],
        parsed: dict[str, Parsed],
        values: dict[str, pl.Series],
        batch: pl.DataFrame,
        hours: float,
    ) -> None:
        """Hold the proposals against the values and each other, and record the outcome."""
        channels = self._channels
        powered = any(m.target == "power" and not m.is_energy for m in fresh.values())
        bare = {
            key: str(meaning.target)
            for key, meaning in fresh.items()
            if meaning.is_signal and not meaning.unit and describe(str(meaning.target)).unit == "°C"
        }
        if unit := temperature_unit({signal: values[key] for key, signal in bare.items()}):
            fresh |= {key: inferred(fresh[key], unit) for key in bare}
        for key in fresh.keys() & values.keys():
            meaning, unreadable = fresh[key], parsed[key].unreadable
            scale = meaning.unit.scale if meaning.unit else 1
            if meaning.is_energy and is_counter(values[key] * scale, batch["turbine"], powered):
                note = "a counter, not the energy of a period"
                fresh[key] = replace(meaning, target="energy_counter", how="guess", note=note)
            elif meaning.is_signal:
                fresh[key] = self._checked(key, meaning, values[key])
            elif unreadable is not None and unreadable.sum() > parsed[key].values.count():
                fresh[key] = Meaning(None, "unused", note="not numbers")
            elif not channels[key].name and not values[key].count():
                fresh[key] = Meaning(None, "unused", note="empty")
        if not self.told.profile.power_share:
            names = {key: channels[key].name for key in fresh}
            taken = {meaning.target for meaning in self._meanings.values()}
            fresh |= voted(fresh, names, values, batch, hours, self.rows, taken)
        for key in [key for key, meaning in fresh.items() if meaning.target == "power"]:
            fresh[key] = checked(fresh[key], self._names.plain[key], values[key])
        self._names.settle(fresh, values)
        self._report([channels[key] for key in fresh])

    def _checked(self, key: str, meaning: Meaning, values: pl.Series) -> Meaning:
        """The meaning held against its values. The power's unit is not known before the vote."""
        if meaning.target == "power":
            return meaning
        if describe(str(meaning.target)).unit == "kW" and not meaning.unit and in_watts(values):
            return inferred(meaning, UNITS["W"])
        return checked(meaning, self._names.plain[key], values)

    def _report(self, channels: list[Channel]) -> None:
        texts, unwatched = [], []
        for channel in channels:
            meaning = self._meanings[channel.key]
            note, unit = meaning.note, meaning.unit
            if meaning.is_signal and unit and unit.name != describe(str(meaning.target)).unit:
                note = note or f"converted from {unit.name}{' a period' * meaning.is_energy}"
            if "its values" in note:
                self.summary.warn(f"{quoted(channel.name)}: {note}. To correct this, use --map.")
            elif note == "not numbers":
                texts.append(channel.name)
            elif meaning.how == "kept" and not note and self.told.profile.guess:
                found = set(concepts(channel.name)) | (
                    {"temp"} if unit and unit.base == "°C" else set()
                )
                if "temp" in found and not found & {"min", "max", "std", "derived", "setpoint"}:
                    unwatched.append(channel.name)
            self.summary.columns += [
                Column(source, meaning.target, meaning.how, note, meaning.grounds)
                for source in channel.sources
                if source or meaning.target
            ]
        if texts:
            self.summary.warn(f"Not stored, as they hold no numbers: {listed(texts)}.")
        if unwatched:
            self.summary.warn(
                f"These temperatures may be the weather's, and are stored but not used: "
                f"{listed(unwatched)}. Give --map COLUMN=ambient_temperature for the air's, or "
                "map one to a part's signal to have it watched."
            )

    def _count_unreadable(
        self, parsed: Parsed, batch: pl.DataFrame, channel: Channel, meaning: Meaning
    ) -> None:
        key, mask = channel.key, parsed.unreadable
        self._readable[key] += parsed.values.count()
        if mask is None:
            return
        lines, cells = batch[LINE].filter(mask), batch[key].filter(mask)
        self._unreadable[key] += len(lines)
        bad, good = self._unreadable[key], self._readable[key]
        if meaning.is_signal and (bad > max(3, MOST_UNREADABLE * (bad + good)) or bad > good):
            raise self.rows.sheet.refuse(
                f"{quoted(cells[0])} in column {quoted(channel.name)} ({meaning.target}) is not a "
                f"number, like {bad:,} of its {bad + good:,} cells. Mend the column, or leave it "
                f"out with --map {quoted(f'{channel.name}=ignore')}.",
                lines[0],
            )
        reason = f"a cell of {quoted(channel.name)} that is not a number"
        self.summary.leave_out(reason, len(lines), self.rows.sheet.examples(lines, cells))

    @staticmethod
    def _converted(values: pl.Series, meaning: Meaning, hours: pl.Series) -> pl.Series:
        unit = meaning.unit
        if unit is None or not meaning.is_signal:
            return values
        if meaning.is_energy:
            return convert(values, unit.scale / hours)
        return values if unit.name == unit.base else convert(values, unit.scale, unit.shift)
