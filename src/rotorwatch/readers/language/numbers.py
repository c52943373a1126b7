"""Numbers as exports write them: decimal commas, thousands marks and words for "missing"."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from rotorwatch.readers.language.cells import MISSING, as_text

# "1,234" and "1.234" may be either; any other spelling tells its own decimal mark.
EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_POINT = r"^[-+]?(?:\d*\.\d+(?:[eE][-+]?\d+)?|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?)$"
_COMMA = r"^[-+]?(?:\d*,\d+(?:[eE][-+]?\d+)?|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?)$"


class AmbiguousNumber(Exception):
    """A column has only numbers like "1,234", and nothing tells what the mark means."""


@dataclass(frozen=True)
class Parsed:
    """A column as Float64, and which of its cells held something that is no number."""

    values: pl.Series
    unreadable: pl.Series | None = None


def decimal_mark(columns: Iterable[pl.Series]) -> str | None:
    """The decimal mark that most cells of some text columns show, or None if none shows one."""
    texts = [column for column in columns if column.dtype == pl.String]
    if not texts:
        return None
    cells = _cleaned(pl.concat(texts, rechunk=True).unique())
    cells = cells.filter(~cells.str.contains(EITHER))
    points, commas = cells.str.contains(_POINT).sum(), cells.str.contains(_COMMA).sum()
    return None if points == commas == 0 else "." if points >= commas else ","


def parse_numbers(cells: pl.Series, mark: str | None, *, certain: bool = False) -> Parsed:
    """Read a column. `mark` is the file's decimal mark; unless `certain`, the column's own wins."""
    if cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null):
        return Parsed(_finite(cells.cast(pl.Float64)))
    cells = cells if cells.dtype == pl.String else as_text(cells)
    if mark is None:
        whole = cells.cast(pl.Int64, strict=False)
        if whole.null_count() == cells.null_count():
            return Parsed(whole.cast(pl.Float64))
        return _spelled_out(cells, mark, certain)
    plain = cells
    if mark == ",":
        plain = cells.str.replace(".", "x", literal=True).str.replace(",", ".", literal=True)
    values = plain.cast(pl.Float64, strict=False)
    if values.null_count() == cells.null_count():
        return Parsed(_finite(values))
    # Only the cells that are not plain numbers take the slow way, unless they tell another mark.
    odd = (values.is_null() & cells.is_not_null()).arg_true()
    if not certain and decimal_mark([cells.gather(odd).unique()]) not in (None, mark):
        return _spelled_out(cells, mark, certain)
    rest = _spelled_out(cells.gather(odd), mark, certain=True)
    values = _finite(values.scatter(odd, rest.values))
    if rest.unreadable is None:
        return Parsed(values)
    return Parsed(values, pl.repeat(False, len(cells), eager=True).scatter(odd, rest.unreadable))


def _spelled_out(cells: pl.Series, mark: str | None, certain: bool) -> Parsed:
    text = _cleaned(cells)
    either = text.str.contains(EITHER)
    if either.any() and not certain:
        mark = decimal_mark([text]) or mark or _likely_mark(text, either)
    comma = text.str.contains(_COMMA) & (~either | (mark == ","))
    cell = pl.lit(text)
    values = pl.select(
        pl.when(comma)
        .then(cell.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True))
        .when(cell.str.contains(_POINT))
        .then(cell.str.replace_all(",", "", literal=True))
        .otherwise(cell)
        .cast(pl.Float64, strict=False)
        .alias(cells.name)
    ).to_series()
    unreadable = (values.is_null() & ~as_text(cells).str.contains(MISSING)).fill_null(False)
    return Parsed(_finite(values), unreadable if unreadable.any() else None)


def _likely_mark(text: pl.Series, either: pl.Series) -> str:
    """With three decimals throughout, the mark is decimal. Beside "987", "1,234" may be 1234."""
    example = text.filter(either)[0]
    if text.str.contains(r"^[-+]?[1-9]\d{1,2}$").any():
        raise AmbiguousNumber(example)
    return "," if "," in example else "."


def _cleaned(cells: pl.Series) -> pl.Series:
    text = as_text(cells)
    if not text.str.contains(r"[^\d.,-]|.-").any():
        return text
    return (
        text.str.normalize("NFKC")
        .str.replace("^[−–]", "-")
        .str.replace(r"^'", "")
        .str.replace_all(r"(\d)[\s'’](\d{3})\b", "$1$2")
        .str.replace_all(r"(\d)[\s'’](\d{3})\b", "$1$2")
        .str.replace(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", "-$1$2")
    )


def _finite(values: pl.Series) -> pl.Series:
    # A sum is far quicker than a mask, and is finite only if every value is.
    if math.isfinite(values.sum()):
        return values
    return values.set(~values.is_finite().fill_null(True), None)
