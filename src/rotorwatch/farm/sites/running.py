"""Running several farms side by side, in worker processes or on a Dask cluster."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from rotorwatch import progress
from rotorwatch.cluster import Cluster, joined
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.results import Outcome
from rotorwatch.farm.sites.processes import processes
from rotorwatch.farm.sites.task import FarmRun, Finished
from rotorwatch.parallel import cores, threads
from rotorwatch.phrases import counted
from rotorwatch.store.folder import Store
from rotorwatch.store.presence import marked

log = logging.getLogger(__name__)


def in_processes(runs: Mapping[str, FarmRun], workers: int | None) -> dict[str, Outcome]:
    """Run so many farms at once, by default one a core. They share the cores evenly."""
    count = min(workers or cores(), len(runs))
    share = max(cores() // count, 1)
    with processes(share) as pool:
        return _each(runs, count, lambda run: pool.compute(replace(run, cores=share)))


def on_cluster(
    runs: Mapping[str, FarmRun], address: str, workers: int | None
) -> dict[str, Outcome]:
    """Run so many farms at once, by default one for each thread of the cluster."""
    try:
        with joined(address) as cluster:
            return _each(runs, workers or cluster.count, partial(_where_it_is_seen, cluster))
    except RotorwatchError as error:
        for run in runs.values():
            _notify_of(error, run)
        raise


def _where_it_is_seen(cluster: Cluster, run: FarmRun) -> Finished:
    folder = run.folder.absolute()

    def able() -> list[str]:
        # A new file tells the folder itself from a copy at the same path, whose run would be lost.
        with marked(folder) as mark:
            seeing, blind = cluster.seeing(mark)
        if blind:
            cause = f"The worker {blind[0]} cannot reach the folder {folder}"
            if not seeing:
                raise RotorwatchError(
                    f"{cause}{', nor can any other' if blind[1:] else ''}. Share it with the "
                    "workers under that same path, or leave out --cluster."
                )
            log.warning("%s, so another runs that farm.", cause)
        return seeing

    return cluster.compute_on(able, replace(run, folder=folder))


def _each(
    runs: Mapping[str, FarmRun], count: int, perform: Callable[[FarmRun], Finished]
) -> dict[str, Outcome]:
    def attempt(name: str) -> tuple[str, Finished]:
        try:
            return name, perform(runs[name])
        except RotorwatchError as error:
            _notify_of(error, runs[name])
            return name, Finished(Outcome(problems=[str(error)]))

    outcomes = {}
    with (
        progress.task(f"Running {counted(len(runs), 'farm')}", len(runs)) as advance,
        threads(count) as waiting,
    ):
        for name, finished in waiting.as_finished(attempt, runs):
            for level, text in finished.messages:
                log.log(level, "%s: %s", name, text)
            outcomes[name] = finished.outcome
            advance()
    return {name: outcomes[name] for name in runs}


def _notify_of(error: RotorwatchError, run: FarmRun) -> None:
    """A run tells of its own failure, but not if it never started or its process died."""
    from rotorwatch.farm import unattended

    unattended.report_failure(Store(run.folder), error)
