"""Results on standard output; messages and progress bars on standard error."""

import json
import logging
import os
import re
import shutil
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import typer
from rich.cells import cell_len

from rotorwatch import progress

if TYPE_CHECKING:
    from rich.progress import Progress

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

_COLOURS = {"Replace": "red", "Inspect": "yellow", "Monitor": "cyan", "OK": "green"}
_GAP = 2  # spaces between columns
_NARROWEST = 24  # cells; with less room, the last column is left for the terminal to wrap


def harmless(text: str) -> str:
    """Text from a user's files, without the characters that a terminal would obey."""
    return _CONTROL.sub("?", text)


def say(text: str = "") -> None:
    """Print a result."""
    print(harmless(text))


def say_csv(text: str) -> None:
    """Print CSV as it is, unless a terminal would act on something in it."""
    sys.stdout.write(harmless(text) if sys.stdout.isatty() else text)


def say_json(value: object, default: Callable[[Any], str] | None = None) -> None:
    """Print a result for another program. `default` words what JSON has no type for."""
    say(json.dumps(value, indent=1, default=default))


def tell(text: str) -> None:
    """Print a message. A log that can take no more, as on a full disk, does not stop the work."""
    try:
        print(harmless(text), file=sys.stderr)
    except OSError:
        abandon(sys.stderr)


def abandon(stream: TextIO) -> None:
    """Discard what a stream still holds or is given, or Python would fail on it again at exit."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print columns. Only a terminal wraps the last one: elsewhere a row is always one line."""
    cells = [[" ".join(harmless(cell).splitlines()) for cell in row] for row in [header, *rows]]
    widths = [max(map(cell_len, column)) + _GAP for column in zip(*cells, strict=True)][:-1]
    indent = sum(widths)
    room = shutil.get_terminal_size().columns - indent if sys.stdout.isatty() else 0
    for number, (*first, last) in enumerate(cells):
        line = "".join(
            typer.style(cell, fg=_COLOURS.get(cell)) + " " * (width - cell_len(cell))
            for cell, width in zip(first, widths, strict=True)
        )
        line += ("\n" + " " * indent).join(_wrapped(last, room)) if room >= _NARROWEST else last
        typer.echo(line.rstrip() if number else typer.style(line, bold=True))


def _wrapped(text: str, cells: int) -> list[str]:
    """Unlike textwrap, Rich knows that a character such as 风 takes two cells."""
    from rich.console import Console
    from rich.text import Text

    return [line.plain.rstrip() for line in Text(text).wrap(Console(), cells)]


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(progress.worded(record.levelno, self.format(record)))


class _Bars:
    """Progress bars that any thread may start. Away from a terminal, each is one line."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bars: Progress | None = None
        self._active = 0

    @contextmanager
    def __call__(self, description: str, total: int) -> Iterator[progress.Advance]:
        with self._lock:
            self._active += 1
            if sys.stderr.isatty():
                self._bars = self._bars or _start_bars()
            elif self._active == 1 and total:
                tell(f"{description} ...")
            bars = self._bars
            task = bars.add_task(harmless(description), total=total or None) if bars else None
        try:
            yield lambda: bars.advance(task) if bars and task is not None else None
        finally:
            with self._lock:
                self._active -= 1
                if bars and task is not None:
                    bars.remove_task(task)
                if not self._active:
                    self.stop()

    def stop(self) -> None:
        """Take the bars away, and give the terminal its cursor back."""
        bars, self._bars = self._bars, None
        if bars:
            bars.stop()


def _start_bars() -> "Progress":
    from rich import progress as rich
    from rich.console import Console

    bars = rich.Progress(
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.MofNCompleteColumn(),
        rich.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    bars.start()
    return bars


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the package's log messages and progress on standard error."""
    logger, handler, bars = logging.getLogger("rotorwatch"), _Messages(), _Bars()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with progress.shown_by(bars):
            yield
    finally:
        bars.stop()
        logger.removeHandler(handler)
        logger.setLevel(level)
