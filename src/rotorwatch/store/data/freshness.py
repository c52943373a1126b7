"""How far the farm's data reaches, once turbines with stray dates are disregarded.

A turbine is stale when its data ends well before the farm's. So one file with a wrong year would
make all the others look stale, unless it is told apart from the others really having stopped.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from rotorwatch.alarms.advice import STALE
from rotorwatch.store import parts
from rotorwatch.store.data import turbines
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.database import stamp
from rotorwatch.store.folder import Store

FAR = timedelta(days=30)
"""Data this far from the rest is more likely misdated than early: exports come at least monthly."""

_CONFIRMING_IMPORTS = 3  # in a row with nothing for the rest, after which those count as stopped


@dataclass(frozen=True)
class Reach:
    """The start of the farm's latest period, and the turbines whose dates stray beyond it."""

    latest: datetime | None
    strays: frozenset[str] = frozenset()


def reach(store: Store, held: Mapping[str, Holding] | None = None) -> Reach:
    """Where the data of the turbines in service ends. `held` saves reading them again."""
    held = turbines.holdings(store) if held is None else held
    retired = turbines.retired(store)
    in_service = [holding for name, holding in held.items() if name not in retired]
    ranked = sorted(in_service or held.values(), key=lambda holding: holding.last, reverse=True)
    for count in range(len(ranked) // 2, 0, -1):
        ahead, rest_end = ranked[:count], ranked[count].last
        if ahead[-1].last - rest_end > STALE and _stray(store, ahead, rest_end, len(ranked)):
            return Reach(rest_end, frozenset(holding.name for holding in ahead))
    return Reach(ranked[0].last if ranked else None)


def _stray(store: Store, ahead: Sequence[Holding], rest_end: datetime, total: int) -> bool:
    """Whether the turbines jumped ahead of the rest, as opposed to going on without them."""
    alone = len(ahead) == 1 and total > 2 and ahead[0].last - rest_end > FAR
    after_gap = not any(_goes_on(store, holding.name, rest_end) for holding in ahead)
    jumped = after_gap or (alone and not _came_in_steps(store, rest_end))
    return jumped and not _confirmed(store, rest_end)


def _goes_on(store: Store, turbine: str, time: datetime) -> bool:
    """Whether a turbine has rows in the days that follow a time."""
    stored = parts.listed(store, parts.SCADA, turbine)
    return any(part.overlaps(time + STALE / 2, time + STALE) for part in stored)


def _came_in_steps(store: Store, rest_end: datetime) -> bool:
    """Whether an import had the rest look stale before the lead grew far."""
    sql = "SELECT 1 FROM ledger WHERE kind = 'import' AND undone IS NULL AND last > ? AND last <= ?"
    return bool(store.db.query(sql, stamp(rest_end + STALE), stamp(rest_end + FAR)))


def _confirmed(store: Store, rest_end: datetime) -> bool:
    """Whether import after import has brought nothing for the rest: then they have stopped."""
    rows = store.db.query(
        "SELECT first > ? FROM ledger WHERE kind = 'import' AND undone IS NULL AND first NOT NULL "
        "ORDER BY id DESC LIMIT ?",
        stamp(rest_end),
        _CONFIRMING_IMPORTS,
    )
    return sum(beyond for (beyond,) in rows) == _CONFIRMING_IMPORTS
