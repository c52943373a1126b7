"""Alarms and findings as rows of plain values, and text that a spreadsheet will not run."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence

from rotorwatch.alarms.advice import VISITS, ComponentStatus, TurbineStatus
from rotorwatch.alarms.records import ALARM_COLUMNS, Alarm
from rotorwatch.schema.times import iso

FORMULA = r"^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])"
"""How a cell starts that a spreadsheet would take for a formula."""

FINDING_COLUMNS = (
    *("turbine", "component", "advice", "action", "due", "running", "reason", "alarm"),
    "data_until",
)


def as_text(cell: str) -> str:
    """The cell, with an apostrophe in front if it looks like a formula."""
    return f"'{cell}" if re.match(FORMULA, cell) else cell


def alarm_row(alarm: Alarm) -> dict[str, str | float | None]:
    """The columns of `rotorwatch alarms`. Times are ISO 8601 UTC; signals are joined by spaces."""
    row = {name: getattr(alarm, name) for name in ALARM_COLUMNS}
    deviation = math.nan if alarm.deviation is None else alarm.deviation
    return row | {
        "signals": " ".join(alarm.signals),
        "raised": iso(alarm.raised),
        "cleared": iso(alarm.cleared),
        "deviation": round(deviation, 2) if math.isfinite(deviation) else None,
    }


def finding_rows(turbine: TurbineStatus) -> list[dict[str, str | None]]:
    """A turbine's line of the work list, and one for each further part that needs a visit."""
    further = [part for part in turbine.components[1:] if part.advice in VISITS]
    first = turbine.components[0].alarm if turbine.components else None
    lines: list[tuple[TurbineStatus | ComponentStatus, Alarm | None]] = [(turbine, first)]
    lines += [(part, part.alarm) for part in further]
    return [
        {
            "turbine": turbine.turbine,
            "component": line.component,
            "advice": line.advice,
            "action": line.action,
            "due": line.due.isoformat() if line.due else None,
            "running": line.running,
            "reason": line.reason,
            "alarm": alarm.id if alarm else None,
            "data_until": iso(turbine.data_until),
        }
        for line, alarm in lines
    ]


def alarms_csv(alarms: Iterable[Alarm]) -> str:
    """The alarms as CSV, always with its header."""
    return safe_csv(ALARM_COLUMNS, (alarm_row(alarm).values() for alarm in alarms))


def farms_alarms_csv(lines: Iterable[tuple[str, Alarm]]) -> str:
    """The same for several farms, with the farm's name first."""
    rows = ((farm, *alarm_row(alarm).values()) for farm, alarm in lines)
    return safe_csv(("farm", *ALARM_COLUMNS), rows)


def safe_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV, with no cell that looks like a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue()
