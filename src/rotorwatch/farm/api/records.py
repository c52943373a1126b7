"""Repairs and the register of turbines."""

import logging
from datetime import UTC, date, datetime, timedelta

from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.api.folder import FarmFolder
from rotorwatch.farm.request import Request
from rotorwatch.signals.components import COMPONENTS
from rotorwatch.signals.times import to_utc
from rotorwatch.store import tracks, turbines
from rotorwatch.store.folder import Busy

log = logging.getLogger(__name__)


class Records(FarmFolder):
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
        """Record a repair, which ends the component's alarms and gives it a new baseline.

        `undo` takes back one that was recorded by mistake. `by` defaults to the login name.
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
            events.add_repair(store, turbine, part, time, note, by=by)
        elif not events.remove_repair(store, turbine, part, time):
            raise RotorwatchError(
                f"No repair of {turbine}'s {part} was entered for {time:%Y-%m-%d %H:%M}. "
                "'rotorwatch export events' lists the repairs."
            )
        store.db.keep_spare()
        try:
            if tracks.methods(store):
                self._perform(Request(("score",)))
        except Busy:
            log.warning("A run is writing to the farm, so the next one will take the repair in.")
