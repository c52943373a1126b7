"""Read Excel workbooks."""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.files.header import HEAD_ROWS, find_header
from rotorwatch.readers.files.limits import check_extent, check_width
from rotorwatch.readers.files.sheet import SAMPLE_ROWS, Sheet, in_one_batch, keyed, titles_of
from rotorwatch.readers.files.sources import Source, open_zip, parser_errors_refused
from rotorwatch.readers.files.spreadsheet_xml import is_spreadsheet_xml, xml_grids
from rotorwatch.readers.results import Refusal
from rotorwatch.schema.settings import Limits

# Tags may have any prefix and either quote. One that closes itself holds no value.
_WIDE_CELL = re.compile(rb"""r=["']([A-Za-z]{2,3})\d+["'][^>/]*>""")
_ANY_ROW = re.compile(rb"""r=["'][A-Za-z]{0,3}(\d{4,})["'][^>/]*>""")

Grids = dict[str, Callable[[], pl.DataFrame]]
"""By each sheet's title, the function that loads its cells as text."""


def excel_sheets(source: Source, limits: Limits) -> Iterator[Sheet | Refusal]:
    """The table on each sheet of a workbook. Empty sheets are passed over."""
    content = source.whole(limits)
    # From bytes, the libraries go by the content and not by the file's ending.
    content = content.read_bytes() if isinstance(content, Path) else content
    with parser_errors_refused(source.name, "Excel"):
        grids = _grids(source.name, content, limits)
    empty = True
    for title, load in grids.items():
        name = f"{source.name}, sheet '{title}'" if len(grids) > 1 else source.name
        with parser_errors_refused(name, "Excel"):
            frame = load()
        if frame.is_empty():
            continue
        empty = False
        check_width(name, frame.width, limits)
        header = find_header([[cell or "" for cell in row] for row in frame[:HEAD_ROWS].rows()])
        if header is None:
            cause = "no row of column names was found above the data. Add one."
            yield Refusal(name, f"{name}: {cause}", skipped=len(grids) > 1 and frame.height < 30)
            continue
        rows = keyed(frame).slice(header.data_from)
        yield Sheet(
            name,
            header.fields,
            rows.head(SAMPLE_ROWS),
            in_one_batch(rows),
            {"format": "Excel", "sheet": title},
            preamble=header.preamble,
            titles=[title, *titles_of(source)],
            source=source,
        )
    if empty:
        raise RotorwatchError(f"{source.name}: the workbook is empty. Export it again.")


def _grids(name: str, content: bytes, limits: Limits) -> Grids:
    if content.startswith(b"PK"):
        return _xlsx_grids(name, content, limits)
    if is_spreadsheet_xml(content[:4096]):
        return {title: grid.clone for title, grid in xml_grids(name, content, limits).items()}
    return _xls_grids(content)


def _xlsx_grids(name: str, content: bytes, limits: Limits) -> Grids:
    import fastexcel

    _check_extents(name, content, limits)
    book = fastexcel.read_excel(content)

    def load(title: str) -> pl.DataFrame:
        return book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").to_polars()

    return {title: partial(load, title) for title in book.sheet_names}


def _xls_grids(content: bytes) -> Grids:
    """The old format has no checksum, and fastexcel loops for ever on some damage to it."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def text(kind: int, value: Any) -> str | None:
        if kind == xlrd.XL_CELL_DATE and 0 <= value < 1e6:
            return str(xlrd.xldate_as_datetime(value, book.datemode))
        blank = kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK, xlrd.XL_CELL_ERROR)
        return None if blank else value if isinstance(value, str) else f"{value:.15g}"

    def load(sheet: Any) -> pl.DataFrame:
        cells = [map(text, sheet.col_types(x), sheet.col_values(x)) for x in range(sheet.ncols)]
        return pl.DataFrame([pl.Series(str(x), list(c), pl.String) for x, c in enumerate(cells)])

    return {sheet.name: partial(load, sheet) for sheet in book.sheets()}


def _check_extents(name: str, content: bytes, limits: Limits) -> None:
    """Measure each sheet first: the library aborts the process if a rectangle does not fit."""
    with open_zip(content) as archive:
        for entry in archive.infolist():
            if "sheet" not in entry.filename.lower() or not entry.filename.endswith(".xml"):
                continue
            width, height, block = 26, 0, b""
            with archive.open(entry) as stream:
                while more := stream.read(1 << 24):
                    block = block[-500:] + more
                    width = max([width, *map(_column_number, set(_WIDE_CELL.findall(block)))])
                    height = max([height, *map(int, set(_ANY_ROW.findall(block)))])
            check_extent(name, width, height, entry.file_size, limits)


def _column_number(letters: bytes) -> int:
    return sum((letter % 32) * 26**place for place, letter in enumerate(reversed(letters)))
