"""What the words of a status log say about the turbine's mode. `wording.toml` has the words."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path

from rotorwatch.readers.language.words import plain
from rotorwatch.signals.modes import Mode

_WORDING = tomllib.loads(Path(__file__).with_name("wording.toml").read_text(encoding="utf-8"))


def patterns(table: str) -> dict[str, re.Pattern[str]]:
    """One table of the words, with each key's spellings as one pattern."""
    return {name: re.compile("|".join(spellings)) for name, spellings in _WORDING[table].items()}


@cache
def _modes() -> list[tuple[str, re.Pattern[str]]]:
    fault = Mode.FAILURE, wording()["fault"]
    return [*patterns("particular_modes").items(), fault, *patterns("general_modes").items()]


@cache
def wording() -> dict[str, re.Pattern[str]]:
    """The patterns for faults, stops, repairs and planned work."""
    return patterns("words")


def folded(text: str) -> str:
    """The text as the patterns expect it."""
    return " ".join(plain(text[:2000]).lower().replace("_", " ").split())


@lru_cache(maxsize=4096)
def mode_in(text: str) -> Mode | None:
    """The mode that a status or a message speaks of."""
    text = folded(text)
    if (name := text.replace(" ", "_")) in set(Mode):
        return Mode(name)
    return next((Mode(mode) for mode, pattern in _modes() if pattern.search(text)), None)


def says_stop(text: str) -> bool:
    """Whether the words say that the turbine stood, for whatever reason."""
    return bool(wording()["stop"].search(folded(text)))
