"""Read CSV and its relatives.

A block whose every line has the right number of cells goes straight to Polars. Any other is split
line by line, so that each broken row is known by its number and harms no other.
"""

import csv
import re
from collections import deque
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.files.decoding import LONGEST_RECORD, Text, count_bytes, last_record_end
from rotorwatch.readers.files.header import HEAD_ROWS, Header, find_header
from rotorwatch.readers.files.limits import check_width
from rotorwatch.readers.files.sheet import CELLS, LINE, SAMPLE_ROWS, Sheet, keyed, titles_of
from rotorwatch.readers.files.sources import Source
from rotorwatch.readers.language.dates import looks_like_date
from rotorwatch.schema.settings import Limits

BLOCK_BYTES = 16_000_000

_BLOCKS_AHEAD = 10
_PIECE_BYTES = 500_000
_SEPARATORS = ("\t", ";", "|", ",")


def text_sheet(source: Source, limits: Limits, encoding: str | None = None) -> Sheet:
    """The table in a text file."""
    text = Text(source, limits, encoding)
    lines = _first_lines(text)
    separator, header = _layout(source.name, lines, limits)
    parser = _Parser(separator, len(header.fields))
    starts = (start for start, _ in _records(lines[:HEAD_ROWS], separator))
    skip = next(islice(starts, header.data_from, None), len(lines[:HEAD_ROWS]))

    detected = {"format": "text", "encoding": text.described, "separator": separator}

    def parsed(numeric: Collection[str]) -> Iterator[pl.DataFrame]:
        for line, block in text.blocks(BLOCK_BYTES):
            start = 0
            while line <= skip and start < len(block):
                line, start = line + 1, block.index(b"\n", start) + 1
            detected["encoding"] = text.described
            if start < len(block):
                yield parser.parse(block[start:], line, numeric)

    head = "".join(f"{line}\n" for line in lines[skip : skip + SAMPLE_ROWS])
    return Sheet(
        source.name,
        header.fields,
        parser.parse(head.encode() or b"\n", skip + 1, ()),
        parsed if len(lines) < HEAD_ROWS else lambda numeric: _ahead(parsed(numeric)),
        detected,
        place="line",
        preamble=header.preamble,
        titles=titles_of(source),
        source=source,
    )


def _ahead(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Parse the next few blocks meanwhile: the store writes in bursts, and waits for the disk."""
    thread = ThreadPoolExecutor(1)
    try:
        coming = deque(thread.submit(next, batches, None) for _ in range(_BLOCKS_AHEAD))
        while (batch := coming.popleft().result()) is not None:
            coming.append(thread.submit(next, batches, None))
            yield batch
    finally:
        thread.shutdown(cancel_futures=True)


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
    found: list[tuple[str, Header]] = []
    for separator in _SEPARATORS:
        if any(separator in line for line in top) and not (found and found[-1][1].is_plain):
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
    line = lines[at]
    if '"' not in line:
        return line.split(separator), 1
    following = (f"{lines[i]}\n" for i in range(at, min(at + LONGEST_RECORD, len(lines))))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    with suppress(csv.Error):
        cells = next(reader)
        # A stray quote must not swallow the rows below it.
        if reader.line_num == 1 or not _are_like_rows(line, lines[at + 1], separator):
            return cells, reader.line_num
    if line.count('"') % 2 == 0:
        with suppress(csv.Error):
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True)), 1
    return line.split(separator), 1


def _are_like_rows(first: str, second: str, separator: str) -> bool:
    """Whether two lines have a time in the same place and the same spelling."""
    cells = ([cell.strip('" ') for cell in line.split(separator)[:5]] for line in (first, second))
    return any(
        re.sub(r"\d+", "0", upper) == re.sub(r"\d+", "0", lower)
        and (looks_like_date(upper) or re.fullmatch(r"\d{20,}", upper + lower))
        for upper, lower in zip(*cells, strict=False)
    )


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
        if (frame := self._at_once(block, numeric)) is not None:
            return keyed(frame, line)
        if len(block) < 2 * _PIECE_BYTES:
            return self._by_line(block, line)
        # Most pieces of a block with a broken row can still be read at once.
        frames, start = [], 0
        while start < len(block):
            piece = block[start : block.find(b"\n", start + _PIECE_BYTES) + 1 or None]
            piece = piece[: last_record_end(piece)]
            frame = self._at_once(piece, ())
            frames.append(self._by_line(piece, line) if frame is None else keyed(frame, line))
            start, line = start + len(piece), line + count_bytes(piece, b"\n")
        rows = pl.concat([self._by_line(b"", line), *frames], how="diagonal", rechunk=True)
        return rows.with_columns(pl.col(CELLS).fill_null(self.width))

    def _at_once(self, block: bytes, numeric: Collection[str]) -> pl.DataFrame | None:
        """The rows, if each line is one with the right number of cells."""
        mark, quote = self.separator.encode(), '"' if b'"' in block else None
        width = block.count(mark, 0, block.find(b"\n")) + 1
        if width - self.width not in (0, 1) or (quote and not self._quotes_are_plain(block)):
            return None
        keys, rows = [f"c{index}" for index in range(width)], count_bytes(block, b"\n")
        for floats in (numeric, ()) if numeric else ((),):
            schema = {key: pl.Float64 if key in floats else pl.String for key in keys}
            try:
                frame = pl.read_csv(
                    block,
                    has_header=False,
                    separator=self.separator,
                    quote_char=quote,
                    schema=schema,
                )
            except pl.exceptions.PolarsError:
                continue
            # Polars refuses a long row and pads a short one, which then shows in the total.
            padded = frame[keys[-1]].has_nulls() and count_bytes(block, mark) != rows * (width - 1)
            trailing = width > self.width and frame.drop_in_place(keys[-1]).count()
            if frame.height != rows or padded or trailing:
                return None
            return frame if frame.n_chunks() == 1 else frame.rechunk()
        return None

    def _quotes_are_plain(self, block: bytes) -> bool:
        """Whether every quote opens or closes a whole cell, with no separator or line end in it."""
        mark = re.escape(self.separator) if self.separator != "\t" else r"\t"
        cell = rf'(?:"[^"\n{mark}]*"|[^"\n{mark}]*)'
        lines = pl.Series([block.decode()]).str.split("\n").explode()
        return bool(lines.str.contains(rf"^{cell}(?:{mark}{cell})*\r?$").all())

    def _by_line(self, block: bytes, line: int) -> pl.DataFrame:
        text = block.replace(b"\r\n", b"\n").replace(b"\x1f", b" ").decode()
        lines = text.split("\n")[:-1] if block.strip() else []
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
