"""The errors that rotorwatch raises on purpose."""

import errno
import re
import sys
from importlib import import_module
from types import ModuleType

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_ROOM_NATIVE = (39, 112) if sys.platform == "win32" else _NO_ROOM  # ERROR_[HANDLE_]DISK_FULL


class RotorwatchError(Exception):
    """Something the user can fix. The message names the place, the cause and the remedy."""


class NotMonitorable(RotorwatchError):
    """A method cannot watch a turbine. The message is the reason, without the turbine's name."""


class Busy(RotorwatchError):
    """Another run is writing to the farm."""


def is_disk_full(error: OSError) -> bool:
    """Whether a write failed for lack of room. Polars gives the system's code only in words."""
    native = re.search(r"\(os error (\d+)\)", str(error))
    return error.errno in _NO_ROOM or bool(native and int(native[1]) in _NO_ROOM_NATIVE)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module that comes with an optional extra, or say what to install."""
    try:
        return import_module(module)
    except ImportError as error:
        raise RotorwatchError(
            f"This needs the package '{module}', which comes with rotorwatch's '{extra}' extra. "
            f'In the rotorwatch folder, run: pip install ".[{extra}]"'
        ) from error
