"""What the words of a logbook say: the component, and whether it failed or was repaired."""

import re
from functools import cache

from rotorwatch.readers.language.wording import folded, mode_in, patterns, wording
from rotorwatch.signals.components import COMPONENTS, CORRECTIVE_ZEUS, RDS_PP
from rotorwatch.signals.modes import Mode

# Several components share an RDS-PP system. The first stands for it, unless the words narrow it.
_SYSTEMS = {
    **{code.lstrip("="): component for component, code in reversed(RDS_PP.items())},
    "MDA": "rotor",
    "CKJ": "nacelle",
}
_NARROWER = {"generator": "generator_bearing", "gearbox": "main_bearing", "rotor": "pitch"}
# The reason for a repair is a clause of its own: "replaced due to no output", "as recommended".
_CLAUSE_END = re.compile(
    r"\s*(?:(?<!\bgen)\.|[;,()。])\s*| - | (?:due to|because|wegen|as(?= \w+ed\b)) "
)
_ORDER_TYPE = re.compile(
    r"(?:service|maintenance|inspection) ?[/&] ?repairs?|repairs? ?[/&] ?service"
)
_OUTSIDE_CAUSES = (
    Mode.CURTAILED,
    Mode.READY,
    Mode.GRID_OUTAGE,
    Mode.HIGH_WIND_SHUTDOWN,
    Mode.SHADOW_SHUTDOWN,
)


@cache
def _components() -> dict[str, re.Pattern[str]]:
    return patterns("components")


def component_in(text: str) -> str:
    """The component that some words name first, or ""."""
    text = folded(text)
    if text.replace(" ", "_") in COMPONENTS:
        return text.replace(" ", "_")
    found = [
        (match.start(), rank, component)
        for rank, (component, pattern) in enumerate(_components().items())
        if (match := pattern.search(text))
    ]
    names = [component for *_, component in sorted(found)]
    if not names:
        return ""
    # "Generator: NDE bearing" and "rotor blade pitch" go from the whole to the part.
    narrower = _NARROWER.get(names[0]) if names[0] != "gearbox" else None
    return narrower if narrower in names else names[0]


def component_of(column: str, rds_pp: str, description: str) -> str:
    """An entry's component: from its own column, else its RDS-PP system, else its words.

    Where the words name several, it is the one that was repaired.
    """
    if named := component_in(column):
        return named
    worded = component_in(description)
    mended = next(filter(None, map(component_in, _repair_jobs(description))), "")
    if mended and _NARROWER.get(mended) != worded:
        worded = mended
    system = re.search(r"(?<![A-Z])([MC][A-Z]{2})(?![A-Z])", f"{rds_pp} {column}")
    coded = _SYSTEMS.get(system[1], "") if system else ""
    return worded if not coded or worded == _NARROWER.get(coded) else coded


def _repair_jobs(text: str) -> list[str]:
    """The parts of a text that record a repair that was made, not one that is wanted."""
    words, jobs, before = wording(), [], ""
    for clause in _CLAUSE_END.split(_ORDER_TYPE.sub("", folded(text))):
        for job in re.split(r" (?:and|und|\+) ", clause):
            # In "door lock broken, replaced", what was replaced stands before.
            whole = f"{before} {job}" if _has_no_object(job) else job
            minor = words["upkeep"].search(whole) or words["fittings"].search(whole)
            if words["repair"].search(job) and not (minor or words["not_yet"].search(clause)):
                jobs.append(job)
            before = job
    return jobs


def records_repair(text: str) -> bool:
    """Whether the words record a repair or a replacement, and not one of a mere fitting."""
    return bool(_repair_jobs(text))


def is_repair(column: str, rds_pp: str, description: str) -> bool:
    """Whether an entry says that its component was mended or replaced.

    A repair gives the part a new baseline, so a doubtful one is none. "Gearbox checked, desk
    replaced" names a component and a replacement, but not of the same thing.
    """
    jobs = _repair_jobs(description)
    if component_of(column, rds_pp, ""):
        return bool(jobs)
    return bool(component_in(description)) and any(
        component_in(job) or wording()["pieces"].search(job) or _has_no_object(job) for job in jobs
    )


def _has_no_object(job: str) -> bool:
    words = wording()
    return all(words["repair"].search(w) or words["idle"].fullmatch(w) for w in job.split())


def tells_finding(text: str) -> bool:
    """Whether the words tell what a person saw or heard, as no controller would."""
    return bool(wording()["finding"].search(folded(text)))


def records_failure(work: str, zeus: str, description: str) -> bool:
    """False for planned work, inspections and stops from outside causes.

    ZEUS codes as in Lutz et al. (2020), Table 5.
    """
    if any(code in zeus for code in CORRECTIVE_ZEUS):
        return True
    if "02-08-" in zeus:
        return False
    harmed = component_in(description) or tells_finding(description)
    if mode_in(description) in _OUTSIDE_CAUSES and not harmed:
        return False
    words = wording()
    for text in (folded(work), folded(description)):
        affirmed = re.sub(r"\b(?:no|without|kein\w*) \w+", "", text)
        if words["fault"].search(affirmed) or words["unplanned"].search(affirmed):
            return True
        upkeep = words["upkeep"].search(text) and not records_repair(text)
        if upkeep or words["planned"].search(text):
            return False
    return True
