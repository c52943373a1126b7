"""A passing mark in a farm folder, by which another machine can tell that it sees the same one."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rotorwatch import files
from rotorwatch.errors import RotorwatchError


@contextmanager
def marked(folder: Path) -> Iterator[Path]:
    """An empty file with a new name, for the while. If a kill leaves it, a run deletes it."""
    if not folder.is_dir():
        raise RotorwatchError(f"There is no farm in {folder}. Check the folder's name.")
    mark = folder / files.TEMPORARY.replace("*", secrets.token_hex(6))
    files.write(mark, b"", durable=False)
    try:
        yield mark
    finally:
        with suppress(OSError):
            mark.unlink()
