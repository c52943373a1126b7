"""How files are read, and which are refused."""

import operator
import re
from collections.abc import Iterable, Mapping
from typing import Literal

from pydantic import Field

from rotorwatch.schema.settings.section import Section

TableKind = Literal["scada", "status_log", "logbook", "register"]


class Limits(Section):
    """Sizes past which input is refused."""

    file_gb: float = Field(default=8.0, gt=0)
    columns: int = Field(default=5000, gt=0)
    line_mb: float = Field(default=1.0, gt=0)
    zip_depth: int = Field(default=2, gt=0)
    turbines: int = Field(default=5000, gt=0)
    earliest_year: int = Field(default=1990, ge=1900, le=2200)
    future_days: int = Field(default=366, ge=0, le=100_000)
    api_body_mb: float = Field(default=1.0, gt=0)


class Correction(Section):
    """The reading options that belong to a layout of table."""

    timezone: str | None = None
    day_first: bool | None = None
    stamp: Literal["start", "end"] | None = None
    decimal: Literal[".", ","] | None = None
    columns: dict[str, str] = {}


class KnownLayout(Correction):
    """What a farm remembers for tables with a `header`. `found` are signals that the data gave."""

    header: list[str] = []
    found: dict[str, str] = {}


class TableCorrection(Correction):
    """How to read one file or sheet, or that it is not to be read."""

    turbine: str | None = None
    encoding: str | None = None
    kind: TableKind | None = None
    leave_out: bool = False


class Reading(Section):
    """How to read files, where they do not say.

    `columns` maps a source name to a signal or a role, `modes` a log's code or message to a mode,
    and `kinds` a table's heading to its kind. `kind` is that of every table. `layouts` and
    `tables` (by a file's or sheet's name) outrank the others, and `tables` outranks `layouts`.
    """

    timezone: str | None = None
    turbine: str | None = None
    day_first: bool | None = None
    stamp: Literal["start", "end"] | None = None
    profile: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    columns: dict[str, str] = {}
    # Left out of a dump while unset, so that files which a farm has read still count as read.
    kind: TableKind | None = Field(default=None, exclude_if=operator.not_)
    kinds: dict[str, TableKind] = Field(default={}, exclude_if=operator.not_)
    modes: dict[str, str] = Field(default={}, exclude_if=operator.not_)
    layouts: dict[str, KnownLayout] = Field(default={}, exclude_if=operator.not_)
    tables: dict[str, TableCorrection] = Field(default={}, exclude_if=operator.not_)

    @property
    def local_zone(self) -> str | None:
        """The zone that the farm's people live by, as far as its exports tell."""
        zones = (self.timezone, *(layout.timezone for layout in self.layouts.values()))
        return next(filter(None, zones), None)


def without_columns(columns: Mapping[str, str], names: Iterable[str]) -> dict[str, str]:
    """A map of columns without some, however their case and punctuation are written."""

    def key(name: str) -> str:
        return re.sub(r"[\W_]", "", str(name)).casefold()

    gone = set(map(key, names))
    return {name: target for name, target in columns.items() if key(name) not in gone}
