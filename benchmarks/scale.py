"""Time and memory of `rotorwatch run` on simulated farms, beside those of the first release.

    python -m benchmarks scale [--farms 100x2 10x2 10x10] [--method NAME]

A farm is given as turbines x years. Each release runs it from CSV exports into a new folder, and
then the two take turns with four more days, of which the last ends in a renewal. The exports are
kept under benchmarks/out/scale: 100 turbines by two years take 2 GB. Needs git, and Linux or macOS.
"""

import argparse
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

OUT = Path(__file__).parent / "out" / "scale"
FIRST_RELEASE = "37fe200"
DAYS = 4
# Late in a week, a month and a year, when a day is dearest. The models renew on 25 November.
END = datetime(2024, 11, 21, tzinfo=UTC)


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float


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


def cost(*words: str | Path, source: Path | None = None) -> Cost:
    """Run one command, from the start of Python to its exit; with `source`, of that release."""
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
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


def exports(turbines: int, years: int) -> Path:
    folder = OUT / f"{turbines}x{years}"
    if not (folder / "complete").exists():
        # In another process: a child starts with its parent's peak memory.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_farm, turbines, years, folder).result()
    return folder


def first_release() -> Path:
    """The first release's source, unpacked from the history to run on the same libraries."""
    folder = OUT / FIRST_RELEASE
    if not folder.exists():
        command = ["git", "archive", FIRST_RELEASE, "src"]
        archive = subprocess.run(command, cwd=OUT.parents[2], capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return folder / "src"


def measure(folder: Path, options: list[str]) -> dict[str, tuple[Cost, Cost]]:
    """What each kind of run costs now, and what it did in the first release."""
    releases = {folder / "farm": None, folder / "farm-of-first-release": first_release()}
    for farm in releases:
        shutil.rmtree(farm, ignore_errors=True)

    def run(name: str) -> list[Cost]:
        log = folder / name / "status-log.csv"
        files = [folder / name / "exports", *[log] * (len(log.read_bytes().splitlines()) > 1)]
        return [
            cost("run", *files, "--farm", farm, *options, source=s) for farm, s in releases.items()
        ]

    first, *days, renewal = map(run, ["history", *(f"day-{number}" for number in range(DAYS))])
    now, then = (middle(list(costs)) for costs in zip(*days, strict=True))
    return {
        "first run": (first[0], first[1]),
        "one more day": (now, then),
        "a day with a renewal": (renewal[0], renewal[1]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--farms", nargs="+", default=["100x2", "10x2", "10x10"])
    parser.add_argument("--method", help="another method than the default")
    chosen = parser.parse_args()
    sizes = [tuple(map(int, text.split("x"))) for text in chosen.farms]
    folders, days = {size: exports(*size) for size in sizes}, {}
    print("| Turbines | Years | Run | Now | First release | Times as fast |\n" + "|---" * 6 + "|")
    for (turbines, years), folder in folders.items():
        results = measure(folder, ["--method", chosen.method] if chosen.method else [])
        for name, pair in results.items():
            cells = [
                f"{c.seconds:.1f} s ({c.cpu_seconds:.1f} CPU), {c.peak_mb:,.0f} MB" for c in pair
            ]
            ratio = pair[1].seconds / pair[0].seconds
            print(
                f"| {turbines} | {years} | {name} | {' | '.join(cells)} | {ratio:.2f} |", flush=True
            )
        days[turbines, years] = results["one more day"][0], results["a day with a renewal"][0]
    for (turbines, years), (day, renewal) in days.items():
        print(f"{turbines} by {years}: a renewal takes {renewal.seconds / day.seconds:.2f} days.")
        for (same, shorter), (young, _) in days.items():
            if same == turbines and shorter < years:
                growth = day.seconds / young.seconds
                print(f"  A day takes {growth:.2f} times that with {shorter} years.")
