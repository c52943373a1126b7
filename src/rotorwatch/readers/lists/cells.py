"""Open a small table as an import would, and read its cells strictly: each one counts."""

import re
from collections.abc import Callable, Collection
from pathlib import Path

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.files.formats import sheets_in
from rotorwatch.readers.files.sheet import CELLS, LINE, Field, Sheet
from rotorwatch.readers.files.sources import files_under, sources_in
from rotorwatch.readers.language.cells import as_text, quoted
from rotorwatch.readers.language.numbers import EITHER, decimal_mark, parse_numbers
from rotorwatch.readers.results import Refusal
from rotorwatch.readers.rows.furniture import TOTALS
from rotorwatch.schema.settings import Limits

_AROUND = r"^(?<before>[^\d+-]*?)\s*(?<number>[-+]?\d(?:.*\d)?)(?:[.,]-+)?\s*(?<after>\D*)$"


def sheets_at(path: Path, limits: Limits, encoding: str | None = None) -> list[Sheet]:
    """The sheets in a file. With none, the reason is raised."""
    if not path.expanduser().exists():
        raise RotorwatchError(f"Cannot read {path}: there is no such file. Check the path.")
    found = [
        sheet
        for file, lay_there in files_under(path)
        for source in sources_in(file, lay_there, limits)
        for sheet in (
            [source] if isinstance(source, Refusal) else sheets_in(source, limits, encoding)
        )
    ]
    if sheets := [sheet for sheet in found if isinstance(sheet, Sheet)]:
        return sheets
    reasons = [refusal.message for refusal in found if isinstance(refusal, Refusal)]
    raise RotorwatchError("\n".join(reasons) or f"{path} holds no table. Check the file.")


def listed_rows(sheet: Sheet, fields: Collection[Field]) -> pl.DataFrame:
    """Some columns as text, and the line. Blank rows, comments and totals are left out."""
    parts = []
    for batch in sheet.batches(()):
        first = as_text(batch[sheet.fields[0].key])
        batch = batch.filter(~first.str.contains(f"{TOTALS}|^#(?:\\D|$)").fill_null(False))
        if (
            CELLS in batch.columns
            and (long := batch.filter(pl.col(CELLS) > len(sheet.fields))).height
        ):
            raise sheet.refuse(
                "the row has more cells than the header. Put quotes around any cell that holds "
                "the separator.",
                long[LINE][0],
            )
        parts.append(pl.DataFrame([batch[LINE], *(as_text(batch[f.key]) for f in set(fields))]))
    schema = {LINE: pl.Int64()} | {field.key: pl.String() for field in fields}
    rows = pl.concat([pl.DataFrame(schema=schema), *parts], how="diagonal_relaxed")
    rows = rows.with_columns(pl.exclude(LINE).replace("", None))
    return rows.filter(pl.any_horizontal(pl.exclude(LINE).is_not_null()))


def bare_numbers(cells: pl.Series) -> pl.Series:
    """The cells without a sign or unit before or after their number."""
    return cells.str.extract_groups(_AROUND).struct.field("number").fill_null(cells)


def stated_mark(sheet: Sheet, columns: Collection[pl.Series]) -> str | None:
    """The decimal mark that some columns show. A workbook's numbers are written with a point."""
    mark = decimal_mark(map(bare_numbers, columns))
    return mark or ("." if sheet.detected.get("format") != "text" else None)


def thousands_mark(cells: pl.Series) -> str | None:
    """The mark in the first number like "1.234", which may be for thousands or for decimals."""
    either = (numbers := bare_numbers(cells)).filter(numbers.str.contains(EITHER))
    return re.sub(r"[^.,]", "", either[0]) if len(either) else None


def amounts(
    sheet: Sheet,
    rows: pl.DataFrame,
    field: Field,
    mark: str,
    scale_of: Callable[[str], float | None],
) -> pl.Series:
    """A column's numbers, each times the scale of the words around it. With none, it is refused."""
    cells = rows[field.key]
    parts = cells.str.extract_groups(_AROUND).struct.unnest()
    around = (parts["before"] + parts["after"]).fill_null("")
    scales = pl.Series([scale_of(text.strip()) for text in around], dtype=pl.Float64)
    parsed = parse_numbers(bare_numbers(cells), mark, certain=True)
    wrong = scales.is_null() if parsed.unreadable is None else scales.is_null() | parsed.unreadable
    if wrong.any():
        line, cell = rows.filter(wrong).select(LINE, field.key).row(0)
        raise sheet.refuse(f"cannot read {field.name.lower()} {quoted(cell)}. Correct it.", line)
    return parsed.values * scales
