"""Run one task a turbine, in threads of this process."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
U = TypeVar("U")

_HEARS_CTRL_C = 0.5  # seconds between looks: a wait with no end would not hear it

_share: ContextVar[int | None] = ContextVar("share", default=None)


@dataclass(frozen=True)
class Workers:
    """An executor, and how many tasks it runs at once."""

    executor: Executor
    count: int

    def run(self, tasks: Iterable[Callable[[], T]]) -> Iterator[T]:
        """Yield the tasks' results in order, drawing tasks lazily so that memory stays flat."""
        pending: deque[Future[T]] = deque()
        try:
            for task in tasks:
                pending.append(self._submit(task))
                if len(pending) > self.count:
                    yield self._result(pending.popleft())
            while pending:
                yield self._result(pending.popleft())
        finally:
            for future in pending:
                future.cancel()

    def each(self, job: Callable[[U], T], items: Iterable[U]) -> Iterator[T]:
        """Run a job for each item in threads of this process, where the farm's files are."""
        return self.run(partial(job, item) for item in items)

    def as_finished(self, job: Callable[[U], T], items: Iterable[U]) -> Iterator[T]:
        """Like `each`, for small results in any order: a long job then holds up no other."""
        pending = {self._submit(partial(job, item)) for item in items}
        while pending:
            done, pending = wait(pending, _HEARS_CTRL_C, FIRST_COMPLETED)
            yield from (future.result() for future in done)

    def compute(self, task: Callable[[], T]) -> T:
        """From inside a job of `each`, run a task that needs nothing but its arguments."""
        return task()

    def _submit(self, task: Callable[[], T]) -> Future[T]:
        return self.executor.submit(copy_context().run, task)  # so that its progress is shown

    def _result(self, future: Future[T]) -> T:
        while not (future.done() or wait([future], _HEARS_CTRL_C).done):
            pass
        return future.result()


def cores() -> int:
    """How many cores this work may keep busy."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _share.get() or count or 1


@contextmanager
def limited_to(count: int) -> Iterator[None]:
    """Give the block so many cores, because other farms are running on the rest."""
    token = _share.set(count)
    try:
        yield
    finally:
        _share.reset(token)


@contextmanager
def local_workers() -> Iterator[Workers]:
    """One thread a core. NumPy, Polars and JAX release the interpreter lock while they work."""
    with threadpool_limits(1, user_api="blas"), threads(cores()) as workers:
        yield workers


@contextmanager
def threads(count: int) -> Iterator[Workers]:
    """So many threads of this process."""
    executor, interrupted = ThreadPoolExecutor(count), False
    try:
        yield Workers(executor, count)
    except KeyboardInterrupt:
        interrupted = True  # a training may take minutes to finish, and nobody wants its result
        raise
    finally:
        executor.shutdown(wait=not interrupted, cancel_futures=True)
