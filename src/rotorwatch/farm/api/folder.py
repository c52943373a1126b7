"""What every subject of a farm starts from."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Self

from rotorwatch.farm.request import Request
from rotorwatch.farm.results import Outcome
from rotorwatch.store import settings_file
from rotorwatch.store.folder import Store

File = str | PathLike[str]


class FarmFolder:
    """A farm folder, which need not exist yet."""

    def __init__(self, folder: File) -> None:
        self._store = Store(Path(folder).expanduser())

    @classmethod
    def open(cls, folder: File) -> Self:
        """The farm in a folder. If there is none, the first import creates it."""
        farm = cls(folder)
        settings_file.check_format(farm.path / settings_file.NAME)
        settings_file.warn_of_stray(farm.path / settings_file.NAME)
        return farm

    @property
    def path(self) -> Path:
        """The farm folder."""
        return self._store.path

    def __repr__(self) -> str:
        return f"Farm.open({str(self.path)!r})"

    def _perform(self, request: Request) -> Outcome:
        from rotorwatch.farm import steps

        return steps.perform(self._store, request)

    def _opened(self) -> Store:
        self._store.require()
        self._store.db.check()
        self._store.settings()
        return self._store


def create(store: Store, sites: Mapping[str, str] | None = None) -> bool:
    """Make an empty farm with these turbines' sites, unless there is one. True if it was made."""
    if store.exists:
        return False
    with store.lock():
        store.create()
        for name, site in (sites or {}).items():
            settings_file.update(store.settings_path, ("turbines", name), {"site": site})
    return True


def as_paths(files: File | Iterable[File]) -> list[File]:
    """One path or several, as a list."""
    return [files] if isinstance(files, str | PathLike) else list(files)
