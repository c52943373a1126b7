"""Name a table's channels together: without what their names share, and each differently."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from rotorwatch.phrases import some
from rotorwatch.readers.instructions import ROLES, Instructions, fits
from rotorwatch.readers.language.cells import quoted
from rotorwatch.readers.language.signal_names import NODE
from rotorwatch.readers.language.words import concepts, words
from rotorwatch.readers.layout.signals import Meaning, kept
from rotorwatch.readers.results import Summary
from rotorwatch.readers.scada.shapes import Channel
from rotorwatch.schema.glossary import describe, is_known

_PREFIXED = re.compile(r"([^\W_]+(?: \d+)?)( ?: ?|[._|/]| - )(\S.*)")
_DEVICE = re.compile(r"[A-Z]{1,4}[- ]?\d{2,}")


def shared_words(names: Iterable[str]) -> set[str]:
    """The unknown words that nearly all names have, such as the site's."""
    found = [set(words(name)) for name in names]
    counts = Counter(word for some in found for word in some if re.match(r"\?\D.", word))
    return {word for word, count in counts.items() if count >= max(2, 0.8 * len(found))}


def unprefixed(names: Collection[str]) -> dict[str, str]:
    """The names that start with their logger's or controller's, "CS101 : ", each without it."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        match = _PREFIXED.fullmatch(name)
        if match and not concepts(match[1]) and not NODE.search(match[1]):
            groups[match[1]][name] = match[3]
    stripped = {
        prefix: group
        for prefix, group in groups.items()
        if _DEVICE.fullmatch(prefix) or len(group) >= max(3, len(names) / 2)
    }
    # A prefix stays if only it tells two columns apart.
    counts = Counter([*names, *(rest for group in stripped.values() for rest in group.values())])
    return {
        n: rest for group in stripped.values() for n, rest in group.items() if counts[rest] == 1
    }


@dataclass
class Names:
    """The meanings that a table's channels have got so far, by their keys.

    `plain` has each channel's name without a shared prefix.
    """

    told: Instructions
    summary: Summary
    channels: Mapping[str, Channel]
    plain: dict[str, str] = field(default_factory=dict)
    settled: dict[str, Meaning] = field(default_factory=dict)

    def settle(self, fresh: dict[str, Meaning], values: Mapping[str, pl.Series]) -> None:
        """Give each of some new channels a name of its own."""
        named, warnings = self._distinct(fresh, values)
        earlier = {key: name for key in fresh if (name := self._earlier_name(key, named[key]))}
        powers = [key for key in fresh if named[key].target == "power" and key in earlier]
        if any(self._was_power(key) and key not in earlier for key in fresh):
            earlier = {key: name for key, name in earlier.items() if key not in powers}
        if any(named[key].target != name for key, name in earlier.items()):
            self._warn_of_kept_names(named, earlier)
            held = {key: _as_earlier(named[key], name) for key, name in earlier.items()}
            named, warnings = self._distinct(fresh | held, values, first=held)
        self.settled |= named
        for warning in warnings:
            self.summary.warn(warning)

    def _distinct(
        self,
        fresh: dict[str, Meaning],
        values: Mapping[str, pl.Series],
        first: Collection[str] = (),
    ) -> tuple[dict[str, Meaning], list[str]]:
        """The meanings with no target twice, and a warning for each sensor that was numbered."""
        named, warnings = dict(self.settled), []
        holders = {meaning.target: key for key, meaning in named.items() if meaning.target}
        wished = {meaning.target for meaning in fresh.values() if meaning.target}
        for key in sorted(fresh, key=lambda k: (fresh[k].rank[0], k not in first, fresh[k].rank)):
            meaning, name = fresh[key], self.channels[key].name
            if holder := holders.get(meaning.target or ""):
                other, taken = self.channels[holder].name, wished | holders.keys()
                note = f"{quoted(other)} is {meaning.target}"
                if name == other and holder in values and values[key].equals(values[holder]):
                    meaning = Meaning(None, "unused", note="a repeat of the column of this name")
                elif _may_be_second(meaning, named[holder]):
                    meaning = replace(meaning, target=_next_free(str(meaning.target), taken))
                    warnings.append(
                        f"{note}, so {quoted(name)} became {meaning.target}. Fix both with --map "
                        "if other files have only one of them."
                    )
                else:
                    if meaning.is_signal:
                        meaning = replace(kept(self.plain[key], note), grounds=meaning.grounds)
                    if meaning.target in taken:
                        meaning = replace(meaning, target=_next_free(meaning.target, taken))
            named[key] = meaning
            holders |= {meaning.target: key} if meaning.target else {}
        return {key: named[key] for key in fresh}, warnings

    def _was_power(self, key: str) -> bool:
        stored = self.told.earlier_names
        return any("power" in stored.get(source, ()) for source in self.channels[key].sources)

    def _earlier_name(self, key: str, meaning: Meaning) -> str | None:
        """The name under which an earlier release stored the channel in this farm, if it holds."""
        asked = meaning.how == "setting" or (meaning.how == "profile" and self.told.options.profile)
        stored = self.told.earlier_names
        names = [set(stored[source]) for source in self.channels[key].sources if source in stored]
        if asked or not names or not meaning.target:
            return None
        shared = set.intersection(*names) - set(ROLES)
        if meaning.target == "energy_counter" or (meaning.grounds and meaning.target != "power"):
            shared.discard("power")  # That was a misreading, and no name to keep.
        return (
            meaning.target
            if meaning.target in shared
            else max(sorted(shared), key=is_known, default=None)
        )

    def _warn_of_kept_names(self, named: dict[str, Meaning], earlier: dict[str, str]) -> None:
        maps = [
            f"--map {self.channels[key].name + '=' + str(named[key].target)!r}"
            for key, name in earlier.items()
            if named[key].is_signal and not is_known(name)
        ]
        if maps:
            self.summary.warn(
                "Some columns keep the names that they have in this farm, under which they are "
                f"not modelled. To change that, import all their files again with {some(maps, 3)}."
            )


def _as_earlier(meaning: Meaning, name: str) -> Meaning:
    if name == meaning.target:
        return meaning
    note = "its name in this farm"
    if not is_known(name):
        return Meaning(name, "kept", note=note)
    unit = meaning.unit if meaning.unit and fits(meaning.unit, name) else None
    return Meaning(name, "name", unit, note)


def _may_be_second(meaning: Meaning, holder: Meaning) -> bool:
    """Whether a channel may be another sensor of the holder's sort. A turbine has one power."""
    signal = describe(str(meaning.target))
    several = signal.kind == "temperature" or signal.name == "wind_direction"
    return meaning.is_signal and several and meaning.rank[0] == holder.rank[0]


def _next_free(name: str, taken: Collection[str]) -> str:
    """The name with the lowest number that is not taken."""
    stem, number = re.sub(r"(?<=_temperature)_\d+$", "", name), 2
    while f"{stem}_{number}" in taken:
        number += 1
    return f"{stem}_{number}"
