"""`plan`: which turbine to visit on which day."""

import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, open_farm

if TYPE_CHECKING:
    from rotorwatch.operations.jobs import Job
    from rotorwatch.operations.planning import Plan, Visit

app = typer.Typer(subcommand_metavar="")


@app.callback(invoke_without_command=True)
def plan(
    farm: FarmOption = None,
    forecast: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Times and wind speeds. Default: the seasonal wind."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first day. Default: today.")
    ] = None,
    crews: Annotated[int | None, typer.Option(metavar="N", help="Visits a day.")] = None,
    wind_limit: Annotated[
        float | None, typer.Option(metavar="M/S", help="The most wind to climb in.")
    ] = None,
    format: Annotated[
        Literal["table", "json", "csv", "ics"], typer.Option(help="How to print the plan.")
    ] = "table",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Also write a .csv or .ics file."),
    ] = None,
) -> None:
    """Plan the visits for open orders and urgent alarms, losing the least energy."""
    from rotorwatch.farm import plan_files

    opened = open_farm(farm)
    made = opened.plan(
        forecast=forecast, start=start, crews=crews, wind_limit=wind_limit, file=output
    )
    if format == "table":
        _table(made)
    elif format == "json":
        terminal.say_json([asdict(visit) for visit in made.visits], default=str)
    elif format == "csv":
        _verbatim(plan_files.as_csv(made))
    else:
        _verbatim(plan_files.as_icalendar(made, opened.path.resolve().name))
    _remarks(made, terminal.say if format == "table" else terminal.tell)


def _verbatim(text: str) -> None:
    if sys.stdout.isatty():
        terminal.say(text.replace("\r", ""))
    else:  # as bytes, or Windows would double iCalendar's carriage returns
        sys.stdout.buffer.write(text.encode(errors="replace"))


def _table(made: "Plan") -> None:
    if made.visits:
        rows = [row for visit in made.visits for row in _rows(visit)]
        terminal.table(("Date", "Turbine", "Wind", "MWh lost", "By", "Job"), rows)
    elif not made.unplanned:
        terminal.say("No visits to plan.")
    terminal.say()


def _rows(visit: "Visit") -> list[tuple[str, ...]]:
    wind = "-" if visit.wind_speed is None else f"{visit.wind_speed:.1f} m/s, {visit.wind_from}"
    lost = "-" if visit.energy_lost_mwh is None else f"{visit.energy_lost_mwh:.1f}"
    lead = (f"{visit.date:%a %Y-%m-%d}", visit.turbine, wind, lost)
    return [
        (*(("",) * len(lead) if number else lead), str(job.deadline), _job(job))
        for number, job in enumerate(visit.jobs)
    ]


def _job(job: "Job") -> str:
    return f"{job.order or job.alarm}: {job.description}"


def _remarks(made: "Plan", show: Callable[[str], None]) -> None:
    for late in made.unplanned:
        job = late.job
        then = f" A crew is free to climb on {late.earliest}." if late.earliest else ""
        named = " ".join(filter(None, (job.turbine, job.component, f"({job.order or job.alarm})")))
        show(f"Cannot be fitted in: {named}: {late.reason}.{then}")
    for note in made.notes:
        show(note)
