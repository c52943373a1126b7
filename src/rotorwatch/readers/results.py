"""What reading gives back: tables, what was noticed about them, and refusals."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal, cast

import polars as pl

from rotorwatch.readers.merging import KEYS, collapse
from rotorwatch.readers.odd_turbines import odd_turbines
from rotorwatch.schema.settings.reading import TableKind as TableKind

How = Literal["setting", "profile", "name", "guess", "kept", "unused"]

_EXAMPLES = 3


@dataclass(frozen=True)
class Column:
    """What became of one source column.

    `target` is a signal, a role such as "time", or for `how == "kept"` the name that the column
    is stored under without being modelled. It is None for a column that is not stored.
    `grounds` say how its cells bear the choice out.
    """

    source: str
    target: str | None
    how: How
    note: str = ""
    grounds: str = ""

    @property
    def signal(self) -> str | None:
        """The target, unless rotorwatch gives it no meaning."""
        return None if self.how == "kept" else self.target


@dataclass(frozen=True)
class Event:
    """One sort of entry in a status log, and its mode. `key` is what `--mode` would name."""

    key: str
    message: str
    mode: str | None
    count: int


@dataclass
class SetAside:
    """Rows or cells left out for one reason, with examples such as "line 7: 'n0ne'"."""

    reason: str
    count: int = 0
    examples: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.count:,} × {self.reason} ({'; '.join(self.examples)})"


@dataclass
class Summary:
    """What was found in a table. `rows` counts tidy rows.

    `found` has the signals that only the data gave, written as `--map` would. `signals` has
    those of which each turbine has a reading. `unnamed` says that nothing names the turbine.
    """

    rows: int = 0
    turbines: list[str] = field(default_factory=list)
    start: datetime | None = None
    end: datetime | None = None
    detected: dict[str, str] = field(default_factory=dict)
    columns: list[Column] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)
    duplicates: int = 0
    conflicts: int = 0
    found: dict[str, str] = field(default_factory=dict)
    signals: dict[str, set[str]] = field(default_factory=dict)
    unnamed: bool = False

    @property
    def remarks(self) -> list[str]:
        """All that is to say of the table by itself: warnings, and then what was set aside."""
        aside = (f"Set aside: {entry}" for entry in self.set_aside)
        return [*self.warnings, *odd_turbines(self.signals, self.signals), *aside]

    def warn(self, warning: str) -> None:
        """Note something once."""
        if warning not in self.warnings:
            self.warnings.append(warning)

    def leave_out(self, reason: str, count: int, examples: list[str]) -> None:
        """Count rows or cells that are left out."""
        entry = next((entry for entry in self.set_aside if entry.reason == reason), None)
        if entry is None:
            self.set_aside.append(entry := SetAside(reason))
        entry.count += count
        entry.examples = (entry.examples + examples)[:_EXAMPLES]

    def count(self, frame: pl.DataFrame) -> None:
        """Add a tidy frame to the rows, the turbines and the period covered."""
        first, last = cast("tuple[datetime, datetime]", (frame["time"].min(), frame["time"].max()))
        self.rows += frame.height
        self.turbines = sorted({*self.turbines, *frame["turbine"].unique()})
        self.start, self.end = min(self.start or first, first), max(self.end or last, last)


@dataclass
class Table:
    """One file, sheet or query result, of a known kind and not yet read.

    `file` is the file on disk that holds it, which for a member of a zip is the zip. `heading` is
    its first column names, under which a farm remembers its kind, and `header` the names of its
    layout. `source` names the workbook of a sheet. `insisted` says that the user has told what
    it holds.
    """

    name: str
    kind: TableKind
    reader: Callable[[Summary], Iterator[pl.DataFrame]] = field(repr=False)
    summary: Summary = field(default_factory=Summary)
    file: Path | None = None
    heading: str = ""
    header: tuple[str, ...] = ()
    source: str = ""
    insisted: bool = False

    def chunks(self) -> Iterator[pl.DataFrame]:
        """Tidy frames in file order; `summary` is complete once they have all been taken.

        A SCADA chunk has each turbine and time once, in no promised order. A later chunk may
        repeat them, and may have other columns. A fault further down the file raises
        RotorwatchError, so keep nothing until the last chunk has come.
        """
        self.summary = Summary()
        yield from self.reader(self.summary)

    def survey(self) -> Summary:
        """Read the table through for its summary, and keep none of its rows."""
        for _ in self.chunks():
            pass
        return self.summary

    def read(self) -> pl.DataFrame:
        """The whole table, sorted by turbine and time."""
        frame = pl.concat(self.chunks(), how="diagonal")
        if self.kind == "scada":
            frame = collapse(frame).frame
        return frame.sort(["turbine"] if self.kind == "register" else KEYS, maintain_order=True)


@dataclass(frozen=True)
class Refusal:
    """A file that is not read. The message names it, the cause and the remedy.

    `skipped` marks something that merely lay in a folder or workbook and is plainly no export,
    such as a README or a price list. It is worth a line, but is no error.
    """

    name: str
    message: str
    skipped: bool = False
    file: Path | None = None
