"""`status`: the work list."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.sites import ComponentFilter, FarmsOption, TurbineFilter, finish, open_farms
from rotorwatch.phrases import day

if TYPE_CHECKING:
    from rotorwatch.alarms.advice import ComponentStatus, TurbineStatus
    from rotorwatch.farm.sites.farms import Farms

_HEADER = ("Turbine", "Component", "Advice", "Reason")
_NO_MATCH = "No turbine matches."


def status(
    farm: FarmsOption = None,
    turbine: TurbineFilter = None,
    component: ComponentFilter = None,
    standing: Annotated[
        bool | None,
        typer.Option(
            "--standing/--cleared", help="Only parts on which an alarm stands, or none does."
        ),
    ] = None,
    format: Annotated[
        Literal["table", "csv", "json"], typer.Option(help="How to print the list.")
    ] = "table",
) -> None:
    """Rank the turbines by urgency, with what to do, by when, and why."""
    opened = open_farms(farm)
    from rotorwatch.farm.sites.farms import Farms

    narrowed = (turbine, component, standing) != (None, None, None)
    if isinstance(opened, Farms):
        found = opened.status(turbine=turbine, component=component, standing=standing)
        if format != "table":
            _print_for_programs(format, found.lines, ("farm",))
        elif found.lines or not narrowed:
            print_rankings(opened, found.lines, found.problems)
        else:
            terminal.say(_NO_MATCH)
        finish(found.problems)
    else:
        ranking = opened.status(turbine=turbine, component=component, standing=standing)
        if format != "table":
            _print_for_programs(format, [("", turbine) for turbine in ranking], ())
        elif ranking or not narrowed:
            print_ranking(ranking, opened.learning_note())
        else:
            terminal.say(_NO_MATCH)


def print_ranking(ranking: Sequence["TurbineStatus"], note: str = "") -> None:
    """One line a turbine, one more for each further part that needs a visit, and the data's age."""
    if not ranking:
        terminal.say("The farm has no SCADA data yet.")
        return
    terminal.table(_HEADER, [row for turbine in ranking for row in _rows(turbine)])
    terminal.say(f"\n{_age(ranking)}")
    if note:
        terminal.say(note)


def print_rankings(
    farms: "Farms", lines: Sequence[tuple[str, "TurbineStatus"]], failed: Iterable[str]
) -> None:
    """The same for several farms, with the farm on each line, and each farm's age and note."""
    from rotorwatch.farm.farm import Farm
    from rotorwatch.farm.sites.listing import gather

    if lines:
        rows = [(name, *row) for name, turbine in lines for row in _rows(turbine, repeat=True)]
        terminal.table(("Farm", *_HEADER), rows)
        terminal.say()
    notes = dict(gather(farms.folders, lambda path: [Farm.open(path).learning_note()]).lines)
    for name in farms.folders:
        if own := [turbine for farm, turbine in lines if farm == name]:
            terminal.say(f"{name}: {_age(own)} {notes.get(name, '')}".rstrip())
        else:
            terminal.say(f"{name}: {'Not monitored' if name in failed else 'No turbine to list'}.")


def _print_for_programs(
    format: str, lines: Sequence[tuple[str, "TurbineStatus"]], lead: tuple[str, ...]
) -> None:
    from rotorwatch.farm import tables

    rows = [
        dict.fromkeys(lead, farm) | row for farm, line in lines for row in tables.finding_rows(line)
    ]
    if format == "json":
        terminal.say_json(rows)
    else:
        terminal.say_csv(tables.safe_csv((*lead, *tables.FINDING_COLUMNS), map(dict.values, rows)))


def _rows(turbine: "TurbineStatus", repeat: bool = False) -> list[tuple[str, str, str, str]]:
    further = [part for part in turbine.components[1:] if part.advice in ("Replace", "Inspect")]
    name = turbine.turbine
    return [_row(name, turbine), *(_row(name if repeat else "", part) for part in further)]


def _row(name: str, line: "TurbineStatus | ComponentStatus") -> tuple[str, str, str, str]:
    reason = line.reason
    if line.days_to_limit:
        reason += "; critical or at a set limit in {} to {} days".format(*line.days_to_limit)
    if line.due:
        from rotorwatch.alarms.advice import instructions

        reason += f". {instructions(line)}"
    return name, line.component or "-", line.advice, reason


def _age(ranking: Sequence["TurbineStatus"]) -> str:
    from rotorwatch.alarms.advice import STALE

    latest = max((turbine.data_until for turbine in ranking if turbine.data_until), default=None)
    if latest is None:
        return "No data yet."
    old = " Nothing after that is monitored." if datetime.now(UTC) - latest > STALE else ""
    return f"Data until {day(latest)}.{old}"
