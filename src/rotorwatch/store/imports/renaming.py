"""Renaming and merging turbines. Call these on a farm that is locked for writing.

A merge is a rename to a name that is in use. Every table with a column `turbine` goes along.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import command
from rotorwatch.store import derived, parts, settings_file
from rotorwatch.store.alarms import reconciling
from rotorwatch.store.data import turbines
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import ledger, partitions, remembered, replaying, undoing
from rotorwatch.store.imports.ledger import Change, Memo, Setting
from rotorwatch.store.imports.replaying import Rewrite
from rotorwatch.store.parts import Revision
from rotorwatch.store.results import pipeline_states

_LONGEST_NAME = 200
_MOVED_OTHERWISE = ("parts", "tracks", "changes")


@dataclass(frozen=True)
class Renamed:
    """`merged` means that the new name had SCADA data. It kept its own value in each conflict."""

    old: str
    new: str
    merged: bool = False
    conflicts: int = 0


class _Carried(NamedTuple):
    """A row that went to the new name, by its key; or, whole, one that was there already."""

    table: str
    row: dict[str, Any]
    duplicate: bool


def rename(store: Store, old: str, new: str, by: str | None = None) -> Renamed:
    """Give all that is stored under one name to another, and remember the old for later files."""
    new = _checked(old, new)
    if not partitions.of_turbine(store, old):
        if now := ledger.old_names(store).get(old):
            raise RotorwatchError(f"'{old}' has been renamed already: it is now '{now}'.")
        turbines.holding(store, old)  # raises, and lists the turbines
    merged = bool(turbines.holdings(store, new))
    entry = replace(ledger.draft(store, "rename", by), turbines=(old, new))
    rewrite = replaying.apply(store, entry)
    settings = _copy_register_entry(store, old, new)  # first, so that no kill can lose it
    with _moving(store, rewrite, old, new) as connection:
        if merged:  # the turbine that stays is in service, or not, as before
            connection.execute("DELETE FROM retired WHERE turbine = ?", [old])
        memo = Memo(settings=settings, carried=_carry(connection, old, new))
        reconciling.join(connection, new)
        ledger.record(connection, replace(entry, memo=memo))
    settings_file.update(store.settings_path, ("turbines",), {old: None})
    return Renamed(old, new, merged, rewrite.overlap.overwritten)


def undo(store: Store, old: str, new: str, by: str | None = None) -> Renamed:
    """Take back a rename, or part two merged turbines again."""
    entry = _latest(store, old, new)
    rewrite = replaying.undo(store, entry)
    with _moving(store, rewrite, new, old) as connection:
        ledger.mark_undone(connection, entry, by)
        _carry_back(connection, [_Carried(*row) for row in entry.memo.carried], old, new)
        if emptied := turbines.exists(connection, old) and not turbines.exists(connection, new):
            _carry(connection, new, old)  # what has been entered since, too
    if emptied:
        _copy_register_entry(store, new, old)
        settings_file.update(store.settings_path, ("turbines",), {new: None})
    else:
        remembered.restore(store, entry.memo.settings)
    return Renamed(old, new, merged=not emptied)


def _checked(old: str, new: str) -> str:
    new = new.strip()
    if not new or not new.isprintable() or len(new) > _LONGEST_NAME:
        raise RotorwatchError(
            f"The new name must be one line of 1 to {_LONGEST_NAME} printable characters."
        )
    if new == old:
        raise RotorwatchError(f"'{old}' has that name already. Nothing was changed.")
    return new


def _latest(store: Store, old: str, new: str) -> Change:
    """The rename to take back. Nothing that stands may have built on it."""
    standing = ledger.entries(store, "rename", "import", standing=True)
    renames = [entry for entry in standing if entry.kind == "rename"]
    found = [entry for entry in renames if entry.turbines == (old, new)]
    if not found:
        raise RotorwatchError(
            f"'{old}' has not been renamed '{new}'. The former names are listed by: "
            + command("turbines", store.path)
        )
    for later in reversed(standing[standing.index(found[-1]) + 1 :]):
        if later.kind == "rename" and {old, new}.intersection(later.turbines):
            first, second = later.turbines
            raise RotorwatchError(f"'{first}' has since been renamed '{second}'. Undo that first.")
        if old in later.memo.old_names:
            raise RotorwatchError(
                f"Import {later.id} has since stored rows of '{old}' under '{new}'. Undo that "
                "first, and import it again afterwards: "
                + command(f"imports undo {later.id}", store.path)
            )
    return found[-1]


@contextmanager
def _moving(store: Store, rewrite: Rewrite, source: str, target: str) -> Iterator[Connection]:
    """Commit a rewrite. A record that moves whole to an unused name takes its models along."""
    unused = all(
        partition.series == partitions.LOGBOOK for partition in partitions.of_turbine(store, target)
    )
    found = pipeline_states.load(store, turbine=source) if unused else []
    models = [
        parts.put(store, part.series, target, part.name, parts.get(store, part))
        for state in found
        for part in parts.listed(store, parts.of_method("models", state.method), source)
    ]
    sql = "SELECT step, method, ?, first, last FROM changes WHERE turbine = ?"
    pending = store.db.query(sql, target, source)
    with undoing.committing(store, rewrite) as connection:
        yield connection
        if found and not turbines.exists(connection, source):
            Revision(models).commit(connection)
            for state in found:
                derived.score_again(connection, replace(state, turbine=target))
            connection.executemany("INSERT INTO changes VALUES (?, ?, ?, ?, ?)", pending)


def _copy_register_entry(store: Store, old: str, new: str) -> list[Setting]:
    """Give the new name what the old one's entry says and its own does not."""
    settings = store.settings()
    theirs, own = (
        settings.entry(name).model_dump(mode="json", exclude_defaults=True) for name in (old, new)
    )
    settings_file.copy_entry(store.settings_path, old, new)
    lacking = {key: value for key, value in theirs.items() if key not in own}
    taken = remembered.keep(store, ("turbines", new), lacking) if new in settings.turbines else []
    return [*taken, *(Setting(("turbines", old), key, theirs[key], None) for key in theirs)]


