"""Taking back an import, and removing rows. Call these on a farm that is locked for writing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime

from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import day
from rotorwatch.store import derived, settings_file
from rotorwatch.store.data import turbines
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import ledger, partitions, remembered, replaying
from rotorwatch.store.imports.ledger import Import
from rotorwatch.store.imports.replaying import Rewrite
from rotorwatch.store.results import pipeline_states


@dataclass(frozen=True)
class Undone:
    """An entry that has been taken back.

    `gone` counts the SCADA rows that the farm lost by it, and is negative if rows came back.
    `turbines` are those whose rows changed, and `emptied` those that no longer exist. `settings`
    names the keys that were put back.
    """

    entry: Import
    gone: int
    turbines: tuple[str, ...]
    emptied: tuple[str, ...]
    settings: tuple[str, ...]


def undo(store: Store, number: int | str, by: str | None = None) -> Undone:
    """Make the farm's rows what they would be without an import or a removal."""
    entry = ledger.require(store, number)
    if entry.undone:
        raise RotorwatchError(
            f"Import {entry.id} was undone already, on {day(entry.undone)}. Nothing was changed."
        )
    before = turbines.holdings(store)
    rewrite = replaying.undo(store, entry)
    with committing(store, rewrite) as connection:
        entry = ledger.mark_undone(connection, entry, by)
        connection.execute("DELETE FROM sources WHERE entry = ?", [entry.id])
    changed = tuple(sorted({partition.turbine for partition in rewrite.refills}))
    emptied = tuple(sorted(before.keys() - turbines.holdings(store).keys()))
    settings_file.unregister_blank(store.settings_path, emptied)
    return Undone(
        entry.listed(), rewrite.gone, changed, emptied, remembered.take_back(store, entry)
    )


def remove(
    store: Store, turbine: str, start: datetime | None, end: datetime | None, by: str | None = None
) -> Import:
    """Remove a turbine's SCADA rows from `start` up to `end`; with neither, its logs too."""
    if not partitions.of_turbine(store, turbine):
        turbines.holding(store, turbine)  # raises, and lists the turbines
    if start and end and end <= start:
        raise RotorwatchError(
            f"The period ends on {day(end)}, which is not after its start. The end is the first "
            "time that stays: for one day, give that day and the next."
        )
    bounds = {key: time for key, time in (("start", start), ("end", end)) if time}
    entry = replace(ledger.draft(store, "removal", by), turbines=(turbine,), options=bounds)
    rewrite = replaying.apply(store, entry)
    if not rewrite.refills:
        holding = turbines.holding(store, turbine)
        raise RotorwatchError(
            f"{turbine} has no rows in that period. Its data runs from {day(holding.first)} to "
            f"{day(holding.last)}. Nothing was changed."
        )
    entry = replace(
        entry,
        removed=rewrite.gone,
        start=min(rewrite.cuts, default=None),
        end=max(rewrite.cuts, default=None),
    )
    with committing(store, rewrite) as connection:
        ledger.record(connection, entry)
    settings_file.unregister_blank(store.settings_path, {turbine} - turbines.holdings(store).keys())
    return entry.listed()


@contextmanager
def committing(store: Store, rewrite: Rewrite) -> Iterator[Connection]:
    """Put a rewrite in force. After the block, deal with what was made from the earlier rows."""
    earliest: dict[str, datetime] = {}
    for partition, refill in rewrite.refills.items():
        if partition.series != partitions.LOGBOOK:
            earliest[partition.turbine] = min(
                refill.span[0], earliest.get(partition.turbine, refill.span[0])
            )
    found = {name: pipeline_states.load(store, turbine=name) for name in earliest}
    with partitions.committing(
        store, rewrite.refills, rewrite.traces, rewrite.doubtful
    ) as connection:
        yield connection
        for name, since in earliest.items():
            if turbines.exists(connection, name):
                _distrust(connection, found[name], since)
            else:
                derived.forget(connection, name, found[name])


def _distrust(
    connection: Connection, found: Sequence[pipeline_states.PipelineState], since: datetime
) -> None:
    for state in found:
        # A model that learned from rows now gone must not stay, even if no new one can be trained.
        if state.training.until and since < state.training.until:
            derived.train_again(connection, state, "its training data has changed; train it again")
        else:
            derived.score_again(connection, state)
