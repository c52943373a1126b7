"""Tables of a fixed layout that only evaluation reads: labels, such as CARE to Compare's."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl
from polars.datatypes import DataTypeClass

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.lists.cells import listed_rows, sheets_at
from rotorwatch.schema.settings import Limits


def read_small_table(
    path: Path, columns: Mapping[str, DataTypeClass], optional: Sequence[str] = ()
) -> pl.DataFrame:
    """Some columns of a file, as the given types. Names match whatever their case.

    The `optional` ones follow as text, which is empty where the file has none.
    """
    sheet = sheets_at(path, Limits())[0]
    fields = {field.name.lower().replace(" ", "_"): field for field in reversed(sheet.fields)}
    if missing := [name for name in columns if name not in fields]:
        raise RotorwatchError(
            f"{path} has no column '{missing[0]}'. It must have the columns {', '.join(columns)}."
        )
    present = {name: fields[name] for name in (*columns, *optional) if name in fields}
    cells = {name: pl.col(field.key) for name, field in present.items()}
    text = listed_rows(sheet, present.values()).select(
        "line",
        *(cells[name].alias(name) for name in columns),
        *(cells.get(name, pl.lit("")).fill_null("").alias(name) for name in optional),
    )
    parsed = [_parsed(text, name, kind, path) for name, kind in columns.items()]
    return pl.DataFrame([*parsed, *(text[name] for name in optional)])


def _parsed(text: pl.DataFrame, name: str, kind: DataTypeClass, path: Path) -> pl.Series:
    if kind == pl.Datetime:
        values = text[name].str.to_datetime("%Y-%m-%d %H:%M:%S", strict=False)
    else:
        values = text[name].cast(kind, strict=False)
    if values.has_nulls():
        line, cell = text.filter(values.is_null()).select("line", name).row(0)
        raise RotorwatchError(
            f"{path}, line {line}: cannot read {name} '{cell or ''}'. Correct it."
        )
    return values
