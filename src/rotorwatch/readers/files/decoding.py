"""From bytes in any common encoding to blocks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.files.limits import check_size
from rotorwatch.readers.files.sources import Source
from rotorwatch.schema.settings import Limits

_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CHINESE = re.compile(rb"[\xa1-\xd7][\xa1-\xfe]|[\x81-\x84][0-9][\x81-\xfe][0-9]")
_HIGH = re.compile(rb"[\x80-\xff]")
_LATIN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]|\xc2[\xa0-\xbf]")
# What the bytes that "surrogateescape" leaves in UTF-8 mean in Windows-1252.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
LONGEST_RECORD = 200
"""How many lines a quoted cell may span."""


@dataclass
class Text:
    """A text file. `encoding` is None until bytes have been met that tell."""

    source: Source
    limits: Limits
    encoding: str | None = None
    mixed: bool = False

    @property
    def described(self) -> str:
        """The encoding so far, as a summary shows it."""
        return "utf-8 mixed with windows-1252" if self.mixed else self.encoding or "utf-8"

    def blocks(self, size: int) -> Iterator[tuple[int, bytes]]:
        """Blocks of about `size` bytes that end with a line, each with its first line's number."""
        line, pending = 1, b""
        for more in self._pieces(size):
            more = _one_line_end(more)
            # A block is large, so it is copied only once.
            cut = more.rfind(b"\n") + 1
            block, pending = b"".join((pending, memoryview(more)[:cut])), more[cut:]
            cut = last_record_end(block)
            block, pending = block[:cut], block[cut:] + pending
            lines = count_bytes(block, b"\n")
            self._check_lines(block, line)
            self._check_lines(pending, line + lines)
            if block:
                yield line, self._as_utf8(block)
                line += lines
        if pending.strip(b"\x00\x1a\r"):
            yield line, self._as_utf8(pending.rstrip(b"\x00\x1a\r\n") + b"\n")

    def _pieces(self, size: int) -> Iterator[bytes]:
        """The file's bytes, re-encoded here only if a line end is not the byte 10 in them."""
        head = self.source.head(512)
        wide = _wide_encoding(head)
        if wide or head.startswith(codecs.BOM_UTF8):
            self.encoding = wide or "utf-8"
        decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
        total, carried = 0, b""
        with self.source.open() as stream:
            while piece := stream.read(size):
                piece = piece if total else piece.removeprefix(codecs.BOM_UTF8)
                check_size(self.source.name, total := total + len(piece), self.limits)
                piece = carried + (decoder.decode(piece).encode() if decoder else piece)
                # A last CR may be half of a CRLF.
                carried = b"\r" * piece.endswith(b"\r")
                yield piece[:-1] if carried else piece

    def _as_utf8(self, block: bytes) -> bytes:
        if block.isascii() or (self.encoding or "").startswith(("utf-16", "utf-32")):
            return block
        try:
            block.decode()
        except UnicodeDecodeError:
            self.encoding = self.encoding or _legacy_encoding(block)
            if self.encoding != "utf-8":
                return block.decode(self.encoding, "replace").encode()
            self.mixed = True
            return block.decode(errors="surrogateescape").translate(_STRAY_BYTES).encode()
        return block

    def _check_lines(self, block: bytes, line: int) -> None:
        longest, start = int(self.limits.line_mb * 1e6), 0
        while len(block) - start > longest:
            end = block.rfind(b"\n", start, start + longest + 1)
            if end < 0:
                line += block.count(b"\n", 0, start)
                raise RotorwatchError(
                    f"{self.source.name}, line {line}: it is over the limit of "
                    f"{self.limits.line_mb:g} MB a line. If this is a table, raise line_mb under "
                    "[limits] in the settings."
                )
            start = end + 1


def count_bytes(block: bytes, byte: bytes) -> int:
    """`bytes.count` for one byte, several times as fast."""
    array, step = np.frombuffer(block, np.uint8), 1 << 18
    return sum(
        int(np.count_nonzero(array[at : at + step] == byte[0])) for at in range(0, len(array), step)
    )


def _one_line_end(block: bytes) -> bytes:
    """Turn line ends of a lone CR into LF. CRLF stays, as the parsers take it."""
    if b"\r" not in block or count_bytes(block, b"\r") == count_bytes(block, b"\n"):
        return block
    return block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def last_record_end(block: bytes) -> int:
    """Where the last line ends that is not inside a quoted cell."""
    cut = last = block.rfind(b"\n") + 1
    quotes = block.count(b'"', 0, cut) if b'"' in block else 0
    for _ in range(LONGEST_RECORD):
        if quotes % 2 == 0:
            return cut
        earlier = block.rfind(b"\n", 0, cut - 1) + 1
        quotes, cut = quotes - block.count(b'"', earlier, cut), earlier
        if not cut:
            break
    return last


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _WIDE_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy_encoding(block: bytes) -> str:
    """Tell Windows-1252 from GB18030, and both from UTF-8 with a stray byte."""
    first = _HIGH.search(block)
    sample = block[first.start() if first else 0 :][:200_000]
    high = len(_HIGH.findall(sample))
    if sample.decode(errors="replace").count("\ufffd") < 0.25 * high:
        return "utf-8"
    if 2 * len(_CHINESE.findall(sample)) >= 0.7 * high:
        return "gb18030"
    return "utf-8" if _LATIN_UTF8.search(sample) else "windows-1252"
