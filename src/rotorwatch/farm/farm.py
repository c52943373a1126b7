"""A farm folder, and everything that can be done with it.

The steps import their libraries when they are called, so that reading the status stays quick.
"""

import logging
from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self, TypedDict, Unpack

from rotorwatch.alarms.advice import TurbineStatus
from rotorwatch.alarms.records import Alarm, Status
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import summary
from rotorwatch.farm.results import Imported, Outcome
from rotorwatch.methods import registry
from rotorwatch.signals.components import COMPONENTS
from rotorwatch.signals.times import to_utc
from rotorwatch.store import alarm_book, settings_file, tracks, turbines, worklist
from rotorwatch.store.alarm_book import HistoryEntry
from rotorwatch.store.folder import Busy, Store

log = logging.getLogger(__name__)

File = str | PathLike[str]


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


class Farm:
    """A wind farm's data, models and alarms: `Farm.open("my-farm").run("exports")`.

    Whatever the user can fix raises `RotorwatchError`. Warnings go to the logger "rotorwatch".
    """

    def __init__(self, folder: File) -> None:
        self._store = Store(Path(folder).expanduser())

    @classmethod
    def open(cls, folder: File) -> Self:
        """The farm in a folder. If there is none, the first import creates it."""
        farm = cls(folder)
        settings_file.check_format(farm.path / settings_file.NAME)
        return farm

    @property
    def path(self) -> Path:
        """The farm folder."""
        return self._store.path

    def __repr__(self) -> str:
        return f"Farm.open({str(self.path)!r})"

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

        With no `method`, every method that the farm has is kept up to date. `train_until` is
        remembered. A bad file among good ones does not raise: it is in the outcome's `problems`.
        """
        paths = as_paths(files)

        def take_in() -> Imported:
            imported = self._import(paths, reading)
            for line in summary.lines(imported):
                log.info("%s", line)
            return imported

        return self._perform(
            steps=("train", "score", "report", "notify"),
            take_in=take_in if paths else None,
            method=method,
            train_until=to_utc(train_until) if train_until else None,
            cluster=cluster,
        )

    def import_files(
        self, files: File | Iterable[File], **reading: Unpack[ReadingOptions]
    ) -> Outcome:
        """Import files, folders, zips and globs of SCADA data, status logs and logbooks."""
        if not (paths := as_paths(files)):
            raise RotorwatchError("Name at least one file, folder, zip or glob to import.")
        return self._perform(take_in=lambda: self._import(paths, reading))

    def import_sql(self, url: str, query: str, **reading: Unpack[ReadingOptions]) -> Outcome:
        """Import a query's result from the database at an SQLAlchemy URL, which is not stored."""
        from rotorwatch.farm import importing

        def take_in() -> Imported:
            return _warned(importing.import_query(self._store, url, query, reading))

        return self._perform(take_in=take_in)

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
            steps=("train",), method=method, train_until=until, cluster=cluster, force=force
        )

    def score(
        self, *, method: str | None = None, cluster: str | None = None, force: bool = False
    ) -> Outcome:
        """Score what is new or has changed; with `force`, everything."""
        return self._perform(steps=("score",), method=method, cluster=cluster, force=force)

    def report(self) -> Path:
        """Write `report.html` in the farm folder, and return its path."""
        for problem in self._perform(steps=("report",)).problems:
            log.warning("%s", problem)
        return self._store.report_path

    def remove_method(self, method: str) -> None:
        """Drop a method's models, and those of its alarms that nobody has touched."""
        from rotorwatch.farm import steps

        steps.remove_method(self._store, method)

    def status(self) -> list[TurbineStatus]:
        """The work list: every turbine, the most urgent first."""
        return worklist.work_list(self._opened())

    def alarms(self, *, method: str | None = None) -> list[Alarm]:
        """All alarms and notices, cleared ones too, in the order they were raised."""
        store = self._opened()
        if method is not None and method not in registry.METHODS:
            registry.create(method)  # raises, and lists the methods
        return [found.alarm for found in alarm_book.find(store, alarm_book.Filter(method=method))]

    def set_status(self, alarm_id: str, status: Status, comment: str = "") -> Alarm:
        """Mark an alarm "acknowledged", "dismissed" (as false), "resolved", or "open" again."""
        return self._enter(alarm_id, status, comment)

    def comment(self, alarm_id: str, text: str) -> Alarm:
        """Add a comment to an alarm's history."""
        return self._enter(alarm_id, None, text)

    def history(self, alarm_id: str) -> list[HistoryEntry]:
        """An alarm's comments, changes of status and rises in severity, the oldest first."""
        alarm_book.require(self._opened(), alarm_id)
        return alarm_book.history(self._store, alarm_id)

    def repair(
        self, turbine: str, component: str, at: date | str, *, note: str = "", undo: bool = False
    ) -> None:
        """Record a repair, which ends the component's alarms and gives it a new baseline.

        `undo` takes back one that was recorded by mistake.
        """
        from rotorwatch.store import events

        store, time = self._opened(), to_utc(at)
        holding = turbines.holding(store, turbine)
        part = component.strip().lower().replace(" ", "_").replace("-", "_")
        if part not in COMPONENTS:
            raise RotorwatchError(
                f"There is no component '{component}'. Choose from: {', '.join(COMPONENTS)}."
            )
        if time > max(datetime.now(UTC), holding.last) + timedelta(days=1):
            raise RotorwatchError(
                f"{time:%Y-%m-%d} is in the future. Record a repair once it has been done."
            )
        if not undo:
            events.add_repair(store, turbine, part, time, note)
        elif not events.remove_repair(store, turbine, part, time):
            raise RotorwatchError(
                f"No repair of {turbine}'s {part} was entered for {time:%Y-%m-%d %H:%M}. "
                "'rotorwatch export events' lists the repairs."
            )
        store.db.keep_spare()
        try:
            if tracks.methods(store):
                self._perform(steps=("score",))
        except Busy:
            log.warning("A run is writing to the farm, so the next one will take the repair in.")

    def export(self, what: Literal["scada", "indicators", "events"], file: File) -> int:
        """Write a table as CSV or Parquet, by the file's ending. Returns the number of rows."""
        from rotorwatch.farm import exporting

        return exporting.export(self._opened(), what, Path(file).expanduser())

    def _perform(self, **request: Any) -> Outcome:
        from rotorwatch.farm import steps

        return steps.perform(self._store, steps.Request(**request))

    def _opened(self) -> Store:
        self._store.require()
        self._store.db.check()
        self._store.settings()
        return self._store

    def _import(self, paths: list[File], reading: ReadingOptions) -> Imported:
        from rotorwatch.farm import importing

        return _warned(importing.import_files(self._store, paths, reading))

    def _enter(self, alarm_id: str, status: Status | None, text: str) -> Alarm:
        alarm = alarm_book.enter(self._opened(), alarm_id, status, text)
        self._store.db.keep_spare()
        return alarm


def as_paths(files: File | Iterable[File]) -> list[File]:
    """One path or several, as a list."""
    return [files] if isinstance(files, str | PathLike) else list(files)


def _warned(imported: Imported) -> Imported:
    for warning in summary.warnings(imported):
        log.warning("%s", warning)
    return imported
