"""A farm's tables, for analysts."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from rotorwatch.farm.api.folder import FarmFolder, File
from rotorwatch.schema.times import to_utc

if TYPE_CHECKING:
    import polars as pl

    from rotorwatch.farm.frames import Selection

Names = str | Iterable[str] | None
When = date | str | None


class Analysis(FarmFolder):
    def scada(
        self, turbine: Names = None, *, signals: Names = None, start: When = None, end: When = None
    ) -> "pl.DataFrame":
        """SCADA data of one turbine, some or all, from `start` up to `end`."""
        from rotorwatch.farm.frames import scada_frames

        return _joined(scada_frames(self._opened(), _which(turbine, start, end), _listed(signals)))

    def indicators(
        self, turbine: Names = None, *, method: Names = None, start: When = None, end: When = None
    ) -> "pl.DataFrame":
        """Each channel's indicator and limit, with its measured and expected values."""
        from rotorwatch.farm.frames import indicator_frames

        which = _which(turbine, start, end)
        return _joined(indicator_frames(self._opened(), which, _listed(method)))

    def events(
        self, turbine: Names = None, *, start: When = None, end: When = None
    ) -> "pl.DataFrame":
        """The entries of the logbook and the status logs that begin from `start` up to `end`."""
        from rotorwatch.farm.frames import event_frames

        return _joined(event_frames(self._opened(), _which(turbine, start, end)))

    def export(self, what: Literal["scada", "indicators", "events"], file: File) -> int:
        """Write a table as CSV or Parquet, by the file's ending. Returns the number of rows."""
        from rotorwatch.farm import exporting

        return exporting.export(self._opened(), what, Path(file).expanduser())


def _listed(names: Names) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else list(names)


def _which(turbine: Names, start: When, end: When) -> "Selection":
    from rotorwatch.farm.frames import Selection

    first, last = (to_utc(time) if time else None for time in (start, end))
    return Selection(_listed(turbine), first, last)


def _joined(frames: Iterable["pl.DataFrame"]) -> "pl.DataFrame":
    import polars as pl

    return pl.concat(frames)
