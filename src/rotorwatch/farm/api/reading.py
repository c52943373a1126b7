"""The keywords of every call that reads files."""

from collections.abc import Mapping
from typing import Literal, TypedDict

from rotorwatch.settings.reading import TableKind


class ReadingOptions(TypedDict, total=False):
    """How to read files that do not say. `columns` maps source to signal, and is remembered.

    So are `modes`, which map a log's code or message to a mode or "none", the `kind` of the tables
    (`kinds` gives it by a table's first column names), and the `timezone` and `stamp` that come
    with a farm's first SCADA data.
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
