"""The keywords of every call that reads files."""

from collections.abc import Mapping
from typing import Any, Literal, TypedDict

from rotorwatch.schema.settings.reading import TableKind


class ReadingOptions(TypedDict, total=False):
    """How to read files that do not say. `columns` maps source to signal.

    A farm remembers it for tables of the same layout, with `timezone`, `stamp`, `day_first`,
    `decimal` and the `kind` (`kinds` gives that by a table's first column names). It also
    remembers `modes`, which map a log's code or message to a mode or "none". `tables` gives
    options, or `leave_out`, for single files and sheets by their names.
    """

    timezone: str | None
    turbine: str | None
    day_first: bool | None
    stamp: Literal["start", "end"] | None
    profile: str | None
    decimal: Literal[".", ","] | None
    encoding: str | None
    columns: Mapping[str, str] | None
    kind: TableKind | None
    kinds: Mapping[str, TableKind] | None
    modes: Mapping[str, str] | None
    tables: Mapping[str, Mapping[str, Any]] | None
