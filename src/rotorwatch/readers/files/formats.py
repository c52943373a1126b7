"""Tell a file's format by its content, and hand it to the reader for that."""

from collections.abc import Iterable

from rotorwatch.readers.files.delimited import text_sheet
from rotorwatch.readers.files.parquet import parquet_sheet
from rotorwatch.readers.files.sheet import Sheet
from rotorwatch.readers.files.sources import Source
from rotorwatch.readers.files.spreadsheet_xml import is_spreadsheet_xml
from rotorwatch.readers.files.workbooks import excel_sheets
from rotorwatch.readers.results import Refusal
from rotorwatch.schema.settings import Limits


def sheets_in(source: Source, limits: Limits, encoding: str | None) -> Iterable[Sheet | Refusal]:
    """The tables in a file."""
    head = source.head(4096)
    if head.startswith(b"PAR1"):
        return [parquet_sheet(source, limits)]
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or is_spreadsheet_xml(head):
        return excel_sheets(source, limits)
    if source.found and source.path.suffix.lower() == ".xml":
        return [Refusal(source.name, f"{source.name}: it is not a table.", skipped=True)]
    return [text_sheet(source, limits, encoding)]
