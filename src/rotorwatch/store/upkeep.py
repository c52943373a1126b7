"""What happens around every run: the lock, the search for damage, and tidying up."""

import logging
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from rotorwatch import files
from rotorwatch.errors import RotorwatchError
from rotorwatch.store import derived, parts, settings_file
from rotorwatch.store.data import turbines
from rotorwatch.store.database import Connection, DamagedDatabase
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part, Revision
from rotorwatch.store.results import pipeline_states

log = logging.getLogger(__name__)

_PART = re.compile(r"[\w-]+\.[0-9a-f]{16}\.(parquet|json|safetensors)")


@contextmanager
def writing(store: Store, *, create: bool = False) -> Iterator[list[Part]]:
    """Hold the lock on a farm that is whole. Yields the imported parts found lost just now."""
    settings_file.check_format(store.settings_path)
    with suppress(DamagedDatabase):
        if store.exists or not create:
            store.require()
    store.settings()
    with store.founding():
        try:
            store.db.check()
        except DamagedDatabase:
            store.db.restore()
            log.warning(
                "%s was damaged or missing, and has been restored from its spare copy.",
                store.db.path,
            )
        settings_file.note_format(store.settings_path)
        lost = _set_damage_aside(store, _suspects(store))
        try:
            with store.db.kept_open():
                yield lost
        except RotorwatchError:
            with suppress(RotorwatchError):  # after a full disk, this gives the space back
                _tidy(store)
            raise
        _tidy(store)


def mend(store: Store) -> list[Part]:
    """Check every part, once one has turned out damaged. Returns the imported ones that are."""
    return _set_damage_aside(store, parts.everything(store))


def losses(store: Store) -> list[str]:
    """A message for each damaged file of imported data whose rows have not come back."""
    rows = store.db.query(
        "SELECT series, turbine, name, file, coalesce(parts.rows, 0) >= losses.rows "
        "FROM losses LEFT JOIN parts USING (series, turbine, name) ORDER BY 1, 2, 3"
    )
    messages = []
    for series, turbine, name, file, refilled in rows:
        aside = _aside(store, file)
        if aside.exists() and not refilled:
            what = "SCADA data" if series == parts.SCADA else "status log"
            messages.append(
                f"{store.parts_folder / file} was damaged, so the farm lacks {turbine}'s {what} of "
                f"{Path(name).stem}. Import it again; or, to go on without it, delete {aside}."
            )
        else:
            with store.db.write() as connection:
                connection.execute("DELETE FROM losses WHERE file = ?", [file])
    return messages


def _aside(store: Store, file: str) -> Path:
    return store.parts_folder / "damaged" / f"{file.replace('/', '-')}.damaged"


def _set_damage_aside(store: Store, suspects: Iterable[Part]) -> list[Part]:
    """Take damaged parts out of the farm, and mark what was made from them to be made again."""
    damaged = [part for part in suspects if not parts.is_whole(store, part)]
    for part in damaged:
        path = part.path(store)
        if part.series in parts.IMPORTED:
            aside = _aside(store, f"{part.folder}/{part.file}")
            files.write(aside, path.read_bytes() if path.exists() else b"", durable=True)
            log.warning("%s is damaged or missing, and has been set aside.", path)
        elif part.series == parts.LEDGER:
            log.warning("%s is damaged or missing, so some imports can no longer be undone.", path)
        else:
            log.warning("%s is damaged or missing, and will be rebuilt.", path)
        found = pipeline_states.load(store, turbine=part.turbine)
        of_group = pipeline_states.load(store, part.series.removesuffix("-state"))
        grouped = [state for state in of_group if state.group == part.turbine]
        held = turbines.holdings(store, part.turbine).get(part.turbine)
        with store.db.write() as connection:
            Revision(removed=[part]).commit(connection)
            for state in found:
                _start_again(connection, state, part)
            for state in grouped:  # the plots need the checkpoint that is gone
                pipeline_states.save(connection, replace(state, judged=""))
            if part.series in parts.IMPORTED:
                _note_loss(connection, part, held)
            elif part.series == parts.LEDGER:
                from rotorwatch.store.imports import ledger

                ledger.mark_damaged(connection, part)
    return [part for part in damaged if part.series in parts.IMPORTED]


def _start_again(connection: Connection, state: pipeline_states.PipelineState, part: Part) -> None:
    what, _, method = part.series.partition("/")
    if what == "models" and method == state.method:
        derived.train_again(connection, state, "its model was damaged; train it again")
    elif method in ("", state.method):
        derived.score_again(connection, state)


def _note_loss(connection: Connection, part: Part, held: turbines.Holding | None) -> None:
    connection.execute(
        "INSERT INTO losses VALUES (?, ?, ?, ?, ?) "
        "ON CONFLICT (series, turbine, name) DO UPDATE SET rows = max(rows, excluded.rows)",
        [part.series, part.turbine, part.name, part.rows, f"{part.folder}/{part.file}"],
    )
    connection.execute("DELETE FROM sources")  # so that the next import reads every file again
    turbines.recount(connection, part.turbine, held.signals if held else ())
    if part.first and part.last:
        pipeline_states.note_changes(connection, part.turbine, [(part.first, part.last)])


def _suspects(store: Store) -> list[Part]:
    """Parts that are gone, have another size, or were written to after the last run ended.

    Checking every checksum on every run would take longer with each year of history. Damage that
    shows in none of these ways is found when the part is read.
    """
    checked = store.db.spare.stat().st_mtime_ns if store.db.spare.exists() else 0
    suspect = set()
    for folder, sizes in parts.inventory(store).items():
        root = f"{store.parts_folder}/{folder}"
        for name, size in sizes.items():
            try:
                found = os.stat(f"{root}/{name}")  # noqa: PTH116 (several times as fast)
            except FileNotFoundError:
                suspect.add((folder, name))
            else:
                if found.st_size != size or found.st_mtime_ns >= checked:
                    suspect.add((folder, name))
    if not suspect:
        return []
    return [part for part in parts.everything(store) if (part.folder, part.file) in suspect]


def _tidy(store: Store) -> None:
    """Delete the files that nothing refers to; not before the spare copy has let go of them too."""
    store.db.write_spare()
    wanted = parts.inventory(store)
    with store.db.write():  # keeps out a comment's copy, whose temporary file is still in use
        spent = [*store.path.glob(files.TEMPORARY), *store.parts_folder.glob(files.TEMPORARY)]
    root, vacated = str(store.parts_folder), []
    for folder, subfolders, names in os.walk(root):
        listed = wanted.get(folder[len(root) + 1 :].replace(os.sep, "/"), {})
        unlisted = [name for name in names if name not in listed and _PART.fullmatch(name)]
        spent += [Path(folder, name) for name in unlisted]
        if unlisted and not listed and not subfolders:
            vacated.append(Path(folder))
    for path in spent:
        with suppress(OSError):  # Windows keeps a file that a reader has open; next time, then
            path.unlink()
    for path in vacated:
        with suppress(OSError):
            path.rmdir()
