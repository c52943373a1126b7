"""A table as its format gives it, before any meaning is put on its columns."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.files.sources import Source
from rotorwatch.readers.language.cells import MISSING, as_text, quoted, unwrapped

LINE = "line"
"""The column with each row's line number in the source."""

CELLS = "cells"
"""The column with each row's count of cells, there only if some row has too many or too few."""


_MISSING = re.compile(MISSING)

UPLOAD_FOLDER = "rotorwatch-upload-"
"""How the folders of uploaded files start. Nobody has named them after a turbine."""

SAMPLE_ROWS = 1000

LONGEST_NAME = 300
"""Names and titles are cut here, which bounds the time that patterns take on them."""

Batches = Callable[[Collection[str]], Iterator[pl.DataFrame]]


@dataclass(frozen=True)
class Field:
    """A source column. Frames hold it under `key`, since its own name may be any text."""

    key: str
    name: str
    unit: str = ""


@dataclass(frozen=True)
class Sheet:
    """Rows under a header.

    `batches` takes the keys of columns that are expected to be plain numbers, as a hint for speed.
    `titles` are the names that may tell the turbine, best first: the sheet's, the file's and the
    folder's.
    """

    name: str
    fields: list[Field]
    sample: pl.DataFrame
    batches: Batches
    detected: dict[str, str]
    place: str = "row"
    preamble: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    source: Source | None = None
    _distinct: dict[str, list[str]] = field(default_factory=dict, init=False, repr=False)

    @property
    def heading(self) -> str:
        """The first column names, by which a farm knows later tables of the same sort."""
        return ", ".join(field.name for field in self.fields[:12] if field.name)

    def refuse(self, cause: str, line: int | None = None) -> RotorwatchError:
        """The error for a fault in this table."""
        where = f", {self.place} {line}" if line else ""
        return RotorwatchError(f"{self.name}{where}: {cause}")

    def distinct(self, field: Field) -> list[str]:
        """A column's different cells as text, from rows spread over the sample; none is blank."""
        if field.key not in self._distinct:
            cells = self.sample[field.key]
            if cells.dtype not in (pl.String, pl.Float64, pl.Int64):
                cells = as_text(cells)
            present = [cell for cell in cells.to_list() if cell is not None]
            spread = dict.fromkeys(present[:: len(present) // 100 + 1])
            texts = (unwrapped(str(cell).strip()).strip() for cell in spread)
            self._distinct[field.key] = [t for t in texts if t and not _MISSING.match(t)]
        return self._distinct[field.key]

    def words_in(self, field: Field) -> list[str]:
        """A column's different cells, if most of them are words rather than numbers."""
        cells = self.distinct(field)
        wordy = [cell for cell in cells if not re.fullmatch(r"[-+−]?[\d.,'\s]+\S{0,4}", cell)]
        return wordy if 2 * len(wordy) > len(cells) else []

    def examples(self, lines: pl.Series, values: pl.Series) -> list[str]:
        """The first few of some faulty cells, each with its place."""
        pairs = zip(lines.head(3), values.head(3), strict=True)
        return [f"{self.place} {line}: {quoted(value)}" for line, value in pairs]


def titles_of(source: Source) -> list[str]:
    """The file's name without its endings, then its folder's."""
    name = source.path.name
    endings = (".gz", ".bz2", ".xz", ".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".parquet")
    stem = name if name.lower().endswith(endings) else source.path.stem
    for ending in endings:
        stem = stem[: -len(ending)] if stem.lower().endswith(ending) else stem
    folder = source.path.parent.name
    return [stem, "" if folder.startswith(UPLOAD_FOLDER) else folder.removesuffix(".zip")]


def keyed(frame: pl.DataFrame, first_line: int = 1) -> pl.DataFrame:
    """The frame with its columns under their keys and its rows numbered."""
    frame = frame.clone()
    frame.columns = [f"c{index}" for index in range(frame.width)]
    return frame.hstack([pl.Series(LINE, first_line + np.arange(frame.height, dtype=np.int64))])


def in_one_batch(rows: pl.DataFrame) -> Batches:
    """The batches of a table that is already in memory."""
    return lambda _: iter([rows])


def fields_of(names: list[str]) -> list[Field]:
    """The fields of a table that has its own column names."""
    return [Field(f"c{index}", name.strip()[:LONGEST_NAME]) for index, name in enumerate(names)]


def series_of(values: Sequence[Any]) -> pl.Series:
    """A column of Python objects, as times or numbers if all are, and else as text."""
    present = [value for value in values if value is not None]
    kinds = set(map(type, present))
    if kinds <= {float, Decimal} or kinds == {int, float}:
        return pl.Series([None if v is None else float(v) for v in values], dtype=pl.Float64)
    if kinds == {datetime} and len({value.tzinfo is None for value in present}) == 1:
        zone = None if present[0].tzinfo is None else "UTC"
        return pl.Series(values, dtype=pl.Datetime("us", zone))
    if kinds in ({bool}, {timedelta}, {str}):
        return pl.Series(values)
    return pl.Series([None if value is None else str(value) for value in values], dtype=pl.String)
