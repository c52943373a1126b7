"""`learning`: what the default method leaves out, and how to steer it."""

from typing import Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, open_farm

app = typer.Typer(invoke_without_command=True)


@app.callback()
def listing(context: typer.Context, farm: FarmOption = None) -> None:
    """List what is left out of learning and why; exclude a period; give up a training period."""
    context.obj = farm
    if context.invoked_subcommand:
        return
    opened = open_farm(farm)
    rows = [
        (
            p.turbine,
            p.component or "all",
            f"{p.start:%Y-%m-%d}",
            f"{p.end:%Y-%m-%d}" if p.end else "now",
            p.reason,
        )
        for p in opened.left_out()
    ]
    if rows:
        terminal.table(("Turbine", "Component", "From", "Until", "Left out because"), rows)
    else:
        terminal.say("Nothing is left out of learning.")
    if excluded := opened.exclusions():
        terminal.say("\nExcluded by hand:")
        terminal.table(
            ("Turbine", "Component", "From", "Until", "By", "Note"),
            [
                (
                    p.turbine,
                    p.component or "all",
                    f"{p.start:%Y-%m-%d %H:%M}",
                    f"{p.end:%Y-%m-%d %H:%M}",
                    p.by,
                    p.note,
                )
                for p in excluded
            ],
        )
    if note := opened.learning_note():
        terminal.say(f"\n{note}")


@app.command()
def exclude(
    context: typer.Context,
    turbine: Annotated[str, typer.Argument(metavar="TURBINE")],
    start: Annotated[str, typer.Option("--from", metavar="DATE", help="The period's start (UTC).")],
    end: Annotated[
        str, typer.Option("--until", metavar="DATE", help="Its end, which is not in it.")
    ],
    component: Annotated[
        str, typer.Option(metavar="NAME", help="Default: the whole turbine.")
    ] = "",
    note: Annotated[str, typer.Option(metavar="TEXT", help="Why.")] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Take the exclusion back.")] = False,
    farm: FarmOption = None,
) -> None:
    """Keep a period that you know was not healthy out of what is learned."""
    open_farm(farm or context.obj).exclude(
        turbine, start, end, component=component, note=note, undo=undo
    )
    what = f"{turbine} {component}".strip()
    terminal.say(f"{what} from {start} until {end} is {'no longer ' * undo}excluded from learning.")


@app.command()
def start(context: typer.Context, farm: FarmOption = None) -> None:
    """Give up the training period: watch the whole record, and keep learning."""
    from rotorwatch.cli.job import print_run

    print_run(open_farm(farm or context.obj).keep_learning())
