"""`imports`: the ledger, and taking an import back."""

from typing import Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, FormatOption, open_farm
from rotorwatch.farm import history
from rotorwatch.phrases import some

app = typer.Typer()


@app.callback(invoke_without_command=True)
def imports(
    context: typer.Context, farm: FarmOption = None, format: FormatOption = "table"
) -> None:
    """List the imports and removals, the oldest first, or undo one."""
    context.obj = farm
    if context.invoked_subcommand:
        return
    entries = open_farm(farm).imports()
    if format == "json":
        terminal.say_json(list(map(history.plain, entries)))
    elif entries:
        rows = [
            (
                str(entry.id),
                f"{entry.time:%Y-%m-%d %H:%M}",
                entry.by,
                "undone" if entry.undone else "doubtful" if entry.warnings else "stands",
                some(entry.turbines, 2),
                history.period(entry),
                " ".join(filter(None, (history.effect(entry), history.source(entry)))),
            )
            for entry in entries
        ]
        terminal.table(("ID", "When (UTC)", "By", "State", "Turbines", "Period", "What"), rows)
    else:
        terminal.say(history.EMPTY)


@app.command()
def undo(
    context: typer.Context,
    import_id: Annotated[
        str, typer.Argument(metavar="ID", help="As 'rotorwatch imports' lists it.")
    ],
    farm: FarmOption = None,
) -> None:
    """Take back any import or removal. What it overwrote comes back, and later imports stay."""
    for line in history.undone(open_farm(farm or context.obj).undo_import(import_id)):
        terminal.say(line)
