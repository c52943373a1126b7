"""A farm's tables, for analysts."""

from pathlib import Path
from typing import Literal

from rotorwatch.farm.api.folder import FarmFolder, File


class Analysis(FarmFolder):
    def export(self, what: Literal["scada", "indicators", "events"], file: File) -> int:
        """Write a table as CSV or Parquet, by the file's ending. Returns the number of rows."""
        from rotorwatch.farm import exporting

        return exporting.export(self._opened(), what, Path(file).expanduser())
