"""Find the turbines in the column names of a wide table."""

import re
from collections import Counter, defaultdict
from functools import lru_cache, partial

from rotorwatch.readers.language.signal_names import NODE
from rotorwatch.readers.language.turbine_names import (
    CODED,
    NAMED,
    NO_NAME,
    SEPARATORS,
    is_turbine_name,
)
from rotorwatch.readers.language.words import concepts, words
from rotorwatch.readers.layout.repeats import MOST_NAMES, Split, is_mean_of, split_by_repeats

_PATH_MARK = re.compile(r"\s*(?:[/\\|]|::?|\.(?! ))\s*(?![^\[(]*[\])])")
_NO_TURBINE = re.compile(r"(?i)(?:L|ph)[1-3]|\d+ ?m")  # phases, and a mast's heights
_RUNNING = (
    re.compile(r"\s*[\[(（#](\d+)[\])）]?$"),
    re.compile(r"[-_. ](\d+)$"),
    re.compile(r"^\W?(\d+)[-_.:)\] ]+"),
)


def split_names(names: list[str]) -> Split:
    """For column names that each hold a turbine: the turbine, and the rest of the name.

    Empty if the names are not like that. Those few that name no turbine are left out.
    """
    bare = without_running_numbers(names)
    split = _split(tuple(bare[name] for name in names))
    return {name: split[bare[name]] for name in names if bare[name] in split}


@lru_cache(maxsize=16)  # a day's files all have one header
def _split(header: tuple[str, ...]) -> Split:
    names = list(header)
    repeating = split_by_repeats(names)
    for way in (
        _by_path,
        _by_mark,
        partial(_by_affix, front=True),
        partial(_by_affix, front=False),
    ):
        split = way(names)
        if split and len(split) >= MOST_NAMES * len(names) and _is_fleet(split, names):
            # Names that look like turbines' give way where the repeats show more of them.
            return repeating if _powered(repeating) > _powered(split) else split
    return repeating


def _powered(split: Split) -> int:
    return len({turbine for turbine, rest in split.values() if is_mean_of(rest, "power")})


def without_running_numbers(names: list[str], bracketed: bool = False) -> dict[str, str]:
    """Each name without the number that merely counts the columns, as in "Power Avg. (7)".

    No such number comes twice, and the names differ without them. Within one
    turbine, only a `bracketed` number is surely no sensor's.
    """
    for pattern in _RUNNING[:1] if bracketed else _RUNNING:
        numbers = [int(match[1]) for name in names if (match := pattern.search(name))]
        counted = len(numbers) >= max(3, MOST_NAMES * len(names))
        if counted and len(set(numbers)) == len(numbers):
            bare = {name: pattern.sub("", name) for name in names}
            if len(set(bare.values())) == len(bare):
                return bare
    return {name: name for name in names}


def _by_mark(names: list[str]) -> Split:
    """Split each name around a word that is plainly a turbine's: "Power (WTG01)"."""
    split = {}
    for name in names:
        if match := NAMED.search(name):
            before, after = name[: match.start()].rstrip(SEPARATORS), name[match.end() :]
            # In "Hilltop_WTG01_Power", what stands before the turbine is only the site.
            site = re.match(r"[-_.:/\\| ]+\w", after) and not concepts(before)
            rest = after if site else f"{before} {after}"
            rest = re.sub(r"[\[(]\s*[\])]", "", rest)
            split[name] = match[0], re.sub(r" [-_.:/\\| ]+", " ", rest).strip(SEPARATORS)
    return split


def _by_affix(names: list[str], front: bool) -> Split:
    """Split each name where its first or last words, all unknown, give way to known ones."""
    split = {}
    for name in names:
        unit = re.search(r"\s*[\[(][^\[(]*[\])]$", name)
        bare = name[: unit.start()] if unit else name
        cuts = [match.span() for match in re.finditer(r"[-_.:/\\| ]+", bare)]
        for start, end in reversed(cuts) if front else cuts:
            turbine, rest = (bare[:start], bare[end:]) if front else (bare[end:], bare[:start])
            unknown = words(turbine) and set(concepts(turbine)) <= {"turbine"}
            named = front or re.search(r"[^\W\d_]", turbine)
            if unknown and named and rest and NO_NAME.sub("", turbine) == turbine:
                numbered = turbine[-1].isdigit()
                if numbered or name not in split:
                    split[name] = turbine, rest + (unit[0] if unit else "")
                if numbered:
                    break
    return split


