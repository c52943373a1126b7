"""`rotorwatch.toml`: written once with comments, and edited in a way that keeps the user's."""

import copy
import json
import logging
import os
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from rotorwatch import files
from rotorwatch.errors import RotorwatchError
from rotorwatch.schema.settings import Settings, validated
from rotorwatch.store import schema
from rotorwatch.store.settings_template import TEMPLATE

log = logging.getLogger(__name__)

NAME = "rotorwatch.toml"


def load(path: Path) -> Settings:
    """The settings in a file; the defaults if there is none."""
    return _validated(path, _text(path))


@lru_cache(maxsize=32)  # a run asks a dozen times, and a long register is slow to parse
def _validated(path: Path, text: str) -> Settings:
    values = {key: value for key, value in _parsed(path, text).items() if key != "format"}
    return validated(Settings, values, str(path))


def check_format(path: Path) -> None:
    """Refuse a file that is not TOML, or that belongs to a newer farm."""
    _parse(path)


def warn_of_stray(path: Path) -> None:
    """Point out settings that Notepad has saved under another name."""
    if os.path.lexists(saved := f"{path}.txt"):
        log.warning("%s is not read. If it holds the settings, rename it to %s.", saved, NAME)


def note_format(path: Path) -> None:
    """Have `format` say that the farm has been migrated."""
    if _parse(path).get("format", schema.FORMAT) < schema.FORMAT:
        update(path, (), {"format": schema.FORMAT})


def section(path: Path, names: Sequence[str]) -> Mapping[str, Any]:
    """The keys that the file gives in a section, such as ("reading", "columns")."""
    values = _parse(path)
    for name in names:
        values = values.get(name, {})
    return values


def update(path: Path, section: Sequence[str], values: Mapping[str, Any]) -> None:
    """Set keys in a section, such as ("reading", "columns"). A value of None removes its key."""
    update_all(path, {tuple(section): values})


def update_all(path: Path, sections: Mapping[tuple[str, ...], Mapping[str, Any]]) -> None:
    """As `update`, for several sections in one writing."""
    import tomlkit

    document = tomlkit.parse(_text(path))
    for section, values in sections.items():
        table: Any = document
        for depth, key in enumerate(section, 1):
            if key not in table:
                table[key] = tomlkit.table(is_super_table=depth < len(section))
            table = table[key]
        for key, value in values.items():
            if value is None:
                table.pop(key, None)
            elif table.get(key) != value:
                table[key] = value
    _save(path, tomlkit.dumps(document))


def register(path: Path, turbines: Iterable[str]) -> None:
    """Give each of the turbines an entry in the register, unless it has one."""
    known = load(path).turbines
    new = sorted(name for name in turbines if name not in known)
    if not new:
        return
    entry = '\n[turbines.{}]\ntype = ""\nsite = ""\n# rated_power_kw = 2000\n'
    keys = (json.dumps(name, ensure_ascii=False).replace("\x7f", "\\u007f") for name in new)
    text = _text(path).rstrip("\n") + "\n" + "".join(map(entry.format, keys))
    try:
        _save(path, text)
    except tomllib.TOMLDecodeError:  # the user has made the register an inline table
        update(path, ("turbines",), {name: {} for name in new})


def copy_entry(path: Path, old: str, new: str) -> None:
    """Register a turbine as another is, with the user's comments, unless it has an entry."""
    import tomlkit

    document = tomlkit.parse(_text(path))
    entries: Any = document.get("turbines", {})
    if old in entries and new not in entries:
        entry = copy.deepcopy(entries[old])
        entry.display_name = None  # or it would be written under its old heading
        entries[new] = entry
        _save(path, tomlkit.dumps(document))


def unregister_blank(path: Path, turbines: Iterable[str]) -> None:
    """Remove the turbines' entries, but for those that a person has filled in."""
    entries = section(path, ("turbines",))
    if blank := [name for name in turbines if name in entries and not any(entries[name].values())]:
        update(path, ("turbines",), dict.fromkeys(blank))


def _save(path: Path, text: str) -> None:
    values = tomllib.loads(text)
    values.pop("format", None)
    validated(Settings, values, str(path))
    files.replace(path, text.encode())


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (FileNotFoundError, NotADirectoryError):
        return TEMPLATE
    except UnicodeDecodeError:
        raise RotorwatchError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except OSError as error:
        raise RotorwatchError(f"Cannot read {path}: {error.strerror}.") from None


def _parse(path: Path) -> Mapping[str, Any]:
    return _parsed(path, _text(path))


@lru_cache(maxsize=32)
def _parsed(path: Path, text: str) -> Mapping[str, Any]:
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        remedy = "Correct that line, or delete the file to get the default settings."
        if re.search(r"hex value|[Uu]nescaped|Escaped character", str(error)):
            remedy = r"Put a Windows path in single quotes, as in 'C:\Users\exports'."
        raise RotorwatchError(f"{path} is not valid TOML: {error}. {remedy}") from None
    version = values.get("format", 1)
    if not isinstance(version, int):
        raise RotorwatchError(f"{path}: 'format' must be a whole number. Remove that line.")
    schema.refuse_newer(version, path.parent)
    return values
