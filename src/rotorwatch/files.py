"""Writing files so that a kill or a full disk leaves the old content or the new, never a part."""

import hashlib
import os
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from rotorwatch.errors import RotorwatchError, is_disk_full

DIGEST_LENGTH = 16

TEMPORARY = ".*.rotorwatch-tmp"
"""The pattern of the farm's files that are still being written. A run deletes any left over."""

EXPORTING = ".*.rotorwatch-export"
"""The same for a file that a person has asked for, which no run may delete."""


def digest(content: bytes) -> str:
    """A checksum, short enough for a file's name."""
    return hashlib.sha256(content).hexdigest()[:DIGEST_LENGTH]


@cache
def folder_name(turbine: str) -> str:
    """A name that is safe on every file system, and differs for turbines that differ in case."""
    readable = re.sub(r"[^A-Za-z0-9]+", "_", turbine).strip("_")[:24]
    return f"{readable or 'turbine'}-{digest(turbine.encode())[:12]}"


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a message."""
    try:
        yield
    except OSError as error:
        full = is_disk_full(error)
        remedy = "Free some disk space" if full else "Check the folder and its permissions"
        raise RotorwatchError(
            f"Cannot write {path}: {error.strerror or error}. Nothing is lost. "
            f"{remedy}, and run the command again."
        ) from error


def write(path: Path, content: bytes, *, durable: bool) -> None:
    """Write a file that nothing refers to yet. A durable one has reached the disk on return."""
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make a folder's new entries survive a power cut. Windows neither can nor needs to."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def replacing(path: Path, pattern: str = TEMPORARY) -> Iterator[Path]:
    """Yield a temporary path, whose file takes the place of `path` if the block succeeds."""
    temporary = path.with_name(pattern.replace("*", secrets.token_hex(6)))
    try:
        with writing_to(path):
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            _rename(temporary, path)
        sync_folder(path.parent)
    finally:
        with suppress(OSError):
            temporary.unlink()


def replace(path: Path, content: bytes) -> None:
    """Give a file new content in one step. A file that has it already is left untouched."""
    with suppress(OSError):
        if path.stat().st_size == len(content) and path.read_bytes() == content:
            return
    with replacing(path) as temporary:
        with suppress(FileNotFoundError):  # the settings may hold secrets: keep their permissions
            temporary.touch(path.stat().st_mode & 0o777 | 0o600)
        temporary.write_bytes(content)


def _rename(source: Path, target: Path) -> None:
    # Windows refuses while a reader or a virus scanner has the target open.
    for _ in range(20):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(0.05)
    source.replace(target)