def _is_fleet(split: Split, names: list[str]) -> bool:
    """Whether the supposed turbines have the same signals, as the sensors of one would not."""
    turbines = {turbine for turbine, _ in split.values()}
    rests = Counter(rest for _, rest in split.values())
    if all(_NO_TURBINE.fullmatch(turbine) for turbine in turbines):
        return False
    # Where the only power belongs to none of them, they are the parts of one turbine.
    parts = any(concepts(name) == ["power"] for name in names if name not in split)
    if all(NAMED.fullmatch(turbine) for turbine in turbines):
        sure = not any(re.fullmatch(r"(?i)T\d", turbine) for turbine in turbines)
        return sure or len(turbines) == 1 or any(_is_driver(r) and n > 1 for r, n in rests.items())
    if parts and not any(map(_is_driver, rests)):
        return False
    if len(turbines) == 1:
        return (
            len(rests) > 1 and bool(CODED.fullmatch(min(turbines))) and any(map(_is_driver, rests))
        )
    shared = [rest for rest, count in rests.items() if count > 1]
    alike = all(is_turbine_name(name.split(".")[-1]) for name in turbines) or len(shared) > 1
    return alike and 2 * len(shared) >= len(rests) and any(map(concepts, shared))


def _is_driver(name: str) -> bool:
    return bool({"power", "wind"} & set(concepts(name)))


def _by_path(names: list[str]) -> Split:
    """Split a historian's paths, "Site.L1.WTG4.Grid.Power", at the level of the turbines.

    Sites and feeders are named much like turbines, but it is the turbine that varies most.
    """
    paths = {name: _PATH_MARK.split(name) for name in names}
    levels: dict[int, dict[str, str]] = defaultdict(dict)
    for name, path in paths.items():
        for level, step in enumerate(path[:-1]):
            if is_turbine_name(step):
                levels[level][name] = step

    def merit(level: int) -> tuple[bool, int, int]:
        steps = set(levels[level].values())
        plain = any(NAMED.fullmatch(s) and not re.match(r"(?i)T\d$|unit", s) for s in steps)
        return plain, len(steps), level

    full = [level for level, steps in levels.items() if len(steps) >= MOST_NAMES * len(names)]
    if not full:
        return {}
    level = max(full, key=merit)
    above = {name: paths[name][:level] for name in levels[level]}
    below = {name: paths[name][level + 1 :] for name in levels[level]}
    # A level that every path has, and whose words mean nothing, is the historian's own.
    idle = {s for s in set.intersection(*(set(p[:-1]) for p in below.values())) if _is_idle(s)}
    rests = {name: ".".join(s for s in path if s not in idle) for name, path in below.items()}
    turbines = _told_apart(levels[level], above, rests)
    phases = all(re.fullmatch(r"(?i)(?:L|ph|[UVW])[1-3]", name) for name in turbines.values())
    return {} if phases else {name: (turbines[name], rests[name]) for name in turbines}


def _is_idle(step: str) -> bool:
    return not concepts(step) and not NODE.search(step)


def _told_apart(
    turbines: dict[str, str], above: dict[str, list[str]], rests: dict[str, str]
) -> dict[str, str]:
    """The turbines, each after its site if two sites use one name.

    Empty if the levels above the turbine are part of the signal, as in "Max.WTG1.Power".
    """
    shared = set.intersection(*map(set, above.values()))
    sites = {name: [step for step in path if step not in shared] for name, path in above.items()}
    if len({(turbines[name], rests[name]) for name in turbines}) == len(turbines):
        places = {(turbines[name], *sites[name]) for name in turbines}
        worded = any(concepts(step) for site in sites.values() for step in site)
        return {} if worded and len(places) > len(set(turbines.values())) else turbines
    if any(concepts(step) for site in sites.values() for step in site):
        return {}
    return {name: ".".join([*sites[name], turbine]) for name, turbine in turbines.items()}
