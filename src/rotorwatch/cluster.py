"""Workers on a Dask cluster. A turbine's task carries its data; a farm's needs the folder."""

import logging
import os
import re
import socket
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from rotorwatch.errors import RotorwatchError, import_extra
from rotorwatch.parallel import Workers, local_workers, threads
from rotorwatch.version import __version__

T = TypeVar("T")
U = TypeVar("U")

CONNECT_PATIENCE = 10.0
"""Seconds to wait for the scheduler, and again for its first worker."""

WORKER_PATIENCE = 60.0
"""Seconds that a cluster may be without any worker in the middle of a run."""

_ATTEMPTS = 3
_ADDRESS = re.compile(r"(?:(?:tcp|tls|ws|wss)://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):(\d{1,5})")


def workers_at(cluster: str | None, *, needed: bool = True) -> AbstractContextManager[Workers]:
    """The workers of the Dask scheduler at an address, or with None those of this machine.

    Work that will send no task says it is not `needed`, and is spared loading Dask and joining.
    A wrong address is refused all the same.
    """
    if cluster and needed:
        return joined(cluster)
    if cluster:
        _knock(cluster)
    return local_workers()


class ClusterError(RotorwatchError):
    """The cluster cannot do the work."""


@dataclass(frozen=True)
class Cluster(Workers):
    """The workers of a Dask scheduler. `count` is the threads they had when this one joined."""

    client: Any = field(repr=False)
    address: str
    _deserted: threading.Event = field(default_factory=threading.Event, repr=False)

    def each(self, job: Callable[[U], T], items: Iterable[U]) -> Iterator[T]:
        with threads(self.count) as local:
            yield from local.each(job, items)

    def compute(self, task: Callable[[], T]) -> T:
        return self._result(self._submit(task))

    def compute_on(self, able: Callable[[], list[str]], task: Callable[[], T]) -> T:
        """Run a task on one of the workers that `able` names. If they all go, it is asked again."""
        for _ in range(_ATTEMPTS):
            self._await_workers()
            if not (chosen := able()):
                continue
            future = self._submit(task, chosen)
            if self._finishes(future, chosen):
                return self._outcome(future)
            future.cancel()
        raise self._lost("workers keep dying, probably for lack of memory")

    def seeing(self, path: Path) -> tuple[list[str], list[str]]:
        """The addresses of the workers that see a file, and of those that do not."""
        with self._scheduler():
            found = self.client.run(os.path.exists, str(path), on_error="ignore")
        return [w for w in found if found[w]], [w for w in found if not found[w]]

    def _submit(self, task: Callable[[], T], chosen: list[str] | None = None) -> Future[T]:
        with self._scheduler():
            executor = self.client.get_executor(pure=False, workers=chosen) if chosen else None
            return (executor or self.executor).submit(_Task(task, __version__))

    def _result(self, future: Future[T]) -> T:
        while not self._finishes(future):
            self._await_workers()
        return self._outcome(future)

    def _finishes(self, future: Future[T], chosen: Collection[str] = ()) -> bool:
        """Wait for a task. False if no worker, or none of the chosen, is left to do it."""
        while not (future.cancelled() or wait([future], timeout=1.0).done):
            present = self._workers()
            if not (present & set(chosen) if chosen else present):
                return future.done()
        return True

    def _outcome(self, future: Future[T]) -> T:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            raise self._lost("workers keep dying, probably for lack of memory") from None
        except CancelledError:
            raise self._lost("its scheduler has gone") from None

    def _await_workers(self) -> None:
        deadline = time.monotonic() + WORKER_PATIENCE
        while not self._workers():
            if self._deserted.is_set() or time.monotonic() > deadline:
                self._deserted.set()  # so that the tasks still to come do not each wait as long
                raise self._lost("all its workers have gone")
            time.sleep(0.25)

    def _workers(self) -> set[str]:
        if self.client.status != "running":
            raise self._lost("its scheduler has gone")
        with self._scheduler():
            return set(self.client.nthreads())

    @contextmanager
    def _scheduler(self) -> Iterator[None]:
        """What Dask raises without a scheduler depends on how far it is with noticing."""
        try:
            yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, OSError | AttributeError):
                raise
            raise self._lost("its scheduler has gone") from error

    def _lost(self, cause: str) -> ClusterError:
        return ClusterError(
            f"The cluster at {self.address} stopped: {cause}. What was finished is kept. Restart "
            "the cluster and run the command again, or leave out --cluster."
        )


