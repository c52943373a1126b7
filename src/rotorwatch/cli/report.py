"""`report`: write the report."""

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, open_farm


def report(farm: FarmOption = None) -> None:
    """Write report.html in the farm folder."""
    path = open_farm(farm).report()
    terminal.say(f"Report: {path}")
