"""What the user and the vendor's profile say about a table's columns."""

import codecs
import difflib
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.language.cells import listed, quoted
from rotorwatch.readers.language.units import Unit, split_unit
from rotorwatch.readers.language.words import squeezed
from rotorwatch.readers.language.zones import zone_named
from rotorwatch.readers.profile import Profile, load_profile
from rotorwatch.readers.results import How, TableKind
from rotorwatch.schema.glossary import GLOSSARY, describe, is_known
from rotorwatch.schema.modes import Mode
from rotorwatch.schema.settings import Limits, Reading
from rotorwatch.schema.settings.reading import Correction, TableCorrection

ROLES = (
    *("time", "end", "duration", "turbine", "site", "mode", "signal", "value", "unit", "quality"),
    *("code", "status", "message", "category"),
    *("component", "description", "work", "zeus", "rds_pp", "failure", "repair", "service"),
    *("type", "rated_power"),
)
"""What a column can be besides a signal."""

IGNORE, KEEP = "ignore", "keep"

NO_MODE = "none"
MODES = (*(mode.value for mode in Mode), NO_MODE)
"""What a code or a message can be said to tell."""


_CODE = re.compile(r"[A-Za-z]{0,2}[\d\W]+")


@dataclass(frozen=True)
class Told:
    """A column's role or signal, the unit it comes in, and who said so."""

    target: str
    unit: Unit | None
    how: How


@dataclass(frozen=True)
class Instructions:
    """All that guides the reading of one table, apart from the table itself.

    `earlier_names` are those that an earlier release gave each source column in the farm. `kind`
    is what a caller needs the table to be. `found` are the signals that the data gave in an
    earlier table of this layout.
    """

    options: Reading
    limits: Limits
    profile: Profile = field(default_factory=Profile)
    rated_power_kw: Mapping[str, float] = field(default_factory=dict)
    earlier_names: Mapping[str, Collection[str]] = field(default_factory=dict)
    kind: TableKind | None = None
    found: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _settings(self) -> dict[str, str]:
        return {squeezed(k): target for k, target in self.options.columns.items() if squeezed(k)}

    @cached_property
    def _profiled(self) -> dict[str, str]:
        return {spelling(name): target for name, target in self.profile.columns.items()}

    def about(self, *names: str) -> Told | None:
        """What the settings, or else the profile, say of a column with any of these names."""
        for name in names:
            bare, stated = split_unit(name)
            whole = self.options.columns.get(name, self._settings.get(squeezed(name)))
            if whole is not None:
                return Told(*parsed_target(whole), "setting")
            if (given := self._settings.get(squeezed(bare))) is not None:
                # What was said of "Power" does not overrule the unit of "Power (kW)".
                target, unit = parsed_target(given)
                return Told(target, None if stated else unit, "setting")
        for name in names:
            if profiled := self._profiled.get(spelling(name)):
                return Told(*parsed_target(profiled), "profile")
        return None

    def mode_given(self, code: str, *texts: str) -> str | None:
        """The one of `MODES` that the settings give a code, or the longest part of some texts."""
        modes = self.options.modes
        code = code if code in modes else code.removesuffix(".0")
        if not modes or code in modes:
            return modes.get(code)
        text = "\n".join(texts).casefold()
        parts = [key for key in modes if not _CODE.fullmatch(key) and key.casefold() in text]
        return modes[max(parts, key=len)] if parts else None


@lru_cache(maxsize=16384)
def spelling(name: str) -> str:
    """A name without its case, punctuation, unit and word for "mean"."""
    return re.sub("(?<=.)(avg|mean|average|ø)$", "", squeezed(split_unit(name)[0]))


def parsed_target(target: str) -> tuple[str, Unit | None]:
    """The signal or role in "power [MW]", and the unit."""
    name, unit = split_unit(target) if "[" in target else (target, None)
    return name.strip() or IGNORE, unit


def instructed(
    options: Reading | None,
    limits: Limits | None,
    rated_power_kw: Mapping[str, float] | None,
    earlier_names: Mapping[str, Collection[str]] | None,
) -> Instructions:
    """Checked instructions, with the defaults for whatever is not given."""
    options = options or Reading()
    check_options(options)
    return Instructions(
        options, limits or Limits(), Profile(), rated_power_kw or {}, earlier_names or {}
    )


def check_options(options: Reading) -> None:
    """Refuse reading options that name no zone, encoding, profile, signal or mode."""
    profile = load_profile(options.profile) if options.profile else Profile()
    tables: list[Reading | TableCorrection] = [options, *options.tables.values()]
    everyone: list[Reading | Correction | Profile] = [*tables, profile, *options.layouts.values()]
    for said in everyone:
        if said.timezone is not None and zone_named(said.timezone) is None:
            raise RotorwatchError(
                f"There is no time zone {quoted(said.timezone)}. Give a name such as "
                "Europe/Lisbon or UTC, or an offset such as +01:00."
            )
        for source, target in said.columns.items():
            _check_target(source, target)
    for one in tables:
        try:
            b"a".decode(codecs.lookup(one.encoding or "utf-8").name, "replace")
        except (LookupError, ValueError):
            raise RotorwatchError(
                f"There is no encoding {quoted(one.encoding)}. Give one such as windows-1250."
            ) from None
        if one.turbine is not None and not one.turbine.strip():
            raise RotorwatchError("The turbine's name is empty. Give --turbine a name.")
    for entry, mode in options.modes.items():
        if not entry.strip() or mode not in MODES:
            raise RotorwatchError(
                f"The code or message {quoted(entry)} cannot have the mode {quoted(mode)}. Write "
                f"it like --mode 700=failure, with one of: {', '.join(MODES)}."
            )


def _check_target(source: str, target: str) -> None:
    name, unit = parsed_target(target)
    where = f"The column {quoted(source)} cannot be mapped to {quoted(target)}"
    if name not in (*ROLES, IGNORE, KEEP) and not (is_known(name) and re.fullmatch(r"\w+", name)):
        close = difflib.get_close_matches(name.lower(), [*GLOSSARY, *ROLES], n=3, cutoff=0.5)
        raise RotorwatchError(
            f"{where}: there is no such signal. Give one from the glossary (docs/signals.md), "
            f"'{KEEP}' or '{IGNORE}'." + (f" The nearest: {listed(close)}." if close else "")
        )
    if unit and not fits(unit, name):
        raise RotorwatchError(f"{where}: {unit.name} is no unit of {name}. Correct the unit.")


def fits(unit: Unit, signal: str) -> bool:
    """Whether a signal can come in a unit. Power may come as the energy of a period."""
    return unit.base == describe(signal).unit or (signal, unit.base) == ("power", "kWh")
