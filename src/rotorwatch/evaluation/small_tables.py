"""Tables of a fixed layout that only evaluation reads: costs and the labels of CARE to Compare."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl
from polars.datatypes import DataTypeClass

from rotorwatch.errors import RotorwatchError


def read_small_table(
    path: Path, columns: Mapping[str, DataTypeClass], optional: Sequence[str] = ()
) -> pl.DataFrame:
    """Some columns of a CSV file, as the given types. Names match whatever their case.

    The `optional` ones follow as text, which is empty where the file has none.
    """
    try:
        with path.open("rb") as file:
            separator = chr(max(b",;\t", key=file.readline(100_000).count))
        table = pl.scan_csv(
            path, separator=separator, infer_schema=False, encoding="utf8-lossy", glob=False
        )
        names = {name.strip().lower().replace(" ", "_"): name for name in table.collect_schema()}
        if missing := [name for name in columns if name not in names]:
            raise RotorwatchError(
                f"{path} has no column '{missing[0]}'. It must be a CSV file with the columns "
                f"{', '.join(columns)}."
            )
        cells = {name: pl.col(source).str.strip_chars() for name, source in names.items()}
        text = table.select(
            *(cells[name].alias(name) for name in columns),
            *(cells.get(name, pl.lit("")).fill_null("").alias(name) for name in optional),
        ).collect()
    except (OSError, pl.exceptions.PolarsError) as error:
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise RotorwatchError(f"Cannot read {path}: {cause}. Check the file.") from None
    text = text.with_row_index("line", 2).filter(pl.any_horizontal(pl.col(*columns) != ""))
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
