"""Find a wide table's turbines by structure: the part of the names that varies over like columns.

Blades, phases and sensors are numbered too, but a turbine has only one power. So the turbines are
what varies among the columns of the power, and every other name is split at one of those.
"""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from rotorwatch.readers.language.turbine_names import SEPARATORS
from rotorwatch.readers.language.units import split_unit
from rotorwatch.readers.language.words import concepts

Split = dict[str, tuple[str, str]]
"""By a column's name, its turbine and the rest of the name."""

MOST_NAMES = 0.6
"""The share of a wide table's names that hold a turbine. The others serve every turbine."""

_LABELS = (
    re.compile(r"(?<![^\W_])[A-Za-z]{1,8}-?\d+(?:[a-z](?![a-z]))?"),
    re.compile(r"\d+"),
    re.compile(r"(?<![^\W_])[^\W\d_]+(?![^\W_])"),
)
_PHASE = re.compile(r"(?i)(?:l|ph|phase|[uvw])?[1-3]?|[a-crst]")
_CODE = re.compile(r"[A-Z]{1,4}-?\d{2,}")
_FLASC = {"wd": "wind direction"}


class _Slot(NamedTuple):
    """What stands before and after a label in a name."""

    before: str
    after: str

    @property
    def rest(self) -> str:
        before = self.before.rstrip(SEPARATORS + "#")
        after = self.after if before else self.after.lstrip(SEPARATORS + "#")
        gap = " " * bool(before and after[:1].isalnum())
        return re.sub(r" ?[\[(][\])]", "", _FLASC.get(before, before) + gap + after)


@lru_cache(maxsize=16384)
def is_mean_of(name: str, *quantity: str) -> bool:
    """Whether a name says some concepts, and no others that would change its meaning."""
    idle = {"active", "avg", "grid", "energy", "ambient", "turbine"}
    bare = re.sub(r"(?i)^p(?![a-z])", "power", split_unit(name)[0])
    return set(concepts(bare)) - idle == set(quantity)


def split_by_repeats(names: list[str]) -> Split:
    """Each name's turbine and rest, or nothing if the names show no turbines."""
    for pattern in _LABELS:
        found: dict[str, list[tuple[str, _Slot]]] = {
            name: [
                (m[0], _Slot(name[: m.start()], name[m.end() :])) for m in pattern.finditer(name)
            ]
            for name in names
        }
        labels: dict[_Slot, set[str]] = defaultdict(set)
        for places in found.values():
            for label, slot in places:
                labels[slot].add(label)
        varied = {slot: some for slot, some in labels.items() if len(some) > 1 or "000" in some}
        if anchor := _anchor(varied):
            split = _split_like(anchor, found, labels)
            if _are_turbines(split, names):
                return split
    return {}


def _anchor(varied: dict[_Slot, set[str]]) -> _Slot | None:
    """Where the turbine stands in the names of the power, or else of the wind speed."""
    for quantity in (("power",), ("wind", "speed")):
        slots = [
            slot
            for slot, labels in varied.items()
            if is_mean_of(slot.rest, *quantity)
            and not any(label.isalpha() and concepts(label) for label in labels)
        ]
        if slots:
            return max(slots, key=lambda slot: len(varied[slot]))
    # With no known word, it takes codes like turbines' before the same few columns each.
    coded = [
        slot
        for slot, labels in varied.items()
        if not (slot.before or concepts(slot.after)) and all(map(_CODE.fullmatch, labels))
    ]
    return next((one for one in coded if sum(varied[s] == varied[one] for s in coded) > 2), None)


def _split_like(
    anchor: _Slot, found: dict[str, list[tuple[str, _Slot]]], labels: dict[_Slot, set[str]]
) -> Split:
    """Split each name at the label that varies most as the anchor's does, and stands as it does."""
    turbines = labels[anchor]

    def likeness(place: tuple[str, _Slot]) -> tuple[int, bool, int]:
        slot = place[1]
        beside = slot.before == anchor.before or slot.after == anchor.after
        offset = len(slot.after if anchor.before else slot.before)
        return -len(labels[slot] ^ turbines), beside, -offset

    split = {}
    for name, places in found.items():
        # A met mast has no power, but stands among the turbines in the names of the wind.
        among = [
            (label, slot)
            for label, slot in places
            if label in turbines or (not label.isalpha() and labels[slot] > turbines)
        ]
        if among:
            label, slot = max(among, key=likeness)
            split[name] = label, slot.rest
    return split


def _are_turbines(split: Split, names: list[str]) -> bool:
    """Whether the labels are turbines, and not one turbine's phases, converters or anemometers."""
    turbines = {turbine for turbine, _ in split.values()}

    def have(*quantity: str) -> int:
        return len({turbine for turbine, rest in split.values() if is_mean_of(rest, *quantity)})

    if "000" in turbines:  # FLASC numbers its turbines from there.
        return True
    share, powers, winds = len(split) / len(names), have("power"), have("wind", "speed")
    if any(name not in split and is_mean_of(name, "power") for name in names):
        return powers > 2 and winds > 2 and share >= MOST_NAMES
    if min(powers, winds) > 1:  # Two converters and two anemometers leave other names over.
        numbered = all(name.isdigit() or _PHASE.fullmatch(name) for name in turbines)
        return share >= (1 if numbered and powers == 2 else MOST_NAMES)
    coded = all(_CODE.fullmatch(name) for name in turbines)
    many = powers > 3 or (powers > 1 and all(name.startswith("0") for name in turbines))
    several = len({rest for _, rest in split.values()}) > 1
    return winds != 1 and share >= MOST_NAMES and (coded or (many and several))
