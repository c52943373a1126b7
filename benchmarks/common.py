"""What the benchmarks share: the public data, the seeds, timing a command, and printing a table."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

Row = dict[str, object]

OUT = Path(__file__).parent / "out"
TRAIN_UNTIL = datetime(2017, 6, 1, tzinfo=UTC)
FIRST_SEED = 100
"""Seeds from here up are for reporting, and are not used while developing a method."""


def data_folder(farm: str) -> Path:
    folder = Path(os.environ.get("ROTORWATCH_DATA", "")) / farm
    if not folder.is_dir():
        raise SystemExit(f"Set ROTORWATCH_DATA to the folder that holds {farm}/ (docs/figures.md).")
    return folder


@cache
def records(farm: str):
    """A public farm's signals, with its logbooks if it has any."""
    from rotorwatch import read  # late, since a timed command starts with its parent's peak memory

    folder = data_folder(farm)
    return read([folder / "signals", *sorted(folder.glob("failures-*.csv"))])


def show(about: str | None, rows: Iterable[Row]) -> None:
    """Print a Markdown table, each row as it comes."""
    print(f"\n{about}\n")
    for number, row in enumerate(rows):
        if number == 0:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(map(str, row.values()))} |", flush=True)


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} CPU), {self.peak_mb:,.0f} MB"


def cost(*words: str | Path, source: Path | None = None) -> Cost:
    """Run one command, from the start of Python to its exit; with `source`, of that release."""
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    with tempfile.TemporaryFile() as messages:
        started = time.perf_counter()
        command = [sys.executable, "-m", "rotorwatch", *words]
        process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=messages, env=environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            messages.seek(0)
            raise SystemExit(messages.read().decode())
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(seconds, usage.ru_utime + usage.ru_stime, peak)


def middle(costs: list[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*(vars(c).values() for c in costs), strict=True)))
