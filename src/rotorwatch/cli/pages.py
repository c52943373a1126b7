"""What the commands that write an HTML page share."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.errors import RotorwatchError

if TYPE_CHECKING:
    from rotorwatch.report.page import Section

OutputOption = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="The HTML page. Default: in the farm."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]


def check_page(output: Path | None) -> None:
    """Refuse a page that could not be written, or that would replace some other kind of file."""
    if output and (output.suffix.lower() not in (".html", ".htm") or not output.parent.is_dir()):
        raise RotorwatchError(f"Cannot write {output}. Name an .html file in a folder that exists.")


def print_sections(subtitle: str, sections: "Sequence[Section]") -> None:
    """Print a page's text and tables."""
    from rotorwatch.report.page import Table

    terminal.say(subtitle)
    for section in sections:
        terminal.say(f"\n{section.heading}")
        for block in section.blocks:
            if isinstance(block, Table):
                terminal.table(block.header, [list(map(str, row)) for row in block.rows])
            elif isinstance(block, str):
                terminal.say(f"- {block}")


def write_page(path: Path, title: str, subtitle: str, sections: "Sequence[Section]") -> None:
    """Write the page in one step, in the place of any earlier one."""
    from rotorwatch import files
    from rotorwatch.report.page import render_page

    files.replace(path, render_page(title, subtitle, sections).encode())
