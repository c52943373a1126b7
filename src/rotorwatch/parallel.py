"""Run one task a turbine: in threads here, or on any standard executor."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")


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
                if isinstance(self.executor, ThreadPoolExecutor):
                    task = partial(copy_context().run, task)  # so that its progress is shown
                pending.append(self.executor.submit(task))
                if len(pending) > self.count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def local_workers() -> Iterator[Workers]:
    """One thread a core. NumPy, Polars and JAX release the interpreter lock while they work."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with threadpool_limits(1, user_api="blas"), ThreadPoolExecutor(count) as executor:
        yield Workers(executor, count or 1)