@dataclass(frozen=True)
class _Task:
    """A task as it travels. It checks the version again, because a worker may join at any time."""

    task: Callable[[], Any]
    version: str

    def __call__(self) -> Any:
        if self.version != __version__:
            raise _mismatch("A worker", __version__, self.version)
        _use_one_blas_thread()
        return self.task()


@cache
def _use_one_blas_thread() -> None:
    """As in a local run: sums are then added in the same order, so results are the same."""
    threadpool_limits(1, user_api="blas")


@contextmanager
def joined(address: str) -> Iterator[Cluster]:
    """The cluster whose scheduler is at an address."""
    distributed = import_extra("distributed", "cluster")
    _host_and_port(address)
    secure = address.startswith(("tls://", "wss://"))
    if secure and distributed.Security().get_connection_args("client")["ssl_context"] is None:
        raise ClusterError(
            f"{address} needs certificates. Set distributed.comm.tls in Dask's configuration."
        )
    with _hushed():
        try:
            client = distributed.Client(address, timeout=CONNECT_PATIENCE, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise _unanswered(address, error) from None
        try:
            count = _check(client, address)
            with threadpool_limits(1, user_api="blas"):
                yield Cluster(client.get_executor(pure=False), count, client, address)
        finally:
            client.close()


def _host_and_port(address: str) -> tuple[str, int]:
    parts = _ADDRESS.fullmatch(address)
    if not parts or int(parts[2]) > 65_535:
        raise ClusterError(
            f"'{address}' is not the address of a Dask scheduler. Write it like tcp://HOST:8786."
        )
    return parts[1].strip("[]"), int(parts[2])


def _knock(address: str) -> None:
    try:
        socket.create_connection(_host_and_port(address), CONNECT_PATIENCE).close()
    except (OSError, UnicodeError) as error:
        raise _unanswered(address, error) from None


def _unanswered(address: str, error: Exception) -> ClusterError:
    return ClusterError(
        f"Cannot reach a Dask scheduler at {address} ({error}). Check that it is running and that "
        "the address is right, or leave out --cluster."
    )


@contextmanager
def _hushed() -> Iterator[None]:
    """Dask logs a traceback for each error that it also raises, and warns of large tasks.

    Ours carry their data on purpose, so that workers need no shared disk.
    """
    import dask

    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _check(client: Any, address: str) -> int:
    """Refuse a cluster with no workers or another rotorwatch. Return its number of threads."""

    def installed() -> str | None:  # nested, so that it travels whole and needs no rotorwatch
        try:
            from rotorwatch import version
        except ImportError:
            return None
        return version.__version__

    try:
        client.wait_for_workers(1, timeout=CONNECT_PATIENCE)
    except TimeoutError:
        raise ClusterError(
            f"The cluster at {address} has no workers. Start some with: dask worker {address}"
        ) from None
    try:
        found = {f"The worker {name}": version for name, version in client.run(installed).items()}
        found[f"The scheduler {address}"] = client.run_on_scheduler(installed)
    except Exception as error:
        raise ClusterError(
            f"The cluster at {address} cannot run this machine's code ({error}). Install the same "
            "versions of Python, Dask and rotorwatch everywhere."
        ) from error
    for who, version in found.items():
        if version != __version__:
            raise _mismatch(who, version, __version__)
    return max(1, sum(client.nthreads().values()))


def _mismatch(who: str, theirs: str | None, ours: str) -> ClusterError:
    has = f"rotorwatch version {theirs}" if theirs else "no rotorwatch"
    return ClusterError(
        f"{who} has {has}, and this machine has version {ours}. Install the same version on every "
        "machine, and restart the cluster."
    )
