"""What the words of a logbook say: the component, and whether it failed or was repaired."""

import re

from rotorwatch.readers.language.vocabulary import patterns
from rotorwatch.readers.language.wording import folded, mode_in, wording
from rotorwatch.schema.components import COMPONENTS, CORRECTIVE_ZEUS, RDS_PP
from rotorwatch.schema.modes import Mode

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
_PREPOSITION = re.compile(r"\b(?:of|in|on|at|from|to|for|since|after|during|by|with)\b")
_SIDE = re.compile(r"n?de|[a-cu-w]|l\d|side|end|front|rear")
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


def component_in(text: str) -> str:
    """The component that some words name first, or ""."""
    text = folded(text)
    if text.replace(" ", "_") in COMPONENTS:
        return text.replace(" ", "_")
    found = [
        (match.start(), rank, component)
        for rank, (component, pattern) in enumerate(patterns("components").items())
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
            mended = words["repair"].search(job) or _changes_a_part(job, before)
            if mended and not (minor or words["not_yet"].search(clause)):
                jobs.append(job)
            before = job
    return jobs


def _changes_a_part(job: str, before: str) -> bool:
    """Whether "changed" means replaced, as of a bearing. A noise or a trend changes by itself."""
    if not (verb := wording()["changed"].search(job)):
        return False
    subject, rest = job[: verb.start()], job[verb.end() :]
    if _is_a_part(rest):
        return True
    if re.search(r"\bha(?:s|ve|d) (?!been)(?:\w+ )?$", subject):
        return False
    return _is_a_part(subject) if _nouns(subject) else bool(before) and not _nouns(rest)


def _nouns(phrase: str) -> list[str]:
    """A phrase's words up to its first preposition, without those that say nothing."""
    phrase = _PREPOSITION.split(phrase)[0]
    return [w for w in phrase.split() if not (wording()["idle"].fullmatch(w) or _SIDE.fullmatch(w))]


def _is_a_part(phrase: str) -> bool:
    """The last noun counts: a temperature sensor is a part, and a bearing temperature is none."""
    last = "".join(_nouns(phrase)[-1:])
    return bool(component_in(last) or wording()["pieces"].search(last))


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
    verbs = words["repair"], words["changed"]
    return all(
        any(verb.search(w) for verb in verbs) or words["idle"].fullmatch(w) for w in job.split()
    )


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


def is_work_type(text: str) -> bool:
    """Whether a cell says no more than that work was planned, or that it was not."""
    text, words = folded(text), wording()
    typed = words["planned"].search(text) or words["unplanned"].search(text)
    return bool(typed) and len(text.split()) <= 3 and not (component_in(text) or _harms(text))


def _harms(text: str) -> bool:
    return tells_finding(text) and not wording()["planned"].search(text)
