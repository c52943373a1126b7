"""The garbage collector, for a process that is rotorwatch's own."""

import atexit
import gc

_ALLOCATIONS = 50_000  # between two collections; Python's 700 cost a daily run a tenth of its time


def collect_seldom() -> None:
    """Look for cycles seldom, and not at the exit. A run makes many objects, and few cycles."""
    gc.set_threshold(_ALLOCATIONS)
    atexit.register(gc.freeze)
