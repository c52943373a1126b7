"""The list of commands, and what becomes of their errors."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer
from typer.core import TyperGroup

from rotorwatch.cli import terminal
from rotorwatch.errors import RotorwatchError, is_disk_full
from rotorwatch.garbage import collect_seldom
from rotorwatch.version import __version__

COMMANDS = {
    "demo": "simulate:demo",
    "run": "job:run",
    "inspect": "inspect:inspect",
    "import": "job:import_files",
    "train": "job:train",
    "score": "job:score",
    "report": "report:report",
    "status": "status:status",
    "alarms": "alarms:app",
    "repair": "repair:repair",
    "orders": "orders:app",
    "plan": "plan:app",
    "imports": "imports:app",
    "turbines": "turbines:app",
    "learning": "learning:app",
    "serve": "serve:serve",
    "export": "export:export",
    "evaluate": "evaluate:evaluate",
    "compare": "evaluate:compare",
    "tune": "tune:tune",
    "simulate": "simulate:simulate",
    "methods": "methods:methods",
}
"""Each command's function, or group of commands, as "module:name" in this package."""

_INTERRUPTED = 130  # the exit code after Ctrl-C


class _InOrder(TyperGroup):
    """Lists the commands as `COMMANDS` does. Typer would put those with subcommands last."""

    def list_commands(self, ctx: object) -> list[str]:
        return [name for name in COMMANDS if name in self.commands]


def _show_version(asked: bool) -> None:
    if asked:
        terminal.say(f"rotorwatch {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Which part of which wind turbine needs a visit, from 10-minute SCADA data.

    To see it work, run 'rotorwatch demo'. On your own exports: 'rotorwatch run FILE... --farm DIR'.
    """


def build(chosen: str | None = None) -> typer.Typer:
    """The application. If a command is chosen, the others are not loaded."""
    app = typer.Typer(
        cls=_InOrder,
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name in [chosen] if chosen in COMMANDS else COMMANDS:
        module, _, attribute = COMMANDS[name].partition(":")
        command = getattr(import_module(f"rotorwatch.cli.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with 0, with 2 for something the user can fix, or else with 1."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a pipe on Windows cannot take 风机 otherwise
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with terminal.showing_progress():
            try:
                build(words[0] if words else None)(words, prog_name="rotorwatch")
            finally:
                sys.stdout.flush()
    except RotorwatchError as error:
        terminal.tell(f"Error: {error}")
        sys.exit(2)
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            os._exit(_INTERRUPTED)  # as safe as any kill, and it does not wait for busy threads
        raise
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        terminal.abandon(sys.stdout)
        sys.exit(1)
    except OSError as error:
        if not is_disk_full(error):
            raise
        terminal.abandon(sys.stdout)
        terminal.tell(
            f"Error: The output is cut short: {error.strerror or error}. Free some disk space. "
            "Any change that the command made to a farm is stored."
        )
        sys.exit(2)
