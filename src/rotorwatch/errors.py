"""The errors that rotorwatch raises on purpose."""

from importlib import import_module
from types import ModuleType


class RotorwatchError(Exception):
    """Something the user can fix. The message names the place, the cause and the remedy."""


class NotMonitorable(RotorwatchError):
    """A method cannot watch a turbine. The message is the reason, without the turbine's name."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module that comes with an optional extra, or say what to install."""
    try:
        return import_module(module)
    except ImportError as error:
        raise RotorwatchError(
            f"This needs the package '{module}', which comes with rotorwatch's '{extra}' extra. "
            f'In the rotorwatch folder, run: pip install ".[{extra}]"'
        ) from error
