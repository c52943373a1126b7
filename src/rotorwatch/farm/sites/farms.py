"""Several farm folders, run and ranked together."""

import os
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path
from typing import Self, TypeVar

from rotorwatch.alarms.advice import TurbineStatus
from rotorwatch.alarms.records import Alarm
from rotorwatch.authors import acting
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import selection
from rotorwatch.farm.api.folder import File, as_paths
from rotorwatch.farm.farm import Farm
from rotorwatch.farm.results import Outcome
from rotorwatch.farm.sites.listing import Listing, by_time, by_urgency, gather
from rotorwatch.schema.times import to_utc
from rotorwatch.store.data.turbines import UnknownTurbine

T = TypeVar("T")


class Farms:
    """Several sites: `Farms.open(["north", "south"]).run()`.

    A farm that is broken, locked or missing does not raise. It is among the result's problems,
    and the others go on. `folders` has each farm's folder by its name.
    """

    def __init__(self, folders: Iterable[File]) -> None:
        self.folders = named(Path(folder).expanduser() for folder in as_paths(folders))
        if not self.folders:
            raise RotorwatchError("Name at least one farm folder.")

    @classmethod
    def open(cls, folders: Iterable[File]) -> Self:
        """The farms in some folders. Each is named after its folder."""
        return cls(folders)

    def __repr__(self) -> str:
        return f"Farms.open({[str(folder) for folder in self.folders.values()]!r})"

    def run(
        self,
        *,
        train_until: date | str | None = None,
        method: str | None = None,
        cluster: str | None = None,
        workers: int | None = None,
    ) -> dict[str, Outcome]:
        """Run each farm on the exports that its settings list, and return the outcomes by name.

        A farm is one task, for a worker process here or a worker of the Dask `cluster`. `workers`
        limits how many farms run at once.
        """
        from rotorwatch.farm.sites import running
        from rotorwatch.farm.sites.task import FarmRun

        if workers is not None and workers < 1:
            raise RotorwatchError(f"The number of workers must be at least 1, not {workers}.")
        selection.check_method(method)
        until = to_utc(train_until) if train_until else None
        runs = {name: FarmRun(path, until, method, acting()) for name, path in self.folders.items()}
        if cluster:
            return running.on_cluster(runs, cluster, workers)
        return running.in_processes(runs, workers)

    def status(
        self,
        *,
        turbine: str | None = None,
        component: str | None = None,
        standing: bool | None = None,
    ) -> Listing[TurbineStatus]:
        """One work list, the most urgent turbine of any farm first. See `Farm.status`."""
        part = selection.component_named(component)

        def read(farm: Farm) -> list[TurbineStatus]:
            return farm.status(turbine=turbine, component=part, standing=standing)

        return by_urgency(self._gather(read, turbine))

    def alarms(
        self,
        *,
        method: str | None = None,
        turbine: str | None = None,
        component: str | None = None,
        standing: bool | None = None,
    ) -> Listing[Alarm]:
        """Every farm's alarms, in the order they were raised. See `Farm.alarms`."""
        selection.check_method(method)
        part = selection.component_named(component)

        def read(farm: Farm) -> list[Alarm]:
            return farm.alarms(method=method, turbine=turbine, component=part, standing=standing)

        return by_time(self._gather(read, turbine))

    def _gather(self, read: Callable[[Farm], list[T]], turbine: str | None) -> Listing[T]:
        """A turbine need be in only one of the farms."""
        lacking: list[Path] = []

        def read_folder(folder: Path) -> list[T]:
            try:
                return read(Farm.open(folder))
            except UnknownTurbine:
                lacking.append(folder)
                return []

        found = gather(self.folders, read_folder)
        if len(lacking) == len(self.folders):
            raise RotorwatchError(
                f"None of the farms has a turbine '{turbine}'. 'rotorwatch status --farm DIR' "
                "lists a farm's turbines."
            )
        return found


def named(folders: Iterable[Path]) -> dict[str, Path]:
    """Each folder once, by its own name, after as many of its parents' as tell it from the rest."""
    distinct: dict[str, Path] = {}
    for folder in folders:
        distinct.setdefault(os.path.normcase(os.path.realpath(folder)), folder)
    # Links are not followed here: a farm goes by the name that its user gave.
    parts = {
        folder: Path(os.path.normpath(folder.absolute())).parts for folder in distinct.values()
    }
    endings = Counter(path[-depth:] for path in parts.values() for depth in _depths(path))

    def name(path: tuple[str, ...]) -> str:
        own = (path[-depth:] for depth in _depths(path) if endings[path[-depth:]] == 1)
        return Path(*next(own, path)).as_posix()

    return {name(path): folder for folder, path in parts.items()}


def _depths(path: tuple[str, ...]) -> range:
    return range(1, len(path) + 1)
