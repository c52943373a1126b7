"""`alarms` with its subcommands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import MethodOption
from rotorwatch.cli.sites import ComponentFilter, FarmsOption, TurbineFilter, finish, open_farms
from rotorwatch.errors import RotorwatchError

if TYPE_CHECKING:
    from rotorwatch.alarms.causes.study import Study
    from rotorwatch.alarms.records import Status
    from rotorwatch.farm.farm import Farm

app = typer.Typer()

Format = Literal["table", "csv", "json"]
Row = dict[str, str | float | None]

IdArgument = Annotated[str, typer.Argument(metavar="ID", help="As 'rotorwatch alarms' lists it.")]
CommentOption = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the alarm's history.")]


@app.callback(invoke_without_command=True)
def alarms(
    context: typer.Context,
    farm: FarmsOption = None,
    method: MethodOption = None,
    turbine: TurbineFilter = None,
    component: ComponentFilter = None,
    standing: Annotated[
        bool | None,
        typer.Option("--standing/--cleared", help="Only alarms that stand, or that have cleared."),
    ] = None,
    format: Annotated[Format, typer.Option(help="How to print the list.")] = "table",
) -> None:
    """List all alarms, or act on one."""
    context.obj = farm
    if context.invoked_subcommand:
        return
    opened = open_farms(farm)
    from rotorwatch.farm import tables
    from rotorwatch.farm.sites.listing import Listing

    found = opened.alarms(method=method, turbine=turbine, component=component, standing=standing)
    if isinstance(found, Listing):
        rows = [{"farm": name, **tables.alarm_row(alarm)} for name, alarm in found.lines]
        _print(format, rows, tables.farms_alarms_csv(found.lines))
        finish(found.problems)
    else:
        _print(format, [tables.alarm_row(alarm) for alarm in found], tables.alarms_csv(found))


def _print(format: Format, rows: list[Row], as_csv: str) -> None:
    if format == "csv":
        terminal.say_csv(as_csv)
    elif format == "json":
        terminal.say_json(rows)
    elif rows:
        # The signals can be many, so they go last, where they may wrap.
        names = [*(name for name in rows[0] if name != "signals"), "signals"]
        terminal.table(names, [[_cell(row, name) for name in names] for row in rows])
    else:
        terminal.say("No alarms.")


def _cell(row: Row, name: str) -> str:
    """To a person, a blank does not say that an alarm stands, and "open" would say that it does."""
    if name == "cleared" and not row["cleared"]:
        return "standing"
    if name == "status" and row["cleared"] and row["status"] == "open":
        return "cleared"
    return "" if row[name] is None else str(row[name])


def _farm(context: typer.Context, given: list[Path] | None, alarm_id: str) -> "Farm":
    """The farm that has an alarm. `--farm` may come before the subcommand or after it."""
    opened = open_farms(given or context.obj)
    from rotorwatch.farm.farm import Farm

    if isinstance(opened, Farm):
        return opened
    found = opened.alarms()
    holders = [name for name, alarm in found.lines if alarm.id == alarm_id.strip().upper()]
    if not holders:
        unread = "".join(f" {name} could not be read." for name in found.problems)
        raise RotorwatchError(f"There is no alarm '{alarm_id}' in any of these farms.{unread}")
    if holders[1:]:
        raise RotorwatchError(
            f"'{alarm_id}' is an alarm in each of {', '.join(holders)}. Give one --farm."
        )
    return Farm.open(opened.folders[holders[0]])


def _add_status_command(name: str, status: "Status", summary: str) -> None:
    @app.command(name, help=summary)
    def command(
        context: typer.Context,
        alarm_id: IdArgument,
        comment: CommentOption = "",
        farm: FarmsOption = None,
    ) -> None:
        alarm = _farm(context, farm, alarm_id).set_status(alarm_id, status, comment)
        terminal.say(f"{alarm.id} on {alarm.turbine} is {alarm.status}.")


_add_status_command("acknowledge", "acknowledged", "Mark an alarm as seen. It stays on the list.")
_add_status_command("dismiss", "dismissed", "Mark an alarm as false, until it gets worse.")
_add_status_command("resolve", "resolved", "Mark an alarm as dealt with.")
_add_status_command("reopen", "open", "Put an alarm back on the work list.")


@app.command()
def accept(
    context: typer.Context,
    alarm_id: IdArgument,
    comment: CommentOption = "",
    farm: FarmsOption = None,
) -> None:
    """Take a part's present level as normal, or stop expecting a sensor that has failed."""
    alarm = _farm(context, farm, alarm_id).accept(alarm_id, comment)
    terminal.say(f"{alarm.id} on {alarm.turbine} is accepted as normal.")


@app.command()
def comment(
    context: typer.Context,
    alarm_id: IdArgument,
    text: Annotated[str, typer.Argument(metavar="TEXT")],
    farm: FarmsOption = None,
) -> None:
    """Add a comment to an alarm's history."""
    alarm = _farm(context, farm, alarm_id).comment(alarm_id, text)
    terminal.say(f"Comment added to {alarm.id} on {alarm.turbine}.")


@app.command()
def show(context: typer.Context, alarm_id: IdArgument, farm: FarmsOption = None) -> None:
    """Show one alarm in words, with its likely cause, what to check, and its history."""
    from rotorwatch.alarms.advice import finding_on, instructions
    from rotorwatch.farm.queries import Queries

    opened = _farm(context, farm, alarm_id)
    history = opened.history(alarm_id)
    alarm = opened.alarm(alarm_id)
    ended = f"cleared {alarm.cleared:%Y-%m-%d %H:%M}" if alarm.cleared else "standing"
    status = "" if alarm.cleared and alarm.status == "open" else f", {alarm.status}"
    terminal.say(f"{alarm.id}  {alarm.turbine}: {Queries(opened.path).tags().sentence(alarm)}")
    terminal.say(
        f"{alarm.kind}, severity {alarm.severity}, raised {alarm.raised:%Y-%m-%d %H:%M} UTC by "
        f"{alarm.method}, {ended}{status}"
    )
    if alarm.cleared is None:
        terminal.say(instructions(finding_on(alarm)))
    _print_diagnosis(Queries(opened.path).cases().study(alarm))
    if history:
        terminal.say()
        rows = [(f"{e.time:%Y-%m-%d %H:%M}", e.by or "-", e.action, e.text) for e in history]
        terminal.table(("When (UTC)", "Who", "What", "Text"), rows)


def _print_diagnosis(study: "Study") -> None:
    diagnosis = study.diagnosis
    terminal.say()
    if diagnosis.cause:
        terminal.say(f"Likely cause: {diagnosis.title}. {diagnosis.reasons}")
    for label, figure, covers in study.figures:
        terminal.say(f"{label}: {figure} ({covers})")
    terminal.say("To check on site:")
    for check in diagnosis.checks:
        terminal.say(f"- {check}")
