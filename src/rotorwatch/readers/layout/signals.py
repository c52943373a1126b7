"""Decide the signal behind a channel: by the settings, the profile, the glossary or a guess."""

from dataclasses import dataclass, replace
from functools import cache

from rotorwatch.readers.instructions import IGNORE, KEEP, ROLES, Instructions, fits, spelling
from rotorwatch.readers.language.signal_names import guess, own_name
from rotorwatch.readers.language.units import Unit, split_unit, unit_named
from rotorwatch.readers.language.words import tidied
from rotorwatch.readers.results import How
from rotorwatch.schema.glossary import GLOSSARY, is_known

_RESERVED = ("turbine", "time", "mode", "set_aside", "line")
_RANK = {"setting": 0, "profile": 1, "name": 1, "guess": 2}


@dataclass(frozen=True)
class Meaning:
    """What a channel is taken for. `unit` is None where nothing states one.

    `grounds` say how its data bears that out.
    """

    target: str | None
    how: How
    unit: Unit | None = None
    note: str = ""
    doubt: int = 0
    grounds: str = ""

    @property
    def is_signal(self) -> bool:
        """Whether the glossary gives the channel a meaning."""
        return self.how not in ("kept", "unused")

    @property
    def is_energy(self) -> bool:
        """Whether this is power given as the energy of a period."""
        return self.target == "power" and self.unit is not None and self.unit.base == "kWh"

    @property
    def rank(self) -> tuple[bool, bool, int, int]:
        """Of two channels that claim one signal, the lower rank has it."""
        return self.how != "setting", self.is_energy, _RANK.get(self.how, 3), self.doubt


@cache
def _aliases() -> dict[str, str]:
    return {spelling(signal.alias): name for name, signal in GLOSSARY.items() if signal.alias}


def meaning_of(
    names: list[str], unit: str, told: Instructions, noise: set[str], described: str = ""
) -> Meaning:
    """The meaning of a channel known by some names, the plainest last.

    `described` is what a separate list of sensors says about it, and is read in place of its name.
    """
    label = described or names[-1]
    bare, stated = split_unit(label)
    stated = stated or unit_named(unit)
    if said := told.about(*names, label):
        if said.target in (IGNORE, *ROLES):
            return Meaning(None, "unused", note="as the settings or the profile ask")
        stated = (said.unit or stated) if said.how == "setting" else (stated or said.unit)
        if said.target != KEEP and (stated is None or fits(stated, said.target)):
            return Meaning(said.target, said.how, stated)
        if said.target != KEEP and told.options.columns.keys() & names:
            return Meaning(said.target, said.how)
        return kept(names[-1])
    worded = told.profile.spelled_out(bare)
    guessed = guess(worded, stated, noise) if told.profile.guess or described else None
    signal = bare if own_name(bare, guessed) else _aliases().get(spelling(bare))
    if signal and (stated is None or fits(stated, signal)):
        return Meaning(signal, "name", stated)
    if guessed:
        return Meaning(guessed.signal, "guess", guessed.unit, doubt=guessed.doubt)
    return replace(kept(names[-1]), unit=stated)


def kept(name: str, note: str = "") -> Meaning:
    """A column stored under a tidied form of its own name, which the glossary must not know."""
    own = tidied(split_unit(name)[0]) or tidied(name) or "unnamed"
    return Meaning(f"{own}_raw" if is_known(own) or own in _RESERVED else own, "kept", note=note)
