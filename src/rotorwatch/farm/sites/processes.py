"""Worker processes on this machine, each of which does one task at a time.

The standard library's pool would not do: one process that dies breaks it for every task, and each
process first runs the caller's script again.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import IO, Any, TypeVar

from rotorwatch.errors import RotorwatchError
from rotorwatch.garbage import collect_seldom

T = TypeVar("T")

_START = "from rotorwatch.farm.sites.processes import work; work()"


class Processes:
    """One process for each thread that asks, started when it first does and again if it died."""

    def __init__(self, cores: int) -> None:
        self._environment = {
            "POLARS_MAX_THREADS": str(cores),
            **os.environ,
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        }
        self._running: dict[int, subprocess.Popen[bytes]] = {}

    def compute(self, task: Callable[[], T]) -> T:
        """The result of a task, which must be picklable and raise nothing."""
        thread = threading.get_ident()
        process = self._running[thread] = self._running.get(thread) or self._start()
        assert process.stdin and process.stdout
        try:
            _send(task, process.stdin)
            result: T = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            _end(self._running.pop(thread))
            raise RotorwatchError(
                f"Its worker process died with code {process.returncode}, perhaps for lack of "
                "memory. What was finished is kept. Run it again, with fewer --workers if need be."
            ) from None
        return result

    def close(self) -> None:
        """End them all. That harms no farm, even in the middle of a run."""
        for process in list(self._running.values()):
            _end(process)

    def _start(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _START],  # -P: import nothing from the current folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=self._environment,
        )


@contextmanager
def processes(cores: int) -> Iterator[Processes]:
    """Worker processes that each use so many cores, and end with the block."""
    pool = Processes(cores)
    try:
        yield pool
    finally:
        pool.close()


def work() -> None:
    """Be a worker: do the tasks that come on standard input, for as long as the parent lives."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends this process
    # The pipes move aside, so that nothing which a task prints or reads can disturb them.
    requests, results = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    collect_seldom()
    tasks: SimpleQueue[Callable[[], Any]] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        except EOFError:
            os._exit(0)
        except BaseException:
            sys.excepthook(*sys.exc_info())
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _send(tasks.get()(), results)


def _send(value: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(value))
    pipe.flush()


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()
