"""Compile seldom: few shapes, and a cache that outlives the process."""

import os
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax
import numpy as np
from numpy.typing import ArrayLike, NDArray

_FEWEST_ROWS = 16_384  # so that records of up to 16 weeks share one shape
_UNSETTLED = 60.0  # seconds for which a new file may not have reached the disk


def cache_folder() -> Path:
    """The user's own cache folder. Compiled code never goes into a farm, which people share."""
    if sys.platform == "win32":
        base = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Caches"
    else:
        base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return base / "rotorwatch" / "jax"


@cache
def keep_compilations() -> None:
    """Turn on JAX's cache, unless the user has placed it or there is nowhere to write."""
    if jax.config.values["jax_compilation_cache_dir"]:
        return
    with suppress(OSError, RuntimeError):
        folder = cache_folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            discard_damaged(folder)
            jax.config.update("jax_compilation_cache_dir", str(folder))  # type: ignore[no-untyped-call]
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)  # type: ignore[no-untyped-call]


def discard_damaged(folder: Path) -> None:
    """Delete the entries that a kill or a full disk has cut short since the last look.

    JAX writes an entry in place and never replaces one, so it would warn of it in every run.
    """
    try:
        from jax._src.compilation_cache import decompress_executable
    except ImportError:  # it is private, and a later JAX must still train
        return
    mark, settled = folder / "checked", time.time() - _UNSETTLED
    checked = mark.stat().st_mtime if mark.exists() else 0.0
    for entry in folder.glob("*-cache"):
        try:
            if entry.stat().st_mtime >= checked:
                decompress_executable(entry.read_bytes())
        except Exception:  # each compression library that JAX may use has its own
            with suppress(OSError):
                entry.unlink()
    mark.touch()
    os.utime(mark, (settled, settled))


def shared_length(rows: int) -> int:
    """The next power of two, so that turbines with like amounts of data have the same shapes."""
    return max(_FEWEST_ROWS, 1 << (rows - 1).bit_length())


def padded(values: ArrayLike, length: int) -> NDArray[Any]:
    """The array in 32 bits, with rows of zeros added up to `length`."""
    array = np.asarray(values)
    dtype = {"f": np.float32, "i": np.int32}.get(array.dtype.kind, array.dtype)
    result = np.zeros((length, *array.shape[1:]), dtype=dtype)
    result[: len(array)] = array
    return result
