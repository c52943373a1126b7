"""Read Excel's 2003 XML, which business systems still write under the ending .xls."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from xml.etree import ElementTree

import polars as pl

from rotorwatch.readers.files.limits import check_extent
from rotorwatch.schema.settings import Limits

_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_SS = f"{{{_NAMESPACE}}}"
_BARE_AMPERSAND = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")

Cells = dict[int, dict[int, str]]
"""A sheet's texts by column and row, both counted from 1."""


def is_spreadsheet_xml(head: bytes) -> bool:
    """Whether a file that starts so is such a workbook."""
    narrow = head.replace(b"\0", b"")
    opens = narrow.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")
    return opens and _NAMESPACE.encode() in narrow and b"<html" not in narrow.lower()


def xml_grids(name: str, content: bytes, limits: Limits) -> dict[str, pl.DataFrame]:
    """Each sheet's cells as text, by its title."""
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise ValueError("it declares entities, which no workbook does")
    # Programs that write the XML by hand tend to leave a blank line on top, and "&" as it is.
    if b"\0" not in content[:8] and b"<![CDATA[" not in content:
        content = _BARE_AMPERSAND.sub(b"&amp;", content.lstrip())
    grids: dict[str, pl.DataFrame] = {}
    cells: Cells = defaultdict(dict)
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag == f"{_SS}Row":
            row = int(element.get(f"{_SS}Index", row + 1))
            for column, text in _texts(element):
                cells[column][row] = text
            row += int(element.get(f"{_SS}Span", 0))
            element.clear()
        elif element.tag == f"{_SS}Worksheet":
            title = element.get(f"{_SS}Name", f"Sheet{len(grids) + 1}")
            grids[title] = _grid(name, cells, len(content), limits)
            cells, row = defaultdict(dict), 0
    return grids


def _texts(row: ElementTree.Element) -> Iterator[tuple[int, str]]:
    """A row's filled cells. A cell states its column only where some were left out before it."""
    column = 0
    for cell in row.iterfind(f"{_SS}Cell"):
        column = int(cell.get(f"{_SS}Index", column + 1))
        data = cell.find(f"{_SS}Data")
        if data is not None and (text := "".join(data.itertext())):
            dated = data.get(f"{_SS}Type") == "DateTime"
            yield column, text.replace("T", " ").removesuffix(".000") if dated else text
        column += int(cell.get(f"{_SS}MergeAcross", 0))


def _grid(name: str, cells: Cells, size: int, limits: Limits) -> pl.DataFrame:
    width, height = max(cells, default=0), max(map(max, cells.values()), default=0)
    check_extent(name, width, height, size, limits)
    return pl.DataFrame(
        [
            pl.Series(str(column), list(map(cells[column].get, range(1, height + 1))), pl.String)
            for column in range(1, width + 1)
        ]
    )
