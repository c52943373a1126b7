"""Time and memory of whole commands on simulated farms, as ratios within one run.

    python -m benchmarks speed [runs] [edp] [sites] [importing]
        [--farms 100x2 10x2 10x10] [--method NAME]

A farm is given as turbines x years. The exports are kept under benchmarks/out/speed: 100 turbines
by two years take 2 GB. Needs git, Linux and two idle cores.
"""

import argparse
import io
import os
import shutil
import subprocess
import sys
import tarfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks import common
from benchmarks.common import Cost, Row, cost, middle, show

OUT = common.OUT / "speed"
LAST_RELEASE = "4b4eaf8"
DAYS = 4
# Late in a week, a month and a year, when a day is dearest. Models are retrained on 25 November.
END = datetime(2024, 11, 21, tzinfo=UTC)
BARE_READ = (
    "import sys, time, polars; start = time.perf_counter(); polars.read_csv(sys.argv[1]); "
    "print(time.perf_counter() - start)"
)


def apart(work: Callable, *arguments):
    """Work in another process, since a timed command starts with its parent's peak memory."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(work, *arguments).result()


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


def exports(size: str) -> Path:
    folder = OUT / size
    if not (folder / "complete").exists():
        apart(write_farm, *map(int, size.split("x")), folder)
    return folder


def last_release() -> Path:
    """The last release's source, unpacked from the history to run on the same libraries."""
    folder = OUT / LAST_RELEASE
    if not folder.exists():
        command = ["git", "archive", LAST_RELEASE, "src"]
        archive = subprocess.run(command, cwd=OUT.parents[2], capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return folder / "src"


def beside_last_release(folder: Path, options: list[str]) -> dict[str, tuple[Cost, Cost]]:
    """What each kind of run costs now, and what it did in the last release."""
    releases = {folder / "farm": None, folder / "farm-of-last-release": last_release()}
    for farm in releases:
        shutil.rmtree(farm, ignore_errors=True)

    def run(name: str) -> list[Cost]:
        log = folder / name / "status-log.csv"
        files = [folder / name / "exports", *[log] * (len(log.read_bytes().splitlines()) > 1)]
        return [
            cost("run", *files, "--farm", farm, *options, source=s) for farm, s in releases.items()
        ]

    first, *days, retraining = map(run, ["history", *(f"day-{number}" for number in range(DAYS))])
    now, then = (middle(list(costs)) for costs in zip(*days, strict=True))
    return {
        "first run": (first[0], first[1]),
        "one more day": (now, then),
        "a day with a retraining": (retraining[0], retraining[1]),
    }


def runs(chosen: argparse.Namespace) -> Iterator[Row]:
    """Each release runs a farm's history, and then they take turns with four more days."""
    options = ["--method", chosen.method] if chosen.method else []
    for size in chosen.farms:
        for name, (now, then) in beside_last_release(exports(size), options).items():
            ratio = f"{then.seconds / now.seconds:.2f}"
            yield {"farm": size, "run": name, "now": now, "last release": then, "speed-up": ratio}


def edp(chosen: argparse.Namespace) -> Iterator[Row]:
    """The whole job on EDP's signals and logbooks. The releases take turns, three times."""
    data = common.data_folder("edp")
    files, costs = [data / "signals", *sorted(data.glob("failures-*.csv"))], defaultdict(list)
    for source in [None, last_release()] * 3:
        shutil.rmtree(OUT / "edp", ignore_errors=True)
        costs[source].append(cost("run", *files, "--farm", OUT / "edp", source=source))
    now, then = map(middle, costs.values())
    yield {"now": now, "last release": then, "speed-up": f"{then.seconds / now.seconds:.2f}"}


def copies(site: Path, count: int) -> list[Path]:
    def copy(source: str, target: str) -> None:
        # A farm never writes into these files, so the copies can share them.
        (os.link if source.endswith((".parquet", ".safetensors")) else shutil.copy2)(source, target)

    shutil.rmtree(site.with_name("copies"), ignore_errors=True)
    folders = [site.with_name("copies") / f"site-{number + 1:02}" for number in range(count)]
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


def first_site(size: str) -> Path:
    """A farm that has its history, and whose settings list the next day's exports."""
    from rotorwatch.store import settings_file

    history, site = exports(size) / "history", OUT / "sites" / "first"
    shutil.rmtree(site.parent, ignore_errors=True)
    cost("run", history / "exports", history / "status-log.csv", "--farm", site)
    day = str(history.with_name("day-0").resolve() / "exports")
    settings_file.update(site / settings_file.NAME, ["exports"], {"paths": [day]})
    return site


def sites(chosen: argparse.Namespace) -> Iterator[Row]:
    """One more day on copies of a site of 50x2. On Dask, the CPU time is the command's alone."""
    from distributed import LocalCluster

    from rotorwatch import Farms

    site, cores = first_site("50x2"), sorted(os.sched_getaffinity(0))[:2]
    before = Farms.open([site]).status().lines[0][1].data_until
    costs, alarms = defaultdict(list), None
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        modes = {
            "1 worker on 1 core": (cores[:1], "--workers", "1"),
            "1 worker on 2 cores": (cores, "--workers", "1"),
            "2 workers": (cores, "--workers", "2"),
            "Dask, 2 workers": (cores, "--cluster", cluster.scheduler_address),
        }
        for mode in list(modes) * chosen.repeats:
            folders = copies(site, chosen.sites)
            costs[mode].append(one_day(folders, *modes[mode]))
            farms = Farms.open(folders)
            alarms = alarms or farms.alarms()
            taken_in = all(line.data_until > before for _, line in farms.status().lines[:1])
            if not taken_in or farms.alarms() != alarms:
                raise SystemExit(f"{mode}: the day was not taken in, or the alarms differ.")
    two = middle(costs["2 workers"])
    for mode, each in costs.items():
        spent = middle(each)
        yield {
            "mode": mode,
            "seconds": f"{spent.seconds:.1f}",
            "times that of 2 workers": f"{spent.seconds / two.seconds:.2f}",
            "share of their CPU time": f"{spent.cpu_seconds / two.cpu_seconds:.1%}",
        }


def write_export(path: Path, gigabytes: float) -> None:
    """Copies of one simulated turbine's two years, under Vestas' names, up to the size."""
    import polars as pl

    from rotorwatch import simulate
    from rotorwatch.readers.profile import load_profile

    names = {signal: name for name, signal in reversed(load_profile("edp").columns.items())}
    names |= {"turbine": "Turbine_ID", "time": "Timestamp"}
    one = simulate(turbines=1, days=730).scada.with_columns(pl.col(pl.Float64).round(1))
    one = one.with_columns(pl.col("time").dt.strftime("%Y-%m-%dT%H:%M:%S%:z"))
    count = round(gigabytes * 1e9 / len(one.write_csv()))
    fleet = pl.concat(one.with_columns(turbine=pl.lit(f"T{i:03}")) for i in range(count))
    fleet.rename(names, strict=False).write_csv(path)


def importing(chosen: argparse.Namespace) -> Iterator[Row]:
    """A clean CSV into a new farm, beside Polars' bare read, which is timed without its start."""
    OUT.mkdir(parents=True, exist_ok=True)
    for gigabytes in (0.1, 1):
        path, farm = OUT / f"{gigabytes}-gb.csv", OUT / "imported"
        if not path.exists():
            apart(write_export, path, gigabytes)
        bare, whole = [], []
        for _ in range(chosen.repeats):
            shutil.rmtree(farm, ignore_errors=True)
            bare.append(float(subprocess.check_output([sys.executable, "-c", BARE_READ, path])))
            whole.append(cost("import", path, "--farm", farm))
        read, spent = sorted(bare)[len(bare) // 2], middle(whole)
        ratio = f"{spent.seconds / read:.1f}"
        yield {"GB": gigabytes, "import": spent, "bare read": f"{read:.1f} s", "ratio": ratio}


TABLES = {table.__name__: table for table in (runs, edp, importing, sites)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE")
    parser.add_argument("--farms", nargs="+", default=["100x2", "10x2", "10x10"])
    parser.add_argument("--method", help="another method than the default")
    parser.add_argument("--sites", type=int, default=20)
    parser.add_argument("--repeats", type=int, default=3)
    chosen = parser.parse_args()
    for name in chosen.tables or TABLES:
        show(TABLES[name].__doc__, TABLES[name](chosen))
