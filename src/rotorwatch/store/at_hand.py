"""Frames that one step of a run has written, kept for the next step, which reads them at once.

A frame is found by its file's checksum, so it can never be out of date.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import polars as pl

_MOST_CELLS = 16_000_000  # about 130 MB, and a day's parts of a hundred turbines


@dataclass
class _Kept:
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)
    cells: int = 0
    lock: threading.Lock = field(default_factory=threading.Lock)


_kept: ContextVar[_Kept | None] = ContextVar("kept", default=None)


@contextmanager
def keeping() -> Iterator[None]:
    """Keep frames within the block, and in the tasks that it starts."""
    token = _kept.set(_Kept())
    try:
        yield
    finally:
        _kept.reset(token)


def keep(digest: str, frame: pl.DataFrame) -> None:
    """Keep a frame, if there is room."""
    if kept := _kept.get():
        with kept.lock:
            if kept.cells < _MOST_CELLS and digest not in kept.frames:
                kept.frames[digest] = frame.clone()
                kept.cells += frame.height * frame.width


def take(digest: str) -> pl.DataFrame | None:
    """A kept frame, which then makes room for another."""
    if not (kept := _kept.get()):
        return None
    with kept.lock:
        frame = kept.frames.pop(digest, None)
        kept.cells -= 0 if frame is None else frame.height * frame.width
        return frame
