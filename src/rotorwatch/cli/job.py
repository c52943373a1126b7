"""`run`, and its steps one at a time."""

from typing import TYPE_CHECKING, Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import (
    ClusterOption,
    FarmOption,
    FilesArgument,
    MethodOption,
    TrainUntilOption,
    farm_folder,
    open_farm,
    reading_options,
)
from rotorwatch.cli.sites import FarmsOption, open_farms
from rotorwatch.cli.status import print_ranking, print_rankings
from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import counted

if TYPE_CHECKING:
    from rotorwatch.farm.api.reading import ReadingOptions
    from rotorwatch.farm.results import Outcome
    from rotorwatch.farm.sites.farms import Farms


@reading_options
def run(
    files: FilesArgument = None,
    farm: FarmsOption = None,
    train_until: TrainUntilOption = None,
    method: MethodOption = None,
    cluster: ClusterOption = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="NUMBER",
            help="How many farms run at once. Default: one a core.",
        ),
    ] = None,
    *,
    reading: "ReadingOptions",
) -> None:
    """Import, train, score, rank the turbines and write the report.

    It creates the farm if needed and does only what is new, so it is also the daily job.
    Several farms run side by side, each on the exports that its settings list.
    """
    opened = open_farms(farm)
    from rotorwatch.farm.sites.farms import Farms

    if not isinstance(opened, Farms):
        outcome = opened.run(
            files or (), train_until=train_until, method=method, cluster=cluster, **reading
        )
        print_run(outcome, opened.learning_note())
    elif files or reading:
        raise RotorwatchError(
            "Files and reading options are for one farm, or they would go into every one. Give "
            "one --farm, or list each farm's exports in its rotorwatch.toml."
        )
    else:
        outcomes = opened.run(
            train_until=train_until, method=method, cluster=cluster, workers=workers
        )
        _print_runs(opened, outcomes)


def print_run(outcome: "Outcome", note: str = "") -> None:
    """Print a run's ranking and where its report is, and exit if it had problems."""
    print_ranking(outcome.status, note)
    terminal.say(f"Report: {outcome.report}")
    _finish(outcome)


def _print_runs(farms: "Farms", outcomes: dict[str, "Outcome"]) -> None:
    from rotorwatch.farm.farm import Farm
    from rotorwatch.farm.results import Outcome
    from rotorwatch.farm.sites.listing import by_urgency, gather

    # What a farm last knew stays on the list, even if today's run could not add to it.
    found = gather(
        {name: name for name in outcomes},
        lambda name: outcomes[name].status or Farm.open(farms.folders[name]).status(),
    )
    print_rankings(farms, by_urgency(found).lines, found.problems)
    for outcome in outcomes.values():
        if outcome.report:
            terminal.say(f"Report: {outcome.report}")
    problems = [f"{name}: {text}" for name, done in outcomes.items() for text in done.problems]
    errors = [f"{name}: {text}" for name, done in outcomes.items() for text in done.errors]
    _finish(Outcome(problems=problems, errors=errors))


@reading_options
def import_files(
    files: FilesArgument = None,
    farm: FarmOption = None,
    sql: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Read from the database at this SQLAlchemy URL."),
    ] = None,
    query: Annotated[
        str | None, typer.Option(metavar="SELECT", help="The query that goes with --sql.")
    ] = None,
    *,
    reading: "ReadingOptions",
) -> None:
    """Add SCADA data, status logs and logbooks to the farm."""
    from rotorwatch.farm import summary

    if sql is None and query is None:
        outcome = open_farm(farm).import_files(files or (), **reading)
    elif sql and query and not files:
        outcome = open_farm(farm).import_sql(sql, query, **reading)
    else:
        raise RotorwatchError("Give either files, or both --sql URL and --query 'SELECT ...'.")
    for line in summary.lines(outcome.imported, farm_folder(farm)) if outcome.imported else ():
        terminal.say(line)
    _finish(outcome)


def train(
    farm: FarmOption = None,
    train_until: TrainUntilOption = None,
    method: MethodOption = None,
    cluster: ClusterOption = None,
    force: Annotated[bool, typer.Option("--force", help="Retrain current models too.")] = False,
) -> None:
    """Train the turbines that have no current model."""
    outcome = open_farm(farm).train(
        train_until=train_until, method=method, cluster=cluster, force=force
    )
    _print_worked_on("trained", outcome.trained)
    _finish(outcome)


def score(
    farm: FarmOption = None,
    method: MethodOption = None,
    cluster: ClusterOption = None,
    force: Annotated[bool, typer.Option("--force", help="Score all the data again.")] = False,
) -> None:
    """Score what is new, and raise alarms."""
    outcome = open_farm(farm).score(method=method, cluster=cluster, force=force)
    _print_worked_on("scored", outcome.scored)
    _finish(outcome)


def _print_worked_on(done: str, by_method: dict[str, list[str]]) -> None:
    for method, names in by_method.items():
        count = f"{done} {counted(len(names), 'turbine')}"
        terminal.say(f"{method}: {count if names else 'up to date'}")


def _finish(outcome: "Outcome") -> None:
    for message in (*outcome.problems, *outcome.errors):
        terminal.tell(f"Error: {message}")
    if outcome.errors:
        terminal.tell("That is a fault in rotorwatch. Any other turbines were not affected.")
    if outcome.errors or outcome.problems:
        raise typer.Exit(1 if outcome.errors else 2)
