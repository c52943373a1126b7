"""The keywords of every call that reads files."""

from collections.abc import Mapping
from typing import Literal, TypedDict


class ReadingOptions(TypedDict, total=False):
    """How to read files that do not say. `columns` maps source to signal, and is remembered.

    So are the `timezone` and `stamp` that come with a farm's first SCADA data.
    """

    timezone: str | None
    turbine: str | None
    day_first: bool | None
    stamp: Literal["start", "end"] | None
    profile: str | None
    decimal: Literal[".", ","] | None
    encoding: str | None
    columns: Mapping[str, str] | None
