"""Frames that a run is about to read: those it has just written, and those it has read ahead.

A frame is found by its file's checksum, so it can never be out of date.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import polars as pl

_MOST_BYTES = 150_000_000  # about what a day of a hundred turbines writes
_MOST_RESULTS = 20

T = TypeVar("T")


@dataclass
class _Kept:
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)
    size: float = 0
    lock: threading.RLock = field(default_factory=threading.RLock)


_kept: ContextVar[_Kept | None] = ContextVar("kept", default=None)


@contextmanager
def keeping() -> Iterator[None]:
    """Keep frames within the block, and in the tasks that it starts."""
    token = _kept.set(_Kept())
    try:
        yield
    finally:
        _kept.reset(token)


def once(key: str, make: Callable[[], T]) -> T:
    """A result that the run needs twice. Only the first few are kept."""
    kept = _kept.get()
    result: T = kept.results[key] if kept and key in kept.results else make()
    if kept and len(kept.results) < _MOST_RESULTS:
        kept.results[key] = result
    return result


def wants(digest: str) -> bool:
    """Whether frames are being kept, and this one is not among them."""
    kept = _kept.get()
    return kept is not None and digest not in kept.frames


def keep(digest: str, frame: pl.DataFrame) -> None:
    """Keep a frame. The oldest make room."""
    if kept := _kept.get():
        with kept.lock:
            take(digest)
            kept.frames[digest] = frame.clone()
            kept.size += frame.estimated_size()
            while kept.frames and kept.size > _MOST_BYTES:
                take(next(iter(kept.frames)))


def take(digest: str) -> pl.DataFrame | None:
    """A kept frame, once."""
    if not (kept := _kept.get()):
        return None
    with kept.lock:
        frame = kept.frames.pop(digest, None)
        kept.size -= 0 if frame is None else frame.estimated_size()
        return frame
