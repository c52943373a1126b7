"""Time `rotorwatch import` of a large clean CSV against Polars' bare `read_csv` of it.

Targets: at most 3 times as long, under 2 GB of memory, and ten times the rows in about ten times
the time. The import is timed as a whole process; `read_csv` without Python's start.

    python -m benchmarks import_speed [--gigabytes 1] [--order turbine|time] [--repeats 3]
"""

import argparse
import contextlib
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import psutil

from rotorwatch import simulate
from rotorwatch.readers.profile import load_profile

OUT = Path(__file__).parent / "out" / "import_speed"

BARE = (
    "import sys, time, polars; wall, cpu = time.perf_counter(), time.process_time(); "
    "polars.read_csv(sys.argv[1]); print(time.perf_counter() - wall, time.process_time() - cpu)"
)


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    peak_gb: float
    output: str


def write_export(path: Path, gigabytes: float, order: str) -> None:
    """Copies of one simulated turbine's two years, under Vestas' names, up to the size."""
    names = {signal: name for name, signal in reversed(load_profile("edp").columns.items())}
    names |= {"turbine": "Turbine_ID", "time": "Timestamp"}
    one = simulate(turbines=1, days=730).scada.with_columns(pl.col(pl.Float64).round(1))
    one = one.with_columns(pl.col("time").dt.strftime("%Y-%m-%dT%H:%M:%S%:z"))
    count = round(gigabytes * 1e9 / len(one.write_csv()))
    fleet = pl.concat(one.with_columns(turbine=pl.lit(f"T{i:03}")) for i in range(count))
    fleet.sort(order, maintain_order=True).rename(names, strict=False).write_csv(path)


def measure(*arguments: str) -> Run:
    """Run Python with some arguments, and watch its memory."""
    began, cpu, peak = time.perf_counter(), 0.0, 0
    with psutil.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
                cpu = sum(process.cpu_times()[:2])
            time.sleep(0.02)
        seconds, output = time.perf_counter() - began, process.stdout.read()
    if process.returncode:
        raise SystemExit(f"{arguments} ended with {process.returncode}")
    return Run(seconds, cpu, peak / 1e9, output)


def compare(gigabytes: float, order: str, repeats: int) -> float:
    """Print the best of some runs of each, and return the import's seconds."""
    path, farm = OUT / f"{gigabytes:g}-gb-by-{order}.csv", OUT / "farm"
    if not path.exists():
        write_export(path, gigabytes, order)
    bare, imports = [], []
    for _ in range(repeats):
        shutil.rmtree(farm, ignore_errors=True)
        bare.append([float(part) for part in measure("-c", BARE, str(path)).output.split()])
        imports.append(measure("-m", "rotorwatch", "import", str(path), "--farm", str(farm)))
    shutil.rmtree(farm)
    seconds, cpu = min(run.seconds for run in imports), min(run.cpu_seconds for run in imports)
    bare_seconds, bare_cpu = map(min, zip(*bare, strict=True))
    print(
        f"{path.stat().st_size / 1e9:.2f} GB by {order}. {imports[0].output.splitlines()[-1]}\n"
        f"  wall: read_csv {bare_seconds:.1f} s, import {seconds:.1f} s, "
        f"{seconds / bare_seconds:.1f} times\n"
        f"  CPU: read_csv {bare_cpu:.1f} s, import {cpu:.1f} s, {cpu / bare_cpu:.1f} times\n"
        f"  peak memory of the import: {max(run.peak_gb for run in imports):.2f} GB"
    )
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=1.0)
    parser.add_argument("--order", choices=("turbine", "time"), default="turbine")
    parser.add_argument("--repeats", type=int, default=3)
    asked = parser.parse_args()
    OUT.mkdir(parents=True, exist_ok=True)
    small, large = (
        compare(size, asked.order, asked.repeats)
        for size in (asked.gigabytes / 10, asked.gigabytes)
    )
    print(f"Ten times the rows took {large / small:.1f} times as long.")
