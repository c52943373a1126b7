"""One more day on many sites: with one worker, with two, and on Dask.

    python -m benchmarks sites [--sites 20] [--turbines 50] [--years 2] [--repeats 3]

One simulated site is run once, and copied for the others. Each measurement takes fresh copies
through the same next day with one `rotorwatch run`, and the modes take turns. The cluster is a
scheduler and two workers on loopback, and its CPU time is that of the command alone. One worker is
timed both on a single core, which is what each of two workers has, and with both cores to itself.
Needs Linux and two cores.
"""

import argparse
import os
import shutil
from collections import defaultdict
from pathlib import Path

from distributed import LocalCluster

from benchmarks.scale import Cost, cost, exports, middle
from rotorwatch.farm.sites.farms import Farms
from rotorwatch.store import settings_file

OUT = Path(__file__).parent / "out" / "sites"
ONE_CORE, ONE, TWO, DASK = "1 worker, 1 core", "1 worker, 2 cores", "2 workers", "Dask, 2 workers"


def first_site(turbines: int, years: int) -> Path:
    """A farm that has its history, and whose settings list the next day's exports."""
    simulated, site = exports(turbines, years), OUT / "first"
    shutil.rmtree(OUT, ignore_errors=True)
    history = simulated / "history"
    cost("run", history / "exports", history / "status-log.csv", "--farm", site)
    day = str((simulated / "day-0" / "exports").resolve())
    settings_file.update(site / settings_file.NAME, ["exports"], {"paths": [day]})
    return site


def copies(site: Path, count: int) -> list[Path]:
    def copy(source: str, target: str) -> None:
        # A farm never writes into these files, so the copies can share them.
        (os.link if source.endswith((".parquet", ".safetensors")) else shutil.copy2)(source, target)

    shutil.rmtree(OUT / "copies", ignore_errors=True)
    folders = [OUT / "copies" / f"site-{number + 1:02}" for number in range(count)]
    for folder in folders:
        shutil.copytree(site, folder, copy_function=copy)
    return folders


def one_day(folders: list[Path], cores: list[int], *options: str) -> Cost:
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)  # the command inherits it
    try:
        return cost("run", *(word for folder in folders for word in ("--farm", folder)), *options)
    finally:
        os.sched_setaffinity(0, allowed)


def measure(site: Path, count: int, repeats: int, address: str) -> dict[str, Cost]:
    cores = sorted(os.sched_getaffinity(0))[:2]
    modes = {
        ONE_CORE: (cores[:1], "--workers", "1"),
        ONE: (cores, "--workers", "1"),
        TWO: (cores, "--workers", "2"),
        DASK: (cores, "--cluster", address),
    }
    before = Farms.open([site]).status().lines[0][1].data_until
    costs, alarms = defaultdict(list), None
    for _ in range(repeats):
        for mode, arguments in modes.items():
            folders = copies(site, count)
            costs[mode].append(one_day(folders, *arguments))
            farms = Farms.open(folders)
            if not any(line.data_until > before for _, line in farms.status().lines):
                raise SystemExit(f"{mode}: the day was not taken in.")
            alarms = alarms or farms.alarms()
            if farms.alarms() != alarms:
                raise SystemExit(f"{mode}: the alarms differ from the first mode's.")
    print(f"Every mode gave the same {len(alarms.lines)} alarms.\n")
    return {mode: middle(each) for mode, each in costs.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"sites": 20, "turbines": 50, "years": 2, "repeats": 3}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    chosen = parser.parse_args()
    site = first_site(chosen.turbines, chosen.years)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        costs = measure(site, chosen.sites, chosen.repeats, cluster.scheduler_address)
    print("| Mode | Seconds | CPU-seconds of the command and its workers |\n|---|---|---|")
    for mode, spent in costs.items():
        print(f"| {mode} | {spent.seconds:.1f} | {spent.cpu_seconds:.1f} |")
    share = costs[DASK].cpu_seconds / costs[TWO].cpu_seconds
    print(
        f"\nTwo workers are {costs[ONE_CORE].seconds / costs[TWO].seconds:.2f} times as fast as "
        f"one on one core, and {costs[ONE].seconds / costs[TWO].seconds:.2f} times as fast as one "
        f"on both.\nOn Dask the command takes {share:.1%} of the CPU time that it takes with two "
        "workers of its own."
    )
