"""The arguments and options that several commands share."""

import functools
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from rotorwatch.errors import RotorwatchError

if TYPE_CHECKING:
    from rotorwatch.farm.farm import Farm

FarmOption = Annotated[
    Path | None,
    typer.Option(
        "--farm",
        metavar="DIR",
        help="The farm folder. Default: ROTORWATCH_FARM, else the current folder if it is one.",
    ),
]
FilesArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="FILE",
        help="SCADA exports, status logs and logbooks: files, folders, zips or globs.",
    ),
]
ClusterOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Do the work on the Dask cluster with this scheduler."),
]
MethodOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="One method only; 'rotorwatch methods' lists them."),
]
FormatOption = Annotated[Literal["table", "json"], typer.Option(help="How to print the list.")]
TrainUntilOption = Annotated[
    str | None,
    typer.Option(
        metavar="DATE",
        help="Learn only from the data before this date (UTC). Default: fleet keeps learning "
        "from its healthy past; other methods take the first twelve months.",
    ),
]


def default_folder() -> Path | None:
    """The farm that is meant when `--farm` is not given, if any is."""
    if named := os.environ.get("ROTORWATCH_FARM"):
        return Path(named)
    return Path() if Path("rotorwatch.toml").exists() or Path("farm.sqlite").exists() else None


def farm_folder(given: Path | None) -> Path:
    """The folder that `--farm` names, or its default."""
    if folder := given or default_folder():
        return folder
    raise RotorwatchError(
        "No farm is named, and the current folder is not one. Give --farm DIR, or set "
        "ROTORWATCH_FARM."
    )


def open_farm(given: Path | None) -> "Farm":
    """The farm that `--farm` names, or its default."""
    folder = farm_folder(given)
    from rotorwatch.farm.farm import Farm

    return Farm.open(folder)


def _text(metavar: str, text: str) -> Any:
    return Annotated[str | None, typer.Option(metavar=metavar, help=text)]


_READING: dict[str, Any] = {
    "timezone": _text("ZONE", "The zone of times that name none, such as Europe/Berlin."),
    "turbine": _text("NAME", "The turbine of files that name none."),
    "day_first": Annotated[
        bool | None,
        typer.Option("--day-first/--month-first", help="How to read a date like 03/04/2024."),
    ],
    "stamp": Annotated[
        Literal["start", "end"] | None,
        typer.Option(help="Whether a time marks the start or the end of its period."),
    ],
    "profile": _text("NAME", "A vendor's profile, or the path of your own."),
    "decimal": _text("MARK", "The decimal mark: a point or a comma."),
    "encoding": _text("NAME", "The encoding of text files, such as cp1252."),
    "columns": Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="SOURCE=SIGNAL",
            help="Name a column's signal or role. May be repeated. A farm remembers it for "
            "the layout.",
        ),
    ],
    "kind": Annotated[
        Literal["scada", "status_log", "logbook", "register"] | None,
        typer.Option(help="What the tables hold. A farm remembers it for the same columns."),
    ],
    "modes": Annotated[
        list[str] | None,
        typer.Option(
            "--mode",
            metavar="CODE=MODE",
            help="Give a log's code or message a mode, or 'none'. May be repeated. A farm "
            "remembers it.",
        ),
    ],
}


_PAIRS = {
    "columns": "--map '{}' names no column. Write it like --map 'Active kW=power'.",
    "modes": "--mode '{}' names no code or message. Write it like --mode 700=failure.",
}


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading options, in the place of its keyword-only argument `reading`.

    It receives those that were given, as `ReadingOptions`.
    """

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        given = {name: value for name in _READING if (value := arguments.pop(name)) is not None}
        for name in given.keys() & _PAIRS:
            given[name] = dict(_pair(text, _PAIRS[name]) for text in given[name])
        command(**arguments, reading=given)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        for name, option in _READING.items()
    ]
    with_options.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    with_options.__annotations__ = {p.name: p.annotation for p in own + added}
    return with_options


def _pair(text: str, complaint: str) -> tuple[str, str]:
    left, _, right = text.rpartition("=")
    if not left.strip():
        raise RotorwatchError(complaint.format(text))
    return left.strip(), right.strip()
