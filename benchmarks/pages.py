"""How long each page of the dashboard takes to answer on a large simulated farm.

    python -m benchmarks.pages [--turbines 100] [--days 730]

The farm is kept under benchmarks/out/pages; delete it to build it anew. One turbine in five has a
fault. The server is a real `rotorwatch serve`, asked over loopback. Each request goes to another
turbine or alarm, and the first after start-up counts too. Exits with 1 if any misses the target.
"""

import argparse
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import psutil

from rotorwatch.farm.farm import Farm
from rotorwatch.report.writer import render_report
from rotorwatch.simulation.farm import simulate_each, turbine_names
from rotorwatch.simulation.faults import Fault
from rotorwatch.store.folder import Store

OUT = Path(__file__).parent / "out" / "pages"
START = datetime(2023, 1, 1, tzinfo=UTC)
TARGET = 0.5  # seconds
REPEATS = 7


def build(folder: Path, turbines: int, days: int) -> None:
    kinds = ("bearing_drift", "generator_bearing", "blocked_cooling", "yaw_error", "dead_sensor")
    faults = [
        Fault(name, kinds[number % len(kinds)], START + timedelta(days=days * 0.9))
        for number, name in enumerate(turbine_names(turbines)[::5])
    ]
    with tempfile.TemporaryDirectory() as exports:
        for number, one in enumerate(simulate_each(turbines, days, start=START, faults=faults)):
            one.scada.write_parquet(Path(exports) / f"{number}.parquet")
            one.status_log.drop("mode", "state").write_csv(Path(exports) / f"status-{number}.csv")
        Farm.open(folder).run(exports)


@contextmanager
def serving(folder: Path) -> Iterator[tuple[httpx.Client, psutil.Process]]:
    command = [sys.executable, "-m", "rotorwatch", "serve", "--farm", str(folder), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            said = server.stderr.readline()
            if not (address := re.search(r"http://\S+", said)):
                sys.exit(f"The server did not start: {said}")
            with httpx.Client(base_url=address[0], timeout=60, trust_env=False) as client:
                client.get("/assets/icon.svg")  # waits until it listens
                yield client, psutil.Process(server.pid)
        finally:
            server.terminate()


def addresses(farm: Farm, days: int) -> dict[str, list[str]]:
    names = [status.turbine for status in farm.status()][:REPEATS]
    alarms = [alarm.id for alarm in farm.alarms()][-REPEATS:]
    plot = "/turbine/signal?signal=gearbox_oil_temperature&method=fleet"

    def last(span: int) -> list[str]:
        return [f"{plot}&name={n}&start={START + timedelta(days - span):%Y-%m-%d}" for n in names]

    return {
        "Fleet": ["/"] * REPEATS,
        "Turbine": [f"/turbine?name={name}" for name in names],
        "Signal plot, whole record": last(days),
        "Signal plot, 60 days": last(60),
        "Signal plot, a week": last(7),
        "Alarm list": ["/alarms"] * REPEATS,
        "Alarm": [f"/alarms/{alarm}" for alarm in alarms],
        "Upload": ["/upload"] * REPEATS,
        "Report": ["/report"] * REPEATS,
        "/api/turbines": ["/api/turbines"] * REPEATS,
        "/api/alarms": ["/api/alarms"] * REPEATS,
    }


def measure(client: httpx.Client, server: psutil.Process, asked: list[str]) -> dict[str, float]:
    seconds, used = [], sum(server.cpu_times()[:2])
    for address in asked:
        start = time.perf_counter()
        response = client.get(address).raise_for_status()
        seconds.append(time.perf_counter() - start)
    return {
        "median": statistics.median(seconds),
        "slowest": max(seconds),
        "cpu": (sum(server.cpu_times()[:2]) - used) / len(asked),
        "kB": len(response.content) / 1000,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--turbines", type=int, default=100)
    parser.add_argument("--days", type=int, default=730)
    given = parser.parse_args()
    folder = OUT / f"{given.turbines}x{given.days}"
    if not (folder / "report.html").exists():
        build(folder, given.turbines, given.days)
    farm = Farm.open(folder)
    pages = addresses(farm, given.days)
    with serving(folder) as (client, server):
        results = {name: measure(client, server, asked) for name, asked in pages.items()}
    print(f"{given.turbines} simulated turbines, {given.days} days, {len(farm.alarms())} alarms\n")
    print("| Page | Median, s | Slowest, s | Server CPU, s | kB |\n|---|---|---|---|---|")
    for name, row in results.items():
        print("| {} | {median:.2f} | {slowest:.2f} | {cpu:.2f} | {kB:,.0f} |".format(name, **row))
    start = time.process_time()
    size = len(render_report(Store(folder))) / 1e6
    print(f"\nWriting the report: {time.process_time() - start:.1f} CPU-seconds, {size:.1f} MB")
    (OUT / "results.json").write_text(json.dumps(results, indent=1), encoding="utf-8")
    if slow := [name for name, row in results.items() if row["slowest"] > TARGET]:
        sys.exit(f"Over {TARGET} s: {', '.join(slow)}")


if __name__ == "__main__":
    main()
