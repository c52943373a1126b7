"""What the commands that take several farms share."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import farm_folder

if TYPE_CHECKING:
    from rotorwatch.farm.farm import Farm
    from rotorwatch.farm.sites.farms import Farms

FarmsOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--farm",
        metavar="DIR",
        help="The farm folder; repeat it for several sites. Default: ROTORWATCH_FARM, else the "
        "current folder if it is one.",
    ),
]
TurbineFilter = Annotated[str | None, typer.Option(metavar="NAME", help="This turbine only.")]
ComponentFilter = Annotated[
    str | None, typer.Option(metavar="NAME", help="This component only, such as gearbox.")
]


def open_farms(given: list[Path] | None) -> "Farm | Farms":
    """The one farm that `--farm` names, or its default; or the several that it names."""
    folders = given or [farm_folder(None)]
    from rotorwatch.farm.farm import Farm
    from rotorwatch.farm.sites.farms import Farms

    farms = Farms.open(folders)
    # Not `Farm.open`, which would refuse broken settings before a run could notify of that.
    return farms if len(farms.folders) > 1 else Farm(folders[0])


def finish(problems: Mapping[str, str]) -> None:
    """Say which farms are missing from what was printed, and exit if any is."""
    for name, problem in problems.items():
        terminal.tell(f"Error: {name} is left out: {problem}")
    if problems:
        raise typer.Exit(2)
