"""Vendor profiles: data files that say what an export's columns mean."""

import re
import tomllib
from collections.abc import Collection
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from rotorwatch.errors import RotorwatchError
from rotorwatch.schema.modes import Mode
from rotorwatch.schema.settings import Section, validated

_FOLDER = Path(__file__).with_name("profiles")


class Log(Section):
    """How a vendor's status log reads. `messages` and `codes` outrank the general wording."""

    states: bool | None = None
    ended: Mode | None = None
    codes: dict[str, Mode] = Field(default={})
    messages: dict[str, Mode] = Field(default={})


class Profile(Section):
    """One vendor's layout. docs/inputs.md explains each key."""

    name: str = ""
    marks: list[str] = Field(default=[])
    refines: str | None = None
    timezone: str | None = None
    day_first: bool | None = None
    stamp: Literal["start", "end"] | None = None
    future_dates: bool = False
    descriptions: str | None = None
    guess: bool = True
    power_share: bool = False
    columns: dict[str, str] = Field(default={})
    phrases: dict[str, str] = Field(default={})
    modes: dict[str, Mode] = Field(default={})
    log: Log = Log()

    def spelled_out(self, name: str) -> str:
        """A column's name with the vendor's abbreviations in plain words."""
        for phrase, words in self.phrases.items():
            name = re.sub(phrase, f" {words} ".replace("\\", ""), name, flags=re.IGNORECASE)
        return name.strip()

    @field_validator("marks", "phrases")
    @classmethod
    def _compile(cls, marks: Collection[str]) -> Collection[str]:
        for mark in marks:
            try:
                re.compile(mark)
            except re.error as error:
                raise ValueError(f"'{mark}' is not a regular expression ({error})") from None
        return marks


def _load(path: Path) -> Profile:
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise RotorwatchError(f"{path}: cannot read this profile ({error}).") from None
    return validated(Profile, {"name": path.stem, **values}, str(path))


@cache
def built_in() -> dict[str, Profile]:
    """The profiles that come with rotorwatch, by name."""
    return {path.stem: _load(path) for path in sorted(_FOLDER.glob("*.toml"))}


def load_profile(name: str) -> Profile:
    """A built-in profile by its name, or a user's own by its path."""
    known = built_in()
    other_names = {"vestas": "edp", "la-haute-borne": "engie", "hill-of-towie": "siemens"}
    if profile := known.get(other_names.get(name.lower(), name.lower())):
        return profile
    if Path(name).expanduser().is_file():
        return _load(Path(name).expanduser())
    raise RotorwatchError(
        f"There is no profile '{name}'. Give --profile one of {', '.join(known)}, or the path of "
        f"your own file; those to copy from are in {_FOLDER}."
    )


@lru_cache(maxsize=64)
def recognise(names: tuple[str, ...]) -> Profile:
    """The profile with the most marks among the column names, or an empty one."""

    def marked(profile: Profile) -> int:
        # Someone may have tidied a header's underscores into spaces.
        spellings = [f"{name}\n{name.replace(' ', '_')}" for name in names]
        return sum(
            any(re.search(m, both, re.I | re.M) for m in profile.marks) for both in spellings
        )

    def score(profile: Profile) -> int:
        own = marked(profile)
        return own + marked(built_in()[profile.refines]) if own and profile.refines else own

    best = max(built_in().values(), key=score)
    return best if marked(best) else Profile()
