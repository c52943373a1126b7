"""`status`: the work list."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, open_farm

if TYPE_CHECKING:
    from rotorwatch.alarms.advice import ComponentStatus, TurbineStatus


def status(farm: FarmOption = None) -> None:
    """Rank the turbines by urgency, with component, advice and reason."""
    print_ranking(open_farm(farm).status())


def print_ranking(ranking: Sequence["TurbineStatus"]) -> None:
    """One line a turbine, one more for each further part that needs a visit, and the data's age."""
    from rotorwatch.alarms.advice import STALE
    from rotorwatch.phrases import day

    rows = []
    for turbine in ranking:
        rows.append(_row(turbine.turbine, turbine))
        rows += [
            _row("", part)
            for part in turbine.components[1:]
            if part.advice in ("Replace", "Inspect")
        ]
    if not rows:
        terminal.say("The farm has no SCADA data yet.")
        return
    terminal.table(("Turbine", "Component", "Advice", "Reason"), rows)
    if latest := max((t.data_until for t in ranking if t.data_until), default=None):
        age = datetime.now(UTC) - latest
        old = " Nothing after that is monitored." if age > STALE else ""
        terminal.say(f"\nData until {day(latest)}.{old}")


def _row(name: str, line: "TurbineStatus | ComponentStatus") -> tuple[str, str, str, str]:
    reason = line.reason
    if line.days_to_limit:
        reason += "; critical or at a set limit in {} to {} days".format(*line.days_to_limit)
    return name, line.component or "-", line.advice, reason
