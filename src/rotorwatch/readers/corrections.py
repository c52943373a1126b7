"""Corrections that hold for one table or one layout of table, and for no other."""

import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rotorwatch.readers.files.sheet import Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.units import split_unit
from rotorwatch.readers.language.words import squeezed
from rotorwatch.readers.layout.wide import split_names, without_running_numbers
from rotorwatch.readers.results import Table
from rotorwatch.schema.settings import Reading
from rotorwatch.schema.settings.reading import (
    Correction,
    KnownLayout,
    TableCorrection,
    without_columns,
)

Remembered = dict[tuple[str, ...], dict[str, Any]]
"""Keys and their values, by their section under `[reading]`. None removes a key."""

_KEPT_SHARE = 0.75  # An export may gain or lose a few signals, and still come from one system.
_CLOCK = tuple(name for name in Correction.model_fields if name != "columns")


def header_of(sheet: Sheet) -> tuple[str, ...]:
    """The names that make a sheet's layout: each once, and without a wide table's turbines."""
    names = [field.name for field in sheet.fields if field.name]
    split, plain = split_names(names), without_running_numbers(names, bracketed=True)
    header = (
        f"{split[f.name][1] if f.name in split else plain[f.name]}{f' [{f.unit}]' * bool(f.unit)}"
        for f in sheet.fields
        if f.name
    )
    return tuple(dict.fromkeys(header))


def layout_of(header: Sequence[str], layouts: Mapping[str, KnownLayout]) -> str | None:
    """The known layout with these columns in any order, or with only a few more or fewer.

    A column under another name or unit makes another layout.
    """
    own, shares = set(map(squeezed, header)), {}
    for name, layout in layouts.items():
        smaller, larger = sorted((own, set(map(squeezed, layout.header))), key=len)
        if smaller and smaller <= larger and len(smaller) >= _KEPT_SHARE * len(larger):
            shares[name] = len(smaller) / len(larger)
    return max(shares, key=shares.__getitem__, default=None)


def table_correction(options: Reading, *names: str) -> TableCorrection:
    """What is said of a table by one of its names, whole or without the folder."""
    keys = (key for name in names for key in (name, re.split(r"[\\/]", name)[-1]))
    return next((options.tables[key] for key in keys if key in options.tables), TableCorrection())


def for_sheet(sheet: Sheet, header: Sequence[str], told: Instructions) -> Instructions:
    """The instructions with what holds for a sheet's layout, and for the sheet itself."""
    options = told.options
    known = options.layouts.get(layout_of(header, options.layouts) or "", KnownLayout())
    own = table_correction(options, sheet.name, sheet.source.name if sheet.source else "")
    for correction in (known, own):
        values = correction.model_dump(include=set(Reading.model_fields), exclude_none=True)
        values["columns"] |= without_columns(options.columns, correction.columns)
        options = options.model_copy(update=values)
    return replace(told, options=options, found=known.found)


def to_remember(
    given: Mapping[str, Any],
    settings: Reading,
    options: Reading,
    read: Sequence[Table],
    newcomers: set[str],
) -> Remembered:
    """What a farm with some `settings` keeps of the `options` that tables were read with.

    Only what was `given` with them is new. Modes and kinds have keys of their own. `newcomers` are
    the turbines that the farm lacks.
    """
    layouts, columns = dict(settings.layouts), given.get("columns") or {}
    unplaced = columns.keys() - {key for table in read for key in _present(columns, table)}
    kept: Remembered = {
        ("modes",): dict(given.get("modes") or {}),
        ("kinds",): dict(given.get("kinds") or {}),
    }
    for table in read:
        own = table_correction(options, table.name, table.source)
        if table.kind == (own.kind or given.get("kind")):
            kept["kinds",][table.heading] = table.kind
        name = layout_of(table.header, layouts) or _label(table.header)
        known = layouts.get(name, KnownLayout(header=list(table.header)))
        # What was remembered is noted again, so that it lasts as long as any data read by it.
        said = (known.model_dump(), given, own.model_dump())
        clock = {key: one[key] for one in said for key in _CLOCK if one.get(key) is not None}
        before = {key: value for key in _CLOCK if (value := getattr(known, key)) is not None}
        if clock | before != clock and newcomers.issuperset(table.summary.turbines):
            # Another site's file is no reason to shift the turbines that the farm has.
            clock |= before
            table.summary.warn(
                "This layout's other turbines are read with other options, which the farm keeps. "
                "Give these again with each later file of this one."
            )
        named = {key: columns[key] for key in (*_present(columns, table), *unplaced)} | own.columns
        stale = known.columns.keys() - without_columns(known.columns, named)
        if clock or named or table.summary.found:
            layouts[name] = known
            for section, values in {
                (): {"header": known.header, **clock},
                ("columns",): dict.fromkeys(sorted(stale)) | named,
                ("found",): _found(known.found, table.summary.found),
            }.items():
                kept.setdefault(("layouts", name, *section), {}).update(values)
    return {section: values for section, values in kept.items() if values}


def _found(before: Mapping[str, str], now: Mapping[str, str]) -> dict[str, str | None]:
    """The signals that the data gave, each in the place of the column that had it before."""
    signals = {split_unit(target)[0] for target in now.values()}
    return {**{key: None for key in before if split_unit(before[key])[0] in signals}, **now}


def _present(keys: Iterable[str], table: Table) -> list[str]:
    """The keys that may name one of a table's columns. A wide table's names hold a turbine too."""
    sources = [squeezed(c.source) for c in table.summary.columns]
    return [key for key in keys if any(squeezed(split_unit(key)[0]) in name for name in sources)]


def _label(header: Sequence[str]) -> str:
    """A name for a layout that a person can recognise."""
    checksum = zlib.crc32("\n".join(sorted(header)).encode(errors="replace"))
    return f"{', '.join(header[:3])[:60]} ({checksum:08x})"
