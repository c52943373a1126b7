"""Read CSV and its relatives.

A block whose every line has the right number of cells goes straight to Polars. Any other is split
line by line, so that each broken row is known by its number and harms no other.
"""

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.decoding import LONGEST_RECORD, Text, count_bytes
from rotorwatch.readers.header import HEAD_ROWS, Header, find_header
from rotorwatch.readers.sheet import CELLS, LINE, SAMPLE_ROWS, Sheet, check_width, keyed, titles_of
from rotorwatch.readers.sources import Source
from rotorwatch.settings import Limits

BLOCK_BYTES = 32_000_000

_SEPARATORS = ("\t", ";", "|", ",")


def text_sheet(source: Source, limits: Limits, encoding: str | None = None) -> Sheet:
    """The table in a text file."""
    text = Text(source, limits, encoding)
    lines = _first_lines(text)
    separator, header = _layout(source.name, lines, limits)
    parser = _Parser(separator, len(header.fields))
    skipped = [start for start, _ in _records(lines[:HEAD_ROWS], separator)]
    skip = skipped[header.data_from] if header.data_from < len(skipped) else len(lines[:HEAD_ROWS])

    def batches(numeric: Collection[str]) -> Iterator[pl.DataFrame]:
        for line, block in text.blocks(BLOCK_BYTES):
            start = 0
            while line <= skip and start < len(block):
                line, start = line + 1, block.index(b"\n", start) + 1
            if start < len(block):
                yield parser.parse(block[start:], line, numeric)

    head = "".join(f"{line}\n" for line in lines[skip : skip + SAMPLE_ROWS])
    detected = {"format": "text", "encoding": text.encoding or "utf-8", "separator": separator}
    return Sheet(
        source.name,
        header.fields,
        parser.parse(head.encode() or b"\n", skip + 1, ()),
        batches,
        detected,
        place="line",
        preamble=header.preamble,
        titles=titles_of(source),
        source=source,
    )


def _first_lines(text: Text) -> list[str]:
    head = b""
    for _, block in text.blocks(250_000):
        head += block
        if head.count(b"\n") > HEAD_ROWS or len(head) > 4_000_000:
            break
    start, name = head[:2000].decode(errors="replace").strip(), text.source.name
    if not head.strip():
        raise RotorwatchError(f"{name}: the file is empty. Export it again.")
    binary = len(re.findall(r"[\x00-\x08\x0e-\x1a]", start)) > 0.03 * len(start) + 2
    if binary or re.match(r'\{\s*"|\[\s*[{\[]|<[?!a-zA-Z]|%PDF', start):
        raise RotorwatchError(
            f"{name}: it is not a table in a format that rotorwatch reads. Export it as CSV, "
            "Excel or Parquet."
        )
    return [line.rstrip("\r") for line in head.decode().split("\n")[:-1]]


def _layout(name: str, lines: list[str], limits: Limits) -> tuple[str, Header]:
    """The separator under which the best header appears, and that header."""
    top = lines[:HEAD_ROWS]
    found = []
    for separator in _SEPARATORS:
        if any(separator in line for line in top):
            rows = [cells for _, cells in _records(top, separator)]
            if header := find_header(rows):
                found.append((separator, header))
    if not found:
        line = next(number for number, line in enumerate(lines, 1) if line.strip("\r\t\v\f "))
        raise RotorwatchError(
            f"{name}, line {line}: no header was found. The file needs a row of column names, "
            "separated by commas, semicolons, tabs or '|', above its data."
        )
    separator, header = max(found, key=lambda pair: round(pair[1].score))
    check_width(name, len(header.fields), limits)
    return separator, header


def _split(lines: list[str], at: int, separator: str) -> tuple[list[str], int]:
    """The cells of the record that starts on a line, and how many lines it takes."""
    if '"' not in lines[at]:
        return lines[at].split(separator), 1
    following = (f"{lines[i]}\n" for i in range(at, min(at + LONGEST_RECORD, len(lines))))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        pass
    # A quote that never closes must not swallow the rows below it.
    try:
        if lines[at].count('"') % 2 == 0:
            return next(csv.reader([lines[at]], delimiter=separator, skipinitialspace=True)), 1
    except csv.Error:
        pass
    return lines[at].split(separator), 1


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record's first line and its cells."""
    at = 0
    while at < len(lines):
        cells, taken = _split(lines, at, separator)
        yield at, cells
        at += taken


@dataclass(frozen=True)
class _Parser:
    separator: str
    width: int

    def parse(self, block: bytes, line: int, numeric: Collection[str]) -> pl.DataFrame:
        """A block's rows, as numbers in the `numeric` columns where that is quick, else as text."""
        rows = count_bytes(block, b"\n")
        # Polars refuses a long row, so with the right total there is no short one either.
        if count_bytes(block, self.separator.encode()) == rows * (self.width - 1):
            for floats in (numeric, ()) if numeric else ((),):
                frame = self._whole(block, floats)
                if frame is not None and frame.height == rows:
                    return keyed(frame, line)
        return self._by_line(block, line)

    def _whole(self, block: bytes, floats: Collection[str]) -> pl.DataFrame | None:
        keys = [f"c{index}" for index in range(self.width)]
        if b'"' in block and not self._quotes_are_plain(block):
            return None
        try:
            return pl.read_csv(
                block,
                has_header=False,
                separator=self.separator,
                schema={key: pl.Float64 if key in floats else pl.String for key in keys},
            )
        except pl.exceptions.PolarsError:
            return None

    def _quotes_are_plain(self, block: bytes) -> bool:
        """Whether every quote opens or closes a whole cell, with no separator or line end in it."""
        mark = re.escape(self.separator) if self.separator != "\t" else r"\t"
        cell = rf'(?:"[^"\n{mark}]*"|[^"\n{mark}]*)'
        lines = pl.Series([block.decode()]).str.split("\n").explode()
        return bool(lines.str.contains(rf"^{cell}(?:{mark}{cell})*\r?$").all())

    def _by_line(self, block: bytes, line: int) -> pl.DataFrame:
        lines = block.decode().replace("\r\n", "\n").split("\n")[:-1]
        starts, counts, rows = [], [], []
        for at, cells in _records(lines, self.separator):
            while len(cells) > self.width and not cells[-1].strip():
                cells.pop()
            if any(cells):
                starts.append(line + at)
                counts.append(len(cells))
                # Cells beyond the header's stay in the last one, where a log's remark needs them.
                if len(cells) > self.width:
                    cells[self.width - 1 :] = [self.separator.join(cells[self.width - 1 :])]
                rows.append("\x1f".join(cells))
        parts = pl.Series(rows, dtype=pl.String).str.splitn("\x1f", self.width).struct.unnest()
        return keyed(parts.select(pl.all().replace("", None))).with_columns(
            pl.Series(LINE, starts, pl.Int64), pl.Series(CELLS, counts, pl.Int64)
        )
