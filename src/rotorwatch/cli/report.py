"""`report`: write the condition report, or a month's."""

from pathlib import Path
from typing import Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, open_farm
from rotorwatch.errors import RotorwatchError


def report(
    farm: FarmOption = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Report on one month, for a manager.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The month's page. Default: report-YYYY-MM.html in the farm folder.",
        ),
    ] = None,
) -> None:
    """Write report.html in the farm folder, or one month's energy, alarms and orders."""
    opened = open_farm(farm)
    if month is not None:
        path = output or opened.path / f"report-{month.strip()}.html"
        opened.monthly_report(month, path)
    elif output:
        raise RotorwatchError("--output is for a month's report. Add --month YYYY-MM.")
    else:
        path = opened.report()
    terminal.say(f"Report: {path}")
