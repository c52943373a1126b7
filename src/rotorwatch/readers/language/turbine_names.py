"""Find the turbine's name where no column holds it: in preambles, file names and column names."""

import re
from collections import Counter

from rotorwatch.readers.language.words import concepts, words

_PREFIX = r"wtg|wea|wec|wka|wt|turbine|turb|anlage|aero|ag|eol|unit|风机|机组"
_START, _END = r"(?<![^\W_])", r"(?:(?![^\W_])|(?-i:(?=[A-Z][a-z])))"
_NAMED = re.compile(
    rf"(?i){_START}(?:(?:{_PREFIX})[-_ #]?[a-z]?\d{{1,7}}[a-z]?|T-?\d{{1,3}}){_END}"
)
_CODED = re.compile(
    rf"{_START}(?![QqVvWwMmYyHh]\d|(?i:kw|cw|fy|rev))[A-Za-z]{{1,4}}-?\d{{1,7}}{_END}"
)
_GREENBYTE = re.compile(r"(?:Turbine_Data|Status)_(.+?)_\d{4}-\d\d-\d\d")
_PREAMBLE = re.compile(
    r"(?i)(?:^|[#|;,:]|\s\s)\W*(?:(?:wind ?)?turbine|wtg|wea|wec|anlage|asset|device|station|风机)"
    r"(?:[ _-]?(?:name|id|no|nr|number)\.?)?\s*[:=：][\s:]*([^|;,:]+)"
)
_NO_NAME = re.compile(
    r"(?i)(?:19|20)\d\d(?:[-_.]?\d\d){0,5}|\(\d+\)|(?<![a-z])(?:jan(?:uary?)?|feb(?:ruary?)?"
    r"|mar(?:ch)?|apr(?:il)?|ma[iy]|jun[ei]?|jul[iy]?|aug(?:ust)?|sep(?:t|tember)?|o[ck]t(?:ober)?"
    r"|nov(?:ember)?|de[cz](?:ember)?|q[1-4]|10 ?min|part ?\d+|scada|exports?|data|signals?|copy"
    r"|status|alarms?|events?|failures?|log(?:book)?s?|(?:sheet|tabelle|hoja|feuil) ?\d*)(?![a-z])"
)
_SEPARATORS = " _-.:/\\|"


def is_turbine_name(text: str) -> bool:
    """Whether the whole text reads like a turbine's name: T06, WTG 1, R80711, Kelmarsh 2."""
    if _NAMED.fullmatch(text):
        return True
    shaped = re.fullmatch(r"[^\W\d_]{1,20}[-_ ]?[A-Za-z]{0,3}\d{1,7}", text)
    return bool(shaped) and set(concepts(text)) <= {"turbine"} and "sensor" not in text.lower()


def turbine_in_preamble(lines: list[str]) -> str | None:
    """The turbine that a line such as "# Turbine: Kelmarsh 1" names, or a title mentions."""
    for line in lines:
        if match := _PREAMBLE.search(line):
            return match[1].strip(" \"'") or None
    mentioned = {match[0] for line in lines for match in _NAMED.finditer(re.sub(r"\dT", "", line))}
    return mentioned.pop() if len(mentioned) == 1 else None


def turbine_in_title(title: str, strictly: bool = False) -> str | None:
    """The turbine that a file's or sheet's name holds; `strictly`, that it consists of."""
    if match := _GREENBYTE.match(title):
        return match[1].replace("_", " ")
    if match := re.fullmatch(r"(?i)(?:turbine|asset|wtg)(?:_?id)?=(.+)", title):
        return match[1]
    if strictly:
        return title if _NAMED.fullmatch(title) or re.fullmatch(r"[A-Z]{1,4}\d+", title) else None
    title = _NO_NAME.sub("/", title) if not _NAMED.search(title) else title
    for pattern in (_NAMED, _CODED):
        if found := [name for name in pattern.findall(title) if is_turbine_name(name)]:
            return str(found[-1] if found[0].lower().startswith("turbine") else found[0])
    return None


def title_without_dates(title: str) -> str | None:
    """What is left of a file's name without dates and words such as "export"."""
    pieces = [piece.strip(_SEPARATORS) for piece in _NO_NAME.split(title)]
    return "_".join(filter(None, pieces)) or None


def split_names(names: list[str]) -> dict[str, tuple[str, str]]:
    """For column names that each hold a turbine: the turbine, and the rest of the name.

    Empty if the names are not like that. Those few that name no turbine are left out.
    """
    marked = {}
    for name in names:
        if match := _NAMED.search(name):
            before, after = name[: match.start()].rstrip(_SEPARATORS), name[match.end() :]
            # In "Hilltop.WTG01.Power", what stands before the turbine is only the site.
            site = re.match(r"[-_.:/\\| ]+\w", after) and not concepts(before)
            rest = after if site else f"{before} {after}"
            rest = re.sub(r"[\[(]\s*[\])]", "", rest)
            marked[name] = match[0], re.sub(r" [-_.:/\\| ]+", " ", rest).strip(_SEPARATORS)
    for split in (marked, _by_affix(names, front=True), _by_affix(names, front=False)):
        if len(split) >= 0.6 * len(names) and _is_fleet(split):
            return split
    return {}


def _by_affix(names: list[str], front: bool) -> dict[str, tuple[str, str]]:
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
            if unknown and named and rest and _NO_NAME.sub("", turbine) == turbine:
                numbered = turbine[-1].isdigit()
                if numbered or name not in split:
                    split[name] = turbine, rest + (unit[0] if unit else "")
                if numbered:
                    break
    return split


def _is_fleet(split: dict[str, tuple[str, str]]) -> bool:
    """Whether the supposed turbines have the same signals, as the sensors of one would not."""
    turbines = {turbine for turbine, _ in split.values()}
    rests = Counter(rest for _, rest in split.values())
    if all(_NAMED.fullmatch(turbine) for turbine in turbines):
        sure = not any(re.fullmatch(r"(?i)T\d", turbine) for turbine in turbines)
        return sure or len(turbines) == 1 or any(_is_driver(r) and n > 1 for r, n in rests.items())
    if len(turbines) == 1:
        return (
            len(rests) > 1 and bool(_CODED.fullmatch(min(turbines))) and any(map(_is_driver, rests))
        )
    shared = [rest for rest, count in rests.items() if count > 1]
    alike = all(map(is_turbine_name, turbines)) or len(shared) > 1
    return alike and 2 * len(shared) >= len(rests) and any(map(concepts, shared))


def _is_driver(name: str) -> bool:
    return bool({"power", "wind"} & set(concepts(name)))
