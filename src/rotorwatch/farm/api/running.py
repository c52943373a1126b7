"""The job, and its steps one at a time."""

import logging
from collections.abc import Iterable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Unpack

from rotorwatch.farm import summary
from rotorwatch.farm.api.folder import File, as_paths
from rotorwatch.farm.api.importing import Importing
from rotorwatch.farm.api.reading import ReadingOptions
from rotorwatch.farm.request import Request
from rotorwatch.farm.results import Imported, Outcome
from rotorwatch.schema.times import to_utc

log = logging.getLogger(__name__)


class Running(Importing):
    def run(
        self,
        files: File | Iterable[File] = (),
        *,
        train_until: date | str | None = None,
        method: str | None = None,
        cluster: str | None = None,
        **reading: Unpack[ReadingOptions],
    ) -> Outcome:
        """Import, train what has no current model, score what is new, report and notify.

        With no `files`, those under `[exports]` in the settings are imported. With no `method`,
        every method that the farm has is kept up to date. `train_until` is remembered; without one,
        `fleet` watches the whole record. A bad file among good ones does not raise: it is in the
        outcome's `problems`.
        """
        from rotorwatch.farm import unattended

        def take_in(paths: list[File]) -> Imported:
            imported = self._import(paths, reading)
            for line in summary.lines(imported, self.path):
                log.info("%s", line)
            return imported

        def job(paths: list[File]) -> Outcome:
            request = Request(
                steps=("train", "score", "report", "notify"),
                take_in=partial(take_in, paths) if paths else None,
                method=method,
                train_until=to_utc(train_until) if train_until else None,
                cluster=cluster,
            )
            return self._perform(request)

        return unattended.run(self._store, job, as_paths(files))

    def train(
        self,
        *,
        train_until: date | str | None = None,
        method: str | None = None,
        cluster: str | None = None,
        force: bool = False,
    ) -> Outcome:
        """Train each turbine that has no model for its present training data; with `force`, all."""
        until = to_utc(train_until) if train_until else None
        return self._perform(
            Request(("train",), method=method, train_until=until, cluster=cluster, force=force)
        )

    def score(
        self, *, method: str | None = None, cluster: str | None = None, force: bool = False
    ) -> Outcome:
        """Score what is new or has changed; with `force`, everything."""
        return self._perform(Request(("score",), method=method, cluster=cluster, force=force))

    def report(self) -> Path:
        """Write `report.html` in the farm folder, and return its path."""
        for problem in self._perform(Request(("report",))).problems:
            log.warning("%s", problem)
        return self._store.report_path

    def remove_method(self, method: str) -> None:
        """Drop a method's models, and those of its alarms that nobody has touched."""
        from rotorwatch.farm import steps

        steps.remove_method(self._store, method)
