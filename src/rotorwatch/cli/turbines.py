"""`turbines`: the register, and putting it right."""

from typing import Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, FormatOption, open_farm
from rotorwatch.farm import history
from rotorwatch.phrases import command, quoted

app = typer.Typer()

NameArgument = Annotated[str, typer.Argument(metavar="NAME")]


@app.callback(invoke_without_command=True)
def turbines(
    context: typer.Context, farm: FarmOption = None, format: FormatOption = "table"
) -> None:
    """List the turbines, or rename, merge or retire one, or remove its rows."""
    context.obj = farm
    if context.invoked_subcommand:
        return
    found = open_farm(farm).turbines()
    if format == "json":
        terminal.say_json(list(map(history.plain, found)))
    elif found:
        header = ("Turbine", "State", "Type", "Site", "Rated kW", "From", "To", "Rows", "Formerly")
        rows = [
            (
                each.turbine,
                "retired" if each.retired else "in service",
                each.type,
                each.site,
                f"{each.rated_power_kw:,.0f}" if each.rated_power_kw else "",
                f"{each.start:%Y-%m-%d}",
                f"{each.end:%Y-%m-%d}",
                f"{each.rows:,}",
                ", ".join(each.former_names),
            )
            for each in found
        ]
        terminal.table(header, rows)
    else:
        terminal.say("No turbine has data.")


@app.command()
def rename(
    context: typer.Context,
    old: Annotated[str, typer.Argument(metavar="OLD")],
    new: Annotated[str, typer.Argument(metavar="NEW")],
    undo: Annotated[bool, typer.Option("--undo", help="Take back this rename or merge.")] = False,
    farm: FarmOption = None,
) -> None:
    """Rename a turbine, or merge it into an existing NEW. Later files may use the old name."""

    opened = open_farm(farm or context.obj)
    renamed = opened.rename_turbine(old, new, undo=undo)
    terminal.say(history.renamed(renamed, undo))
    if renamed.merged and not undo:
        names = " ".join(map(quoted, (old, renamed.new)))
        terminal.say(
            "To part them again: " + command(f"turbines rename {names} --undo", opened.path)
        )


@app.command()
def retire(
    context: typer.Context,
    name: NameArgument,
    undo: Annotated[bool, typer.Option("--undo", help="Put it back in service.")] = False,
    farm: FarmOption = None,
) -> None:
    """Expect no more data of a turbine, and take it off the work list. Its records stay."""
    open_farm(farm or context.obj).retire_turbine(name, undo=undo)
    terminal.say(history.retired(name, undo))


@app.command()
def remove(
    context: typer.Context,
    name: NameArgument,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first time that goes (UTC).")
    ] = None,
    end: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first time that stays (UTC).")
    ] = None,
    farm: FarmOption = None,
) -> None:
    """Remove a turbine's SCADA rows of a period; with no period, all its rows and logs."""
    from rotorwatch.farm import summary

    opened = open_farm(farm or context.obj)
    entry = opened.remove_rows(name, start, end)
    terminal.say(history.removed(entry))
    terminal.say(f"To bring them back: {summary.undo_command(entry.id, opened.path)}")


@app.command()
def repairs(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None,
    farm: FarmOption = None,
    format: FormatOption = "table",
) -> None:
    """List the repairs, entered or taken from logbooks. 'repair --undo' overrules one."""
    found = open_farm(farm or context.obj).repairs(name)
    if format == "json":
        terminal.say_json(list(map(history.plain, found)))
    elif found:
        rows = [
            (
                each.turbine,
                each.component,
                f"{each.time:%Y-%m-%dT%H:%M}",
                "overruled" if each.overruled else each.source,
                each.by,
                each.description,
            )
            for each in found
        ]
        terminal.table(("Turbine", "Component", "At (UTC)", "Source", "By", "Description"), rows)
    else:
        terminal.say("No repairs.")
