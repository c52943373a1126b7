"""Refuse what is too large, before time or memory is spent on it."""

import io
from collections.abc import Callable
from typing import IO, Any

from rotorwatch.errors import RotorwatchError
from rotorwatch.schema.settings import Limits

_MOST_DEFLATED = 1100
"""Deflate shrinks nothing by more than 1,032 to 1, and no real export packs better in any form."""

_CELL_BYTES = 32
"""What fastexcel takes for each cell of a sheet, filled or not."""

_MOST_EMPTY_CELLS = 50_000_000


def check_size(name: str, size: int, limits: Limits) -> None:
    """Refuse a file that is larger, unpacked, than the limit."""
    if size > limits.file_gb * 1e9:
        raise RotorwatchError(
            f"{name}: it is over the limit of {limits.file_gb:g} GB a file, unpacked. Split it, "
            "or raise file_gb under [limits] in the settings."
        )


def check_width(name: str, columns: int, limits: Limits) -> None:
    """Refuse a table with more columns than the limit."""
    if columns > limits.columns:
        raise RotorwatchError(
            f"{name}: its {columns:,} columns are over the limit of {limits.columns:,}. Export "
            "fewer, or raise columns under [limits] in the settings."
        )


class _Metered(io.RawIOBase):
    """Hands packed bytes out in small pieces, and counts them."""

    def __init__(self, stream: IO[bytes], piece: int) -> None:
        self._stream, self._piece, self.taken = stream, piece, 0

    def read(self, size: int = -1) -> bytes:
        piece = self._stream.read(self._piece if size < 0 else min(size, self._piece))
        self.taken += len(piece)
        return piece


def check_packed(
    name: str, packed: IO[bytes], size: int, unpack: Callable[[Any], Any], limits: Limits
) -> None:
    """Refuse a gzip, bzip2 or xz stream of `size` bytes that unpacks to more than the limit.

    Its start is unpacked until the ratio so far shows either that the whole must fit, or, after a
    twentieth of the limit, that it cannot.
    """
    limit, unpacked = limits.file_gb * 1e9, 0
    meter = _Metered(packed, max(size // 4096, 16))
    with unpack(meter) as stream:
        while block := stream.read(1 << 20):
            check_size(name, unpacked := unpacked + len(block), limits)
            ratio, left = unpacked / meter.taken, size - meter.taken
            if unpacked + left * max(4 * ratio, _MOST_DEFLATED) < limit:
                return
            if unpacked > max(limit / 20, 1e8):
                check_size(name, round(0.95 * ratio * size), limits)


def check_extent(name: str, width: int, height: int, size: int, limits: Limits) -> None:
    """Refuse a sheet, of `size` bytes of XML, whose rectangle is too large to fill."""
    check_width(name, width, limits)
    check_size(name, width * height * _CELL_BYTES, limits)
    if width * height > max(_MOST_EMPTY_CELLS, size):
        raise RotorwatchError(
            f"{name}: a stray cell lies far from the table, out to row {height:,} and column "
            f"{width:,}. Delete it, and save the workbook again."
        )
