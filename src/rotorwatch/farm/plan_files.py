"""A plan as plain rows, as CSV and as iCalendar."""

import re
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

from rotorwatch import files
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.tables import safe_csv
from rotorwatch.operations.jobs import Job
from rotorwatch.operations.planning import Plan, Visit
from rotorwatch.schema.times import DAY
from rotorwatch.version import __version__

_COLUMNS = (
    *("date", "turbine", "component", "alarm", "order", "owner", "severity", "deadline"),
    *("wind_speed", "wind_from", "energy_lost_mwh", "description", "not_planned", "earliest"),
)
_LINE_OCTETS = 75  # RFC 5545, section 3.1


def write(plan: Plan, farm: str, path: Path) -> None:
    """Write CSV or iCalendar, by the file's ending."""
    if path.suffix.lower() not in (".csv", ".ics"):
        raise RotorwatchError(f"{path}: cannot tell the format. End the name with .csv or .ics.")
    text = as_csv(plan) if path.suffix.lower() == ".csv" else as_icalendar(plan, farm)
    with files.replacing(path, files.EXPORTING) as temporary:
        temporary.write_bytes(text.encode(errors="replace"))


def as_csv(plan: Plan) -> str:
    """A row a job. One that cannot be fitted in has no date, and says why under `not_planned`.

    A visit's lost energy is on its first row only, so that the column adds up.
    """
    rows: list[dict[str, object]] = []
    for visit in plan.visits:
        first, *others = (vars(visit) | asdict(job) for job in visit.jobs)
        rows += [first, *(row | {"energy_lost_mwh": None} for row in others)]
    rows += [
        asdict(u.job) | {"not_planned": u.reason, "earliest": u.earliest} for u in plan.unplanned
    ]
    return safe_csv(_COLUMNS, (map(row.get, _COLUMNS) for row in rows))


def as_icalendar(plan: Plan, farm: str) -> str:
    """An all-day event a visit. Its id follows its first job, so a new plan moves the old event."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:-//rotorwatch//{__version__}//EN"]
    for visit in plan.visits:
        parts = ", ".join(dict.fromkeys(map(_part, visit.jobs)))
        lines += [
            "BEGIN:VEVENT",
            f"UID:{min(job.alarm for job in visit.jobs)}-{files.digest(farm.encode())}@rotorwatch",
            f"DTSTAMP:{datetime.now(UTC):%Y%m%dT%H%M%SZ}",
            f"DTSTART;VALUE=DATE:{visit.date:%Y%m%d}",
            f"DTEND;VALUE=DATE:{visit.date + DAY:%Y%m%d}",
            f"SUMMARY:{_escaped(f'{visit.turbine}: {parts}')}",
            f"LOCATION:{_escaped(f'{farm}, {visit.turbine}')}",
            f"DESCRIPTION:{_escaped(_description(visit))}",
            "END:VEVENT",
        ]
    return "".join(map(_folded, [*lines, "END:VCALENDAR"]))


def _part(job: Job) -> str:
    return job.component.replace("_", " ") or "whole turbine"


def _description(visit: Visit) -> str:
    lines = [
        f"{f'{job.order} ({job.owner})' if job.order else f'Alarm {job.alarm}'}: "
        f"{job.description}. By {job.deadline}."
        for job in visit.jobs
    ]
    if visit.wind_speed is not None:
        lines.append(f"Wind {visit.wind_speed:.1f} m/s ({visit.wind_from}).")
    return "\n".join(lines)


def _escaped(text: str) -> str:
    """A TEXT value (RFC 5545, section 3.3.11), which may hold no control character."""
    lines = re.sub(r"([\\;,])", r"\\\1", text).splitlines()
    return re.sub(r"[\x00-\x1f\x7f]", " ", "\\n".join(lines))


def _folded(line: str) -> str:
    """The line with its ending, broken between letters wherever it grows too long."""
    pieces, octets = [""], 0
    for letter in line:
        size = len(letter.encode(errors="replace"))
        if octets + size > _LINE_OCTETS:
            pieces.append(" ")
            octets = 1
        pieces[-1] += letter
        octets += size
    return "\r\n".join(pieces) + "\r\n"