def _carry(connection: Connection, old: str, new: str) -> list[_Carried]:
    """Move the rows of every table that names turbines. Imported events have moved already."""
    carried = []
    tables = connection.execute(
        "SELECT t.name FROM sqlite_master t, pragma_table_info(t.name) c "
        "WHERE t.type = 'table' AND c.name = 'turbine' ORDER BY 1"
    ).fetchall()
    for (table,) in tables:
        if table not in _MOVED_OTHERWISE:
            sql = "SELECT name FROM pragma_table_info(?) WHERE pk"
            key = [name for (name,) in connection.execute(sql, [table])]
            rows = _rows(connection, table, old)
            sql = f'UPDATE OR IGNORE "{table}" SET turbine = ? WHERE turbine = ?'
            connection.execute(sql, [new, old])
            twice = _rows(connection, table, old)
            connection.execute(f'DELETE FROM "{table}" WHERE turbine = ?', [old])
            carried += [_Carried(table, row, True) for row in twice]
            carried += [
                _Carried(table, {name: row[name] for name in key or row}, False)
                for row in rows
                if row not in twice
            ]
    return carried


def _rows(connection: Connection, table: str, turbine: str) -> list[dict[str, Any]]:
    cursor = connection.execute(f'SELECT * FROM "{table}" WHERE turbine = ?', [turbine])
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor]


def _carry_back(connection: Connection, carried: Sequence[_Carried], old: str, new: str) -> None:
    for table, row, duplicate in carried:
        values = row if duplicate else row | {"turbine": new}
        names, marks = ", ".join(f'"{name}"' for name in values), ", ".join("?" * len(values))
        if duplicate:
            sql = f'INSERT OR IGNORE INTO "{table}" ({names}) VALUES ({marks})'
            connection.execute(sql, [*values.values()])
        else:
            sql = f'UPDATE OR IGNORE "{table}" SET turbine = ? WHERE ({names}) IS ({marks})'
            connection.execute(sql, [old, *values.values()])
