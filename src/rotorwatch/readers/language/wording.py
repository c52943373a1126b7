"""What the words of a log say: the turbine's mode, the component, and whether it was repaired."""

import re
import tomllib
from pathlib import Path

from rotorwatch.readers.language.words import plain
from rotorwatch.signals.components import COMPONENTS, CORRECTIVE_ZEUS, RDS_PP
from rotorwatch.signals.modes import Mode

_WORDING = tomllib.loads(Path(__file__).with_name("wording.toml").read_text(encoding="utf-8"))


def _patterns(table: str) -> dict[str, str]:
    return {name: "|".join(spellings) for name, spellings in _WORDING[table].items()}


_WORDS, _COMPONENTS = _patterns("words"), _patterns("components")
_MODES = [
    *_patterns("particular_modes").items(),
    (Mode.FAILURE, _WORDS["fault"]),
    *_patterns("general_modes").items(),
]
# Several components share an RDS-PP system. The first stands for it, unless the words narrow it.
_SYSTEMS = {
    **{code.lstrip("="): component for component, code in reversed(RDS_PP.items())},
    "MDA": "rotor",
    "CKJ": "nacelle",
}
_NARROWER = {"generator": "generator_bearing", "gearbox": "main_bearing", "rotor": "pitch"}
# The reason for a repair is a clause of its own: "replaced due to no output", "as recommended".
_CLAUSE_END = re.compile(r"\s*[.;,()]\s*| (?:due to|because|wegen|as(?= \w+ed\b)) ")


def _folded(text: str) -> str:
    return " ".join(plain(text[:2000]).lower().replace("_", " ").split())


def mode_in(text: str) -> Mode | None:
    """The mode that a status or a message speaks of."""
    text = _folded(text)
    if (name := text.replace(" ", "_")) in set(Mode):
        return Mode(name)
    return next((Mode(mode) for mode, pattern in _MODES if re.search(pattern, text)), None)


def says_stop(text: str) -> bool:
    """Whether the words say that the turbine stood, for whatever reason."""
    return bool(re.search(_WORDS["stop"], _folded(text)))


def component_in(text: str) -> str:
    """The component that some words name first, or ""."""
    text = _folded(text)
    if text.replace(" ", "_") in COMPONENTS:
        return text.replace(" ", "_")
    found = [
        (match.start(), rank, component)
        for rank, (component, pattern) in enumerate(_COMPONENTS.items())
        if (match := re.search(pattern, text))
    ]
    names = [component for *_, component in sorted(found)]
    if not names:
        return ""
    # "Generator: NDE bearing" and "rotor blade pitch" go from the whole to the part.
    narrower = _NARROWER.get(names[0]) if names[0] != "gearbox" else None
    return narrower if narrower in names else names[0]


def component_of(column: str, rds_pp: str, description: str) -> str:
    """An entry's component: from its own column, else its RDS-PP system, else its words."""
    if named := component_in(column):
        return named
    worded = component_in(description)
    system = re.search(r"(?<![A-Z])([MC][A-Z]{2})(?![A-Z])", f"{rds_pp} {column}")
    coded = _SYSTEMS.get(system[1], "") if system else ""
    return worded if not coded or worded == _NARROWER.get(coded) else coded


def records_repair(text: str) -> bool:
    """Whether the words record a repair or a replacement that was made, not one that is wanted."""
    return any(
        re.search(_WORDS["repair"], job) and not re.search(_WORDS["upkeep"], job)
        for clause in _CLAUSE_END.split(_folded(text))
        if not re.search(_WORDS["not_yet"], clause)
        for job in re.split(r" (?:and|und|\+) ", clause)
    )


def records_failure(work: str, zeus: str, description: str) -> bool:
    """False for planned work and inspections. ZEUS codes as in Lutz et al. (2020), Table 5."""
    if any(code in zeus for code in CORRECTIVE_ZEUS):
        return True
    if "02-08-" in zeus:
        return False
    for text in (_folded(work), _folded(description)):
        affirmed = re.sub(r"\b(?:no|without|kein\w*) \w+", "", text)
        if any(re.search(_WORDS[kind], affirmed) for kind in ("fault", "unplanned")):
            return True
        upkeep = re.search(_WORDS["upkeep"], text) and not records_repair(text)
        if upkeep or re.search(_WORDS["planned"], text):
            return False
    return True
