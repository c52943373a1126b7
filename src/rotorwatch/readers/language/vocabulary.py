"""The words of every language, from the files in `languages/`. English says what the tables are."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parents[1] / "languages"


@cache
def _languages() -> list[dict[str, Any]]:
    paths = sorted(_FOLDER.glob("*.toml"), key=lambda path: (path.stem != "english", path.stem))
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]


@cache
def entries(table: str) -> dict[str, list[str]]:
    """One table of all the languages together, with its keys in the English order."""
    merged: dict[str, list[str]] = {}
    for language in _languages():
        for key, value in language.get(table, {}).items():
            merged.setdefault(key, []).extend([value] if isinstance(value, str) else value)
    return merged


@cache
def patterns(table: str) -> dict[str, re.Pattern[str]]:
    """A table with each key's spellings as one pattern, in which <id> stands for that name part."""

    def part(match: re.Match[str]) -> str:
        return f"(?:{'|'.join(entries('name_parts')[match[1]])})"

    return {
        key: re.compile(re.sub(r"<([a-z]+)>", part, "|".join(spellings)))
        for key, spellings in entries(table).items()
    }
