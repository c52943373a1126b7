"""What the words of a status log say about the turbine's mode."""

import re
from functools import cache, lru_cache

from rotorwatch.readers.language.vocabulary import patterns
from rotorwatch.readers.language.words import plain
from rotorwatch.schema.modes import Mode


@cache
def _modes() -> list[tuple[str, re.Pattern[str]]]:
    fault = Mode.FAILURE, wording()["fault"]
    return [*patterns("particular_modes").items(), fault, *patterns("general_modes").items()]


def wording() -> dict[str, re.Pattern[str]]:
    """The patterns for faults, stops, repairs and planned work."""
    return patterns("texts")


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


@lru_cache(maxsize=4096)
def grade_of(text: str) -> str | None:
    """What a log's event type is: a "stop", an "alarm" or a "notice"; or that it "came" or "went".

    Vestas writes "Alarm log (A)" for an alarm.
    """
    text = re.sub(r" ?\(\w+\)$|^\d+\W+", "", folded(text))
    for grade, pattern in patterns("grades").items():
        if pattern.fullmatch(text) or pattern.fullmatch(text.removesuffix(" log")):
            return grade
    return None
