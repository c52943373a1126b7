"""The register of turbines: their data, their entries in the settings, and who is retired."""

from dataclasses import dataclass
from datetime import datetime

from rotorwatch import authors
from rotorwatch.errors import RotorwatchError
from rotorwatch.store import parts
from rotorwatch.store.data import turbines
from rotorwatch.store.database import clock, moment, stamp
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import ledger


@dataclass(frozen=True)
class Registered:
    """A turbine. `start` and `end` are its first and last row, and `retired` when it was."""

    turbine: str
    type: str
    site: str
    rated_power_kw: float | None
    start: datetime
    end: datetime
    rows: int
    former_names: tuple[str, ...]
    retired: datetime | None
    retired_by: str


def listing(store: Store) -> list[Registered]:
    """Every turbine that has SCADA data, in order of name."""
    settings, old_names = store.settings(), ledger.old_names(store)
    retired = {name: rest for name, *rest in store.db.query("SELECT * FROM retired")}
    found = []
    for name, holding in turbines.holdings(store).items():
        entry, (time, by) = settings.entry(name), retired.get(name, (None, ""))
        former = tuple(old for old, new in old_names.items() if new == name)
        described = name, entry.type, entry.site, entry.rated_power_kw
        extent = holding.first, holding.last, holding.rows
        found.append(Registered(*described, *extent, former, moment(time), by))
    return found


def logged(store: Store) -> set[str]:
    """The names in the logbook and the status logs, whether or not they have SCADA data."""
    rows = store.db.query(
        "SELECT turbine FROM events WHERE NOT entered "
        "UNION SELECT turbine FROM parts WHERE series = ?",
        parts.STATUS,
    )
    return {name for (name,) in rows}


def retire(store: Store, turbine: str, retired: bool, by: str | None = None) -> None:
    """Take a turbine out of service, or put it back."""
    turbines.holding(store, turbine)
    with store.db.write() as connection:
        if retired:
            sql = "INSERT OR IGNORE INTO retired VALUES (?, ?, ?)"
            connection.execute(sql, [turbine, stamp(clock()), authors.acting(by)])
        elif not connection.execute("DELETE FROM retired WHERE turbine = ?", [turbine]).rowcount:
            raise RotorwatchError(f"{turbine} is not retired. Nothing was changed.")
