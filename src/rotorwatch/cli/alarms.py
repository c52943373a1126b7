"""`alarms` with its subcommands, and `repair`."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, MethodOption, open_farm

if TYPE_CHECKING:
    from rotorwatch.alarms.records import Status
    from rotorwatch.farm.farm import Farm

app = typer.Typer()

IdArgument = Annotated[str, typer.Argument(metavar="ID", help="As 'rotorwatch alarms' lists it.")]
CommentOption = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the alarm's history.")]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


@app.callback(invoke_without_command=True)
def alarms(
    context: typer.Context,
    farm: FarmOption = None,
    method: MethodOption = None,
    format: Annotated[Format, typer.Option(help="How to print the list.")] = Format.TABLE,
) -> None:
    """List all alarms, or act on one."""
    context.obj = farm
    if context.invoked_subcommand:
        return
    from rotorwatch.alarms.records import ALARM_COLUMNS
    from rotorwatch.farm import cells

    found = open_farm(farm).alarms(method=method)
    if format == Format.CSV:
        text = cells.alarms_csv(found)
        sys.stdout.write(terminal.harmless(text) if sys.stdout.isatty() else text)
    elif format == Format.JSON:
        terminal.say(json.dumps([cells.alarm_row(alarm) for alarm in found], indent=1))
    elif found:
        rows = [cells.alarm_row(alarm) for alarm in found]
        # The signals can be many, so they go last, where they may wrap.
        names = [*(name for name in ALARM_COLUMNS if name != "signals"), "signals"]
        terminal.table(names, [["" if r[n] is None else str(r[n]) for n in names] for r in rows])
    else:
        terminal.say("No alarms.")


def _farm(context: typer.Context, given: Path | None) -> "Farm":
    """`--farm` may come before the subcommand or after it."""
    return open_farm(given or context.obj)


def _add_status_command(name: str, status: "Status", summary: str) -> None:
    @app.command(name, help=summary)
    def command(
        context: typer.Context,
        alarm_id: IdArgument,
        comment: CommentOption = "",
        farm: FarmOption = None,
    ) -> None:
        alarm = _farm(context, farm).set_status(alarm_id, status, comment)
        terminal.say(f"{alarm.id} on {alarm.turbine} is {alarm.status}.")


_add_status_command("acknowledge", "acknowledged", "Mark an alarm as seen. It stays on the list.")
_add_status_command("dismiss", "dismissed", "Mark an alarm as false, and take it off the list.")
_add_status_command("resolve", "resolved", "Mark an alarm as dealt with, and take it off the list.")
_add_status_command("reopen", "open", "Put an alarm back on the work list.")


@app.command()
def comment(
    context: typer.Context,
    alarm_id: IdArgument,
    text: Annotated[str, typer.Argument(metavar="TEXT")],
    farm: FarmOption = None,
) -> None:
    """Add a comment to an alarm's history."""
    alarm = _farm(context, farm).comment(alarm_id, text)
    terminal.say(f"Comment added to {alarm.id} on {alarm.turbine}.")


@app.command()
def show(context: typer.Context, alarm_id: IdArgument, farm: FarmOption = None) -> None:
    """Show one alarm in words, with its comments and history."""
    from rotorwatch.alarms.wording import sentence

    opened = _farm(context, farm)
    history = opened.history(alarm_id)
    alarm = next(alarm for alarm in opened.alarms() if alarm.id == alarm_id.strip().upper())
    terminal.say(f"{alarm.id}  {alarm.turbine}: {sentence(alarm)}")
    terminal.say(
        f"{alarm.kind}, severity {alarm.severity}, raised {alarm.raised:%Y-%m-%d %H:%M} UTC by "
        f"{alarm.method}, {alarm.status}"
    )
    if history:
        terminal.say()
        rows = [(f"{entry.time:%Y-%m-%d %H:%M}", entry.action, entry.text) for entry in history]
        terminal.table(("When (UTC)", "What", "Text"), rows)
