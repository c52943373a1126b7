"""`repair`: record an intervention."""

from typing import Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, open_farm


def repair(
    turbine: Annotated[str, typer.Argument(metavar="TURBINE")],
    component: Annotated[str, typer.Argument(metavar="COMPONENT", help="Such as gearbox.")],
    at: Annotated[str, typer.Option(metavar="DATE", help="When the work ended (UTC).")],
    note: Annotated[str, typer.Option(metavar="TEXT", help="What was done.")] = "",
    undo: Annotated[
        bool, typer.Option("--undo", help="Take back an entry, or overrule a logbook's.")
    ] = False,
    farm: FarmOption = None,
) -> None:
    """Record a repair, so that the component is checked and gets a new baseline."""
    open_farm(farm).repair(turbine, component, at, note=note, undo=undo)
    terminal.say(
        f"{'Took back' if undo else 'Recorded'} the repair of {turbine} {component} at {at}."
    )
