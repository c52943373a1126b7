"""Workers on a Dask cluster, which need neither the farm's folder nor a shared disk."""

import logging
import re
import socket
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import cache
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

_ADDRESS = re.compile(r"(?:(?:tcp|tls|ws|wss)://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):(\d{1,5})")


def workers_at(cluster: str | None, *, needed: bool = True) -> AbstractContextManager[Workers]:
    """The workers of the Dask scheduler at an address, or with None those of this machine.

    Work that will send no task says it is not `needed`, and is spared loading Dask and joining.
    A wrong address is refused all the same.
    """
    if cluster and needed:
        return _cluster_workers(cluster)
    if cluster:
        _knock(cluster)
    return local_workers()


class ClusterError(RotorwatchError):
    """The cluster cannot do the work."""


@dataclass(frozen=True)
class _Cluster(Workers):
    client: Any = field(repr=False)
    address: str

    def each(self, job: Callable[[U], T], items: Iterable[U]) -> Iterator[T]:
        with threads(self.count) as local:
            yield from local.each(job, items)

    def compute(self, task: Callable[[], T]) -> T:
        return self._result(self._submit(task))

    def _submit(self, task: Callable[[], T]) -> Future[T]:
        try:
            return self.executor.submit(_Task(task, __version__))
        except Exception as error:
            if self.client.status == "running":
                raise
            raise self._lost("its scheduler has gone") from error

    def _result(self, future: Future[T]) -> T:
        from distributed import KilledWorker

        staffed = time.monotonic()
        while not (future.cancelled() or wait([future], timeout=1.0).done):
            if self.client.status != "running":
                raise self._lost("its scheduler has gone")
            if self._has_workers():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > WORKER_PATIENCE:
                raise self._lost("all its workers have gone")
        try:
            return future.result()
        except KilledWorker:
            raise self._lost("workers keep dying, probably for lack of memory") from None
        except CancelledError:
            raise self._lost("its scheduler has gone") from None

    def _has_workers(self) -> bool:
        try:
            return bool(self.client.nthreads())
        except (OSError, AttributeError):
            raise self._lost("its scheduler has gone") from None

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
def _cluster_workers(address: str) -> Iterator[Workers]:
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
                yield _Cluster(client.get_executor(pure=False), count, client, address)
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
