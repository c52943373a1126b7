"""Putting a farm's records right: its imports, its turbines and their repairs."""

import logging
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING, TypeVar

from rotorwatch.errors import Busy, RotorwatchError
from rotorwatch.farm.api.folder import FarmFolder
from rotorwatch.farm.request import Request, Step
from rotorwatch.farm.selection import component_named
from rotorwatch.phrases import command
from rotorwatch.schema.times import to_utc
from rotorwatch.store import upkeep
from rotorwatch.store.data import turbines
from rotorwatch.store.parts import DamagedPart
from rotorwatch.store.results import pipeline_states

if TYPE_CHECKING:
    from rotorwatch.store.data.events import RepairEntry
    from rotorwatch.store.imports.ledger import Import
    from rotorwatch.store.imports.register import Registered
    from rotorwatch.store.imports.renaming import Renamed
    from rotorwatch.store.imports.undoing import Undone

log = logging.getLogger(__name__)

T = TypeVar("T")


class Records(FarmFolder):
    """`by` says who makes an entry, and defaults to the login name."""

    def imports(self) -> "list[Import]":
        """The ledger: every import and removal, undone ones too, the oldest first."""
        from rotorwatch.store.imports import ledger

        return ledger.listing(self._opened())

    def undo_import(self, import_id: int | str, *, by: str | None = None) -> "Undone":
        """Take back any import or removal. Later ones stay, and the farm is rescored."""
        from rotorwatch.store.imports import undoing

        return self._correct(lambda: undoing.undo(self._store, import_id, by))

    def remove_rows(
        self,
        turbine: str,
        start: date | str | None = None,
        end: date | str | None = None,
        *,
        by: str | None = None,
    ) -> "Import":
        """Remove a turbine's SCADA rows from `start` up to `end`; with neither, its logs too.

        The removal goes into the ledger, so `undo_import` takes it back.
        """
        from rotorwatch.store.imports import undoing

        first, until = (None if time is None else to_utc(time) for time in (start, end))
        return self._correct(lambda: undoing.remove(self._store, turbine, first, until, by))

    def turbines(self) -> "list[Registered]":
        """The register: every turbine with data, retired ones too, in order of name."""
        from rotorwatch.store.imports import register

        return register.listing(self._opened())

    def rename_turbine(
        self, old: str, new: str, *, undo: bool = False, by: str | None = None
    ) -> "Renamed":
        """Rename a turbine, or merge it into an existing one, with all that was entered on it.

        Later files may use the old name. `undo` takes a rename or a merge back.
        """
        from rotorwatch.store.imports import renaming

        change = renaming.undo if undo else renaming.rename
        return self._correct(lambda: change(self._store, old, new, by))

    def retire_turbine(self, name: str, *, undo: bool = False, by: str | None = None) -> None:
        """Expect no more data of a turbine, and take it off the work list. Its records stay."""
        from rotorwatch.store.imports import register

        register.retire(self._opened(), name, not undo, by)
        self._store.db.keep_spare()

    def repairs(self, turbine: str | None = None) -> "list[RepairEntry]":
        """The repairs that people entered, and the logbook entries that read as repairs."""
        from rotorwatch.store.data import events

        found = events.repairs(self._opened(), turbine)
        if turbine is not None and not found:
            turbines.holding(self._store, turbine)  # raises if the name is misspelt
        return found

    def repair(
        self,
        turbine: str,
        component: str,
        at: date | str,
        *,
        note: str = "",
        undo: bool = False,
        by: str | None = None,
    ) -> None:
        """Record a repair, which the next days' data checks. A cured part is learned afresh.

        `undo` takes back one that was recorded by mistake, or overrules a logbook entry that was
        taken as one.
        """
        from rotorwatch.store.data import events

        store, time = self._opened(), to_utc(at)
        if (part := component_named(component)) is None:
            raise RotorwatchError("Name the component that was repaired, such as gearbox.")
        if not undo:
            latest = max(datetime.now(UTC), turbines.holding(store, turbine).last)
            if time > latest + timedelta(days=1):
                raise RotorwatchError(
                    f"{time:%Y-%m-%d} is in the future. Record a repair once it has been done."
                )
            events.add_repair(store, turbine, part, time, note, by=by)
        elif not events.remove_repair(store, turbine, part, time, by=by):
            turbines.holding(store, turbine)
            raise RotorwatchError(
                f"No repair of {turbine}'s {part} was entered for {time:%Y-%m-%d %H:%M}. "
                f"The repairs are listed by: {command('turbines repairs', self.path)}"
            )
        store.db.keep_spare()
        self._catch_up("score")

    def _correct(self, change: Callable[[], T]) -> T:
        """Change the imported rows, and bring the alarms and the report into line."""
        with upkeep.writing(self._store):
            try:
                result = change()
            except DamagedPart:
                upkeep.mend(self._store)
                result = change()
        self._catch_up("train", "score", report=self._store.report_path.exists())
        return result

    def _catch_up(self, *steps: Step, report: bool = False) -> None:
        """The change is stored by now, so whatever stops the rescoring is only a warning."""
        if not (pipeline_states.methods(self._store) and turbines.holdings(self._store)):
            steps = ()
        if report:
            steps = (*steps, "report")
        if not steps:
            return
        try:
            outcome = self._perform(Request(steps))
        except Busy:
            log.warning("A run is writing to the farm, so the next one will take the change in.")
        except RotorwatchError as error:
            log.warning("The change is stored, and the next run will take it in. %s", error)
        else:
            for problem in (*outcome.problems, *outcome.errors):
                log.warning("%s", problem)
