"""Read Excel workbooks and Parquet files."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import fastexcel
import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.header import HEAD_ROWS, find_header
from rotorwatch.readers.results import Refusal
from rotorwatch.readers.sheet import SAMPLE_ROWS, Sheet, check_width, fields_of, keyed, titles_of
from rotorwatch.readers.sources import Source, check_size, open_zip
from rotorwatch.settings import Limits

BATCH_CELLS = 6_000_000


@contextmanager
def _damage_refused(name: str, form: str) -> Iterator[None]:
    """These parsers report damage in many ways, a Rust panic among them."""
    try:
        yield
    except (RotorwatchError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = (str(error).splitlines() or [type(error).__name__])[0][:120]
        raise RotorwatchError(
            f"{name}: this {form} file cannot be opened ({cause}). It is damaged, cut short or has "
            "a password. Export it again."
        ) from None


def parquet_sheet(source: Source, limits: Limits) -> Sheet:
    """The table in a Parquet file."""
    content = source.whole(limits)
    with _damage_refused(source.name, "Parquet"):
        scan = pl.scan_parquet(content, glob=False, hive_partitioning=False)
        names = scan.collect_schema().names()
        check_width(source.name, len(names), limits)
        rows = scan.select(pl.len()).collect().item()
        check_size(source.name, rows * len(names) * 8, limits)
        sample = keyed(scan.head(SAMPLE_ROWS).collect())

    def batches(_: Collection[str]) -> Iterator[pl.DataFrame]:
        size = max(BATCH_CELLS // max(len(names), 1), 1)
        for start in range(0, rows, size):
            with _damage_refused(source.name, "Parquet"):
                batch = scan.slice(start, size).collect()
            yield keyed(batch, start + 1)

    titles = titles_of(source)
    detected = {"format": "Parquet"}
    return Sheet(
        source.name, fields_of(names), sample, batches, detected, titles=titles, source=source
    )


def excel_sheets(source: Source, limits: Limits) -> Iterator[Sheet | Refusal]:
    """The table on each sheet of a workbook. Empty sheets are passed over."""
    content = source.whole(limits)
    with _damage_refused(source.name, "Excel"):
        if source.head(2) == b"PK":
            _check_extent(source.name, content, limits)
        # From bytes, the library tells xls from xlsx by content and not by the file's ending.
        book = fastexcel.read_excel(content.read_bytes() if isinstance(content, Path) else content)
    several, empty = len(book.sheet_names) > 1, True
    for title in book.sheet_names:
        name = f"{source.name}, sheet '{title}'" if several else source.name
        with _damage_refused(name, "Excel"):
            cells = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            check_width(name, cells.width, limits)
            frame = cells.to_polars()
        if frame.is_empty():
            continue
        empty = False
        header = find_header([[cell or "" for cell in row] for row in frame[:HEAD_ROWS].rows()])
        if header is None:
            cause = "no row of column names was found above the data. Add one."
            yield Refusal(name, f"{name}: {cause}", skipped=several)
            continue
        rows = keyed(frame).slice(header.data_from)
        yield Sheet(
            name,
            header.fields,
            rows.head(SAMPLE_ROWS),
            lambda _, rows=rows: iter([rows]),  # type: ignore[misc]
            {"format": "Excel", "sheet": title},
            preamble=header.preamble,
            titles=[title, *titles_of(source)],
            source=source,
        )
    if empty:
        raise RotorwatchError(f"{source.name}: the workbook is empty. Export it again.")


def _check_extent(name: str, content: Path | bytes, limits: Limits) -> None:
    """Refuse a sheet with a stray cell far out: the library would fill the whole rectangle."""
    with open_zip(content) as archive:
        for entry in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", entry):
                continue
            width, height = 26, 0
            with archive.open(entry) as stream:
                while block := stream.read(1 << 24):
                    wide = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', block))
                    width = max([width, *map(_column_number, wide)])
                    height = max([height, *map(int, re.findall(rb'<row r="(\d+)"', block))])
            check_width(name, width, limits)
            check_size(name, width * height * 32, limits)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
