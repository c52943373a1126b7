"""What the farm remembers of its imports: which files it has read, and how it named columns."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from rotorwatch import files
from rotorwatch.store.database import Connection
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states


class Seen:
    """Lets a daily run on a growing folder read only the files that are new or have changed.

    `options` are whatever else decides how a file is read.
    """

    def __init__(self, store: Store, *options: object) -> None:
        self.skipped = 0
        self._known = dict(store.db.query("SELECT path, state FROM sources"))
        self._options = pipeline_states.fingerprint(*options)
        self._found: dict[Path | None, tuple[str, tuple[int, ...]]] = {}

    def unchanged(self, file: Path) -> bool:
        """Whether the file was imported whole, as it is now. Ask before reading it."""
        try:
            found = file.stat()
        except OSError:
            return False
        key = files.digest(bytes(file.resolve()))
        marks = found.st_size, found.st_mtime_ns, found.st_ctime_ns
        self._found[file] = key, marks
        same = (
            pipeline_states.fingerprint(self._options, *marks) in self._known.get(key, "").split()
        )
        self.skipped += same
        return same

    def record(
        self,
        connection: Connection,
        imported: Iterable[Path | None],
        entry: int,
        alike: Iterable[Sequence[object]],
    ) -> None:
        """Note files as read, under each of some sets of options that would read them `alike`.

        Undoing the ledger's `entry` has them read again.
        """
        options = sorted({pipeline_states.fingerprint(*each) for each in alike})
        rows = sorted(
            (key, " ".join(pipeline_states.fingerprint(each, *marks) for each in options), entry)
            for key, marks in (self._found[file] for file in imported if file in self._found)
        )
        connection.executemany("INSERT OR REPLACE INTO sources VALUES (?, ?, ?)", rows)


class Mappings:
    """Every name that each source column has been stored under."""

    def __init__(self, store: Store) -> None:
        self._sources: dict[str, set[str]] = defaultdict(set)
        for source, target in store.db.query("SELECT source, target FROM mappings"):
            self._sources[target].add(source)

    def abandoned(self, corrected: Sequence[str], now: Sequence[tuple[str, str]]) -> set[str]:
        """The names that only the corrected columns had, and that a table no longer gives them."""
        sources, targets = set(corrected), {target for _, target in now}
        return {name for name, had in self._sources.items() if had <= sources} - targets

    def record(self, connection: Connection, pairs: Iterable[tuple[str, str]]) -> None:
        connection.executemany("INSERT OR IGNORE INTO mappings VALUES (?, ?)", sorted(set(pairs)))
