"""Getting data into a farm."""

import logging
from collections.abc import Iterable
from typing import Unpack

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import summary
from rotorwatch.farm.api.folder import FarmFolder, File, as_paths
from rotorwatch.farm.api.reading import ReadingOptions
from rotorwatch.farm.request import Request
from rotorwatch.farm.results import Imported, Outcome

log = logging.getLogger(__name__)


class Importing(FarmFolder):
    def import_files(
        self, files: File | Iterable[File], **reading: Unpack[ReadingOptions]
    ) -> Outcome:
        """Import files, folders, zips and globs of SCADA data, status logs and logbooks."""
        if not (paths := as_paths(files)):
            raise RotorwatchError("Name at least one file, folder, zip or glob to import.")
        return self._perform(Request(take_in=lambda: self._import(paths, reading)))

    def import_sql(self, url: str, query: str, **reading: Unpack[ReadingOptions]) -> Outcome:
        """Import a query's result from the database at an SQLAlchemy URL, which is not stored."""
        from rotorwatch.farm import importing

        def take_in() -> Imported:
            return self._warned(importing.import_query(self._store, url, query, reading))

        return self._perform(Request(take_in=take_in))

    def _import(self, paths: list[File], reading: ReadingOptions) -> Imported:
        from rotorwatch.farm import importing

        return self._warned(importing.import_files(self._store, paths, reading))

    def _warned(self, imported: Imported) -> Imported:
        for warning in summary.warnings(imported, self.path):
            log.warning("%s", warning)
        return imported
