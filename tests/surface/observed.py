"""The public surface that shows only in use: columns and keys, on a small simulated farm."""

import io
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

import httpx
import polars as pl
import pytest

import rotorwatch
from rotorwatch.cli import main
from tests.farm import sample
from tests.surface import declared
from tests.surface.declared import Fact

_LOGS = {
    "status.csv": "Turbine,Start,End,Status,Code,Message\n"
    "WT02,2023-03-10T08:00Z,2023-03-10T12:00Z,Stop,710,Manual stop for service\n",
    "logbook.csv": "Turbine_ID,Component,Timestamp,Remarks\n"
    "WT02,GENERATOR_BEARING,2023-05-09T08:00Z,Generator bearing damaged\n",
}
_KEYED_BY_DATA = ("columns", "detected", "not_monitored", "failed", "options")
_INDICATORS = ("turbine", "time", "channel", "component", "value", "limit", "measured", "expected")
"""Any further columns are a method's own, and private."""


def facts(folder: Path) -> Iterator[Fact]:
    logs = [folder / name for name in _LOGS]
    for log in logs:
        log.write_text(_LOGS[log.name])
    farm = sample.scored(sample.rows(), folder / "farm", *logs, settings="")
    farm.comment(sample.bearing_alarm(farm).id, "Seen")
    farm.repair("WT01", "gearbox", sample.day(70))
    yield from _outputs(farm, folder)
    yield from _frames(logs)
    with _serving(farm) as client:
        yield from declared.routes(client.get("/openapi.json").json())
        for name in ("scada", "indicators", "quality", "status-log"):
            rows = client.get(f"/api/{name}", params={"turbine": "WT02", "limit": 1}).json()
            keys = [key for key in rows[0] if name != "indicators" or key in _INDICATORS]
            yield from ((f"route GET /api/{name} response", key) for key in keys)


def _outputs(farm, folder):
    def printed(line, *more):
        out = io.TextIOWrapper(io.BytesIO(), "utf-8")
        with redirect_stdout(out), redirect_stderr(io.StringIO()) as err:
            try:
                main([*line.split(), *map(str, more), "--farm", str(farm.path)])
            except SystemExit as stop:
                assert not stop.code, err.getvalue()
        return out.buffer.getvalue().decode()

    alarm = sample.bearing_alarm(farm).id
    printed(f"orders open {alarm} --owner Crew --due 2023-05-20")
    for line in ("alarms --format csv", "plan --format csv"):
        yield from _columns(f"output {line}", printed(line).splitlines()[0].split(","))
    for name in ("imports", "orders", "plan", "turbines", "turbines repairs"):
        line = f"{name} --format json"
        listed = json.loads(printed(line))
        assert listed, f"{line} must list something"
        yield from _keys(f"output {line}", listed)
    for what in ("scada", "indicators", "events"):
        printed(f"export {what} -o", folder / "export.parquet")
        yield from _columns(
            f"output export {what}", pl.read_parquet_schema(folder / "export.parquet")
        )
    quick = ("--no-curves", "--plant-on", "gearbox_oil_temperature", "--growth-days", 20)
    quick += ("--train-until", f"{sample.UNTIL:%F}")
    for line, more in {
        "alarms --format json": (),
        "inspect --json": (folder / "farm.parquet",),
        "evaluate --json": quick,
    }.items():
        yield from _keys(f"output {line}", json.loads(printed(line, *more)))


def _frames(logs):
    simulation, records = rotorwatch.simulate(turbines=1, days=1), rotorwatch.read(logs)
    for name in ("scada", "status_log", "logbook", "service_reports"):
        yield from ((f"frame simulate().{name}", key) for key in getattr(simulation, name).columns)
    for name in ("status_log", "logbook"):
        yield from ((f"frame read().{name}", key) for key in getattr(records, name).columns)
    rows = sample.rows().filter(sample.between(0, 70), turbine="WT01")
    scores = rotorwatch.Detector("fleet").fit(rows, until=sample.UNTIL).score(rows)
    yield from (
        ("frame Scores.indicators", key) for key in scores.indicators.columns if key in _INDICATORS
    )


def _columns(subject, names):
    for place, name in enumerate(names, 1):
        yield subject, f"{name}@{place}"


def _keys(subject, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(subject, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield subject, key
            if key not in _KEYED_BY_DATA:
                yield from _keys(f"{subject} {key}", item)


@contextmanager
def _serving(farm):
    command = [sys.executable, "-m", "rotorwatch", "serve", "--farm", farm.path, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            said = ""
            while not (url := re.search(r"http://127\.0\.0\.1:\d+", said)):
                said += server.stderr.readline() or pytest.fail(f"The server stopped:\n{said}")
            with httpx.Client(base_url=url[0], trust_env=False, timeout=120) as client:
                yield client
        finally:
            server.kill()
