"""`export`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, open_farm
from rotorwatch.phrases import counted


def export(
    what: Annotated[Literal["scada", "indicators", "events"], typer.Argument(help="The table.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .csv or .parquet file.")
    ],
    farm: FarmOption = None,
) -> None:
    """Write SCADA data, indicators or events as CSV or Parquet."""
    rows = open_farm(farm).export(what, output)
    terminal.say(f"Wrote {counted(rows, 'row')} to {output}.")
