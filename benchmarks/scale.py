"""Time and memory of `rotorwatch run` on simulated farms of several sizes.

    python -m benchmarks.scale [--farms 10x2 100x2 10x10] [--cluster ADDRESS]

A farm is given as turbines x years. Each is run from CSV exports into a new folder, and then
takes in three more days, one at a time. The exports are kept under benchmarks/out/scale, where 100
turbines by two years take about 2 GB. With a cluster, the CPU time is that of the command alone.
Needs Linux or macOS.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

OUT = Path(__file__).parent / "out" / "scale"
DAYS = 3
# The last days of a year are the dearest: the month's and the year's files are at their largest.
END = datetime(2024, 12, 27, tzinfo=UTC)


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float


@dataclass(frozen=True)
class Result:
    first: Cost
    day: Cost
    status: Cost
    alarms: Cost
    farm_mb: float
    report_mb: float


def write_farm(turbines: int, years: int, folder: Path) -> None:
    """The history and each further day as exports. One turbine in five has a fault at the end."""
    import polars as pl

    from rotorwatch.simulation.exports import write_exports
    from rotorwatch.simulation.farm import simulate_each, turbine_names
    from rotorwatch.simulation.faults import Fault

    kinds = ("bearing_drift", "generator_bearing", "blocked_cooling", "dead_sensor")
    faults = [
        Fault(name, kinds[number % len(kinds)], END - timedelta(days=70))
        for number, name in enumerate(turbine_names(turbines)[::5])
    ]
    start = END - timedelta(days=365 * years)
    later = [[] for _ in range(DAYS)]

    def during(simulation, first, last):
        rows = pl.col("time").is_between(first, last, closed="left")
        scada, log = simulation.scada.filter(rows), simulation.status_log.filter(rows)
        return replace(simulation, scada=scada, status_log=log)

    def history():
        for whole in simulate_each(turbines, 365 * years + DAYS, start=start, faults=faults):
            for number, day in enumerate(later):
                day.append(during(whole, END + timedelta(number), END + timedelta(number + 1)))
            yield during(whole, start, END)

    write_exports(history(), folder / "history")
    for number, day in enumerate(later):
        write_exports([part for part in day if part.scada.height], folder / f"day-{number}")
    (folder / "complete").touch()


def cost(*words: str | Path) -> Cost:
    """Run one command in a new process, from the start of Python to its exit."""
    with tempfile.TemporaryFile() as messages:
        started = time.perf_counter()
        command = [sys.executable, "-m", "rotorwatch", *words]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=messages)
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


def exports(turbines: int, years: int) -> Path:
    folder = OUT / f"{turbines}x{years}"
    if not (folder / "complete").exists():
        # In another process: a child starts with its parent's peak memory.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_farm, turbines, years, folder).result()
    return folder


def measure(folder: Path, options: list[str]) -> Result:
    farm = folder / "farm"
    shutil.rmtree(farm, ignore_errors=True)

    def run(name: str) -> Cost:
        log = folder / name / "status-log.csv"
        logs = [log] if len(log.read_bytes().splitlines()) > 1 else []
        return cost("run", folder / name / "exports", *logs, "--farm", farm, *options)

    return Result(
        first=run("history"),
        day=middle([run(f"day-{number}") for number in range(DAYS)]),
        status=middle([cost("status", "--farm", farm) for _ in range(3)]),
        alarms=middle([cost("alarms", "--farm", farm) for _ in range(3)]),
        farm_mb=sum(file.stat().st_size for file in farm.rglob("*") if file.is_file()) / 1e6,
        report_mb=(farm / "report.html").stat().st_size / 1e6,
    )


def ratio(large: Cost, small: Cost) -> str:
    return (
        f"{large.seconds / small.seconds:.2f} times the time, "
        f"{large.cpu_seconds / small.cpu_seconds:.2f} times the CPU time and "
        f"{large.peak_mb / small.peak_mb:.2f} times the memory"
    )


def print_ratios(results: dict[tuple[int, int], Result]) -> None:
    for (turbines, years), small in results.items():
        for (more, longer), large in results.items():
            if longer == years and more > turbines:
                growth = ratio(large.first, small.first)
                print(f"From {turbines} to {more} turbines, the first run takes {growth}.")
            if more == turbines and longer > years:
                growth = ratio(large.day, small.day)
                print(f"From {years} to {longer} years of history, one more day takes {growth}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--farms", nargs="+", default=["10x2", "100x2", "10x10"])
    parser.add_argument("--cluster", help="the address of a Dask scheduler to run on")
    chosen = parser.parse_args()
    sizes = [tuple(map(int, text.split("x"))) for text in chosen.farms]
    folders = {size: exports(*size) for size in sizes}
    print("| Turbines | Years | First run | One more day | `status` | `alarms` | Farm | Report |")
    print("|---|---|---|---|---|---|---|---|")
    results = {}
    for size, folder in folders.items():
        results[size] = result = measure(
            folder, ["--cluster", chosen.cluster] if chosen.cluster else []
        )
        runs = [
            f"{c.seconds:.1f} s ({c.cpu_seconds:.1f} CPU-s), {c.peak_mb:,.0f} MB"
            for c in (result.first, result.day)
        ]
        quick = [f"{c.seconds:.2f} s" for c in (result.status, result.alarms)]
        disk = [f"{result.farm_mb:,.0f} MB", f"{result.report_mb:.1f} MB"]
        print("|", " | ".join([*map(str, size), *runs, *quick, *disk]), "|", flush=True)
    print(f"\n--help takes {middle([cost('--help') for _ in range(5)]).seconds:.2f} s.")
    print_ratios(results)


if __name__ == "__main__":
    main()
