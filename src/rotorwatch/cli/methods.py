"""`methods`."""

import json
from typing import Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, open_farm
from rotorwatch.errors import RotorwatchError


def methods(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Show this method's options.")
    ] = None,
    remove: Annotated[
        bool, typer.Option("--remove", help="Take this method, with its alarms, out of the farm.")
    ] = False,
    farm: FarmOption = None,
) -> None:
    """List the detection methods, or one method's options."""
    from rotorwatch.monitors import registry

    if remove:
        if name is None:
            raise RotorwatchError(
                "Name the method to remove: rotorwatch methods NAME --remove --farm DIR"
            )
        open_farm(farm).remove_method(name)
        terminal.say(f"Removed '{name}' from the farm.")
        return
    if name is None:
        rows = [(key, entry.source, entry.summary) for key, entry in registry.METHODS.items()]
        terminal.table(("Method", "Source", "What it watches"), rows)
        return
    recipe, entry = registry.create(name), registry.METHODS[name]
    terminal.say(f"# {entry.summary} ({entry.source}).")
    terminal.say("# These are the defaults. To change one, put it in the farm's rotorwatch.toml.")
    terminal.say(f"[methods.{name}]")
    if recipe.presets:
        terminal.say(f'preset = "default"  # or {", ".join(map(json.dumps, recipe.presets))}')
    for key, value in recipe.options.model_dump(mode="json").items():
        line = f"# {key} is not set" if value is None else f"{key} = {json.dumps(value)}"
        about = recipe.Options.model_fields[key].description
        terminal.say(f"{line}  # {about}" if about else line)
