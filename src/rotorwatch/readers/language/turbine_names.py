"""What reads like a turbine's name, by itself or within a preamble or a file's name."""

import re

from rotorwatch.readers.language.words import concepts

_PREFIX = r"wtg|wea|wec|wka|wt|turbine|turb|anlage|aero|ag|eol|unit|风机|机组"
_START, _END = r"(?<![^\W_])", r"(?:(?![^\W_])|(?-i:(?=[A-Z][a-z])))"
NAMED = re.compile(rf"(?i){_START}(?:(?:{_PREFIX})[-_ #]?[a-z]?\d{{1,7}}[a-z]?|T-?\d{{1,3}}){_END}")
CODED = re.compile(
    rf"{_START}(?![QqVvWwMmYyHh]\d|(?i:kw|cw|fy|rev))[A-Za-z]{{1,4}}-?\d{{1,7}}{_END}"
)
_GREENBYTE = re.compile(r"(?:Turbine_Data|Status)_(.+?)_\d{4}-\d\d-\d\d")
_PREAMBLE = re.compile(
    r"(?i)(?:^|[#|;,:]|\s\s)\W*(?:(?:wind ?)?turbine|wtg|wea|wec|anlage|asset|device|station|风机)"
    r"(?:[ _-]?(?:name|id|no|nr|number)\.?)?\s*[:=：][\s:]*([^|;,:]+)"
)
NO_NAME = re.compile(
    r"(?i)(?:19|20)\d\d(?:[-_.]?\d\d){0,5}|\(\d+\)|(?<![a-z])(?:jan(?:uary?)?|feb(?:ruary?)?"
    r"|mar(?:ch)?|apr(?:il)?|ma[iy]|jun[ei]?|jul[iy]?|aug(?:ust)?|sep(?:t|tember)?|o[ck]t(?:ober)?"
    r"|nov(?:ember)?|de[cz](?:ember)?|q[1-4]|10 ?min|part ?\d+|scada|exports?|data|signals?|copy"
    r"|test|train(?:ing)?|valid(?:ation)?|raw|clean(?:ed)?|final|samples?|dataset|history|output"
    r"|status|alarms?|events?|failures?|log(?:book)?s?|(?:sheet|tabelle|hoja|feuil) ?\d*)(?![a-z])"
)
SEPARATORS = " _-.:/\\|"


def is_turbine_name(text: str) -> bool:
    """Whether the whole text reads like a turbine's name: T06, WTG 1, R80711, Kelmarsh 2."""
    if NAMED.fullmatch(text):
        return True
    shaped = re.fullmatch(r"[^\W\d_]{1,20}[-_ ]?[A-Za-z]{0,3}\d{1,7}", text)
    return bool(shaped) and set(concepts(text)) <= {"turbine"} and "sensor" not in text.lower()


def turbine_in_preamble(lines: list[str]) -> str | None:
    """The turbine that a line such as "# Turbine: Kelmarsh 1" names, or a title mentions."""
    for line in lines:
        if match := _PREAMBLE.search(line):
            return match[1].strip(" \"'") or None
    mentioned = {match[0] for line in lines for match in NAMED.finditer(re.sub(r"\dT", "", line))}
    return mentioned.pop() if len(mentioned) == 1 else None


def turbine_in_title(title: str, strictly: bool = False) -> str | None:
    """The turbine that a file's or sheet's name holds; `strictly`, that it consists of."""
    if match := _GREENBYTE.match(title):
        return match[1].replace("_", " ")
    if match := re.fullmatch(r"(?i)(?:turbine|asset|wtg)(?:_?id)?=(.+)", title):
        return match[1]
    if strictly:
        return title if NAMED.fullmatch(title) or re.fullmatch(r"[A-Z]{1,4}\d+", title) else None
    title = NO_NAME.sub("/", title) if not NAMED.search(title) else title
    for pattern in (NAMED, CODED):
        if found := [name for name in pattern.findall(title) if is_turbine_name(name)]:
            return str(found[-1] if found[0].lower().startswith("turbine") else found[0])
    return None


def turbine_in_folder(folder: str, strictly: bool) -> str | None:
    """As `turbine_in_title`, but a type and a number, "gw150_12", stay together."""
    if re.fullmatch(r"[A-Za-z]{1,4}\d{2,4}[-_]\d{1,3}", folder) and not NAMED.search(folder):
        return None if strictly else folder
    return turbine_in_title(folder, strictly)


def title_without_dates(title: str) -> str | None:
    """What is left of a file's name without dates and words such as "export"."""
    pieces = [piece.strip(SEPARATORS) for piece in NO_NAME.split(title)]
    return "_".join(filter(None, pieces)) or None
