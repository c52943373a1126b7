"""How long each page of the dashboard takes to answer on a large farm.

    python -m benchmarks.pages [FARM]

By default the farm is the 100 simulated turbines by two years that benchmarks.scale leaves,
which is run first if need be. The server is a real `rotorwatch serve`, asked over loopback. Each
request goes to another turbine or alarm, and the first after start-up counts too. Exits with 1 if
any page misses the target.
"""

import argparse
import json
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from urllib.parse import quote

import httpx
import psutil

from rotorwatch.farm.farm import Farm
from rotorwatch.report.writer import render_report
from rotorwatch.store.folder import Store

OUT = Path(__file__).parent / "out"
LARGE_FARM = OUT / "scale" / "100x2" / "farm"
TARGET = 0.5  # seconds
REPEATS = 7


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


def addresses(farm: Farm) -> dict[str, list[str]]:
    urgent = farm.status()[:REPEATS]
    names = [quote(status.turbine) for status in urgent]
    alarms = [alarm.id for alarm in farm.alarms()][-REPEATS:]
    plot = "/turbine/signal?signal=gearbox_oil_temperature&method=fleet"

    def last(span: int) -> list[str]:
        start = urgent[0].data_until - timedelta(days=span)
        return [f"{plot}&name={name}&start={start:%Y-%m-%d}" for name in names]

    pages = {
        "Fleet": ["/"] * REPEATS,
        "Turbine": [f"/turbine?name={name}" for name in names],
        "Signal plot, whole record": [f"{plot}&name={name}" for name in names],
        "Signal plot, 60 days": last(60),
        "Signal plot, a week": last(7),
        "Alarm list": ["/alarms"] * REPEATS,
        "Alarm": [f"/alarms/{alarm}" for alarm in alarms],
        "Upload": ["/upload"] * REPEATS,
        "Report": ["/report"] * REPEATS,
        "/api/turbines": ["/api/turbines"] * REPEATS,
        "/api/alarms": ["/api/alarms"] * REPEATS,
    }
    return {name: asked for name, asked in pages.items() if asked}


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
    parser.add_argument("farm", nargs="?", type=Path, default=LARGE_FARM)
    folder = parser.parse_args().farm
    if folder == LARGE_FARM and not (folder / "report.html").exists():
        subprocess.run([sys.executable, "-m", "benchmarks.scale", "--farms", "100x2"], check=False)
    farm = Farm.open(folder)
    pages = addresses(farm)
    with serving(folder) as (client, server):
        results = {name: measure(client, server, asked) for name, asked in pages.items()}
    print(f"{len(farm.status())} turbines, {len(farm.alarms())} alarms\n")
    print("| Page | Median, s | Slowest, s | Server CPU, s | kB |\n|---|---|---|---|---|")
    for name, row in results.items():
        print("| {} | {median:.2f} | {slowest:.2f} | {cpu:.2f} | {kB:,.0f} |".format(name, **row))
    start = time.process_time()
    size = len(render_report(Store(folder))) / 1e6
    print(f"\nWriting the report: {time.process_time() - start:.1f} CPU-seconds, {size:.1f} MB")
    OUT.mkdir(exist_ok=True)
    (OUT / "pages.json").write_text(json.dumps(results, indent=1), encoding="utf-8")
    if slow := [name for name, row in results.items() if row["slowest"] > TARGET]:
        sys.exit(f"Over {TARGET} s: {', '.join(slow)}")


if __name__ == "__main__":
    main()
