"""`imports`: the ledger, and taking an import back."""

import json
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, open_farm
from rotorwatch.phrases import some

if TYPE_CHECKING:
    from collections.abc import Iterable

app = typer.Typer()


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option(help="How to print the list.")]


def print_json(records: "Iterable[object]") -> None:
    """Print entries of the ledger or the register for another program."""
    from rotorwatch.farm import history

    terminal.say(json.dumps(list(map(history.plain, records)), indent=1))


@app.callback(invoke_without_command=True)
def imports(
    context: typer.Context, farm: FarmOption = None, format: FormatOption = Format.TABLE
) -> None:
    """List the imports and removals, the oldest first, or undo one."""
    context.obj = farm
    if context.invoked_subcommand:
        return
    from rotorwatch.farm import history

    entries = open_farm(farm).imports()
    if format == Format.JSON:
        print_json(entries)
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
    from rotorwatch.farm import history

    for line in history.undone(open_farm(farm or context.obj).undo_import(import_id)):
        terminal.say(line)
