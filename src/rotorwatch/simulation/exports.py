"""Write simulated data as a vendor's system would export it, so that it meets the real importer."""

import re
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.progress import Advance
from rotorwatch.readers.profile import load_profile
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.tables import signal_columns
from rotorwatch.simulation.farm import Simulation
from rotorwatch.simulation.faults import Fault

EXPORTS, LOGBOOK, STATUS_LOG = "exports", "logbook.csv", "status-log.csv"
SERVICE_REPORTS, README = "service-reports.csv", "README.txt"

_MARK = "This data is simulated by rotorwatch. No real turbine produced it."
_PLAIN_TIME = "%Y-%m-%d %H:%M:%S"
_ISO_TIME = "%Y-%m-%dT%H:%M:%S%:z"


def is_simulated(folder: Path) -> bool:
    """Whether `write_exports` has written to the folder."""
    readme = folder / README
    return readme.is_file() and readme.read_bytes().startswith(_MARK.encode())


def make_room(folder: Path) -> None:
    """Remove an earlier simulation's exports, and refuse to write over anything else."""
    if is_simulated(folder):
        for path in (folder / EXPORTS).glob("WT*.csv"):
            if re.fullmatch(r"WT\d+", path.stem):
                path.unlink()
        return
    for name in (EXPORTS, LOGBOOK, STATUS_LOG, SERVICE_REPORTS, README):
        if (folder / name).exists():
            raise RotorwatchError(
                f"{folder / name} exists and is not from a simulation, so it is left alone. "
                "Name a new folder."
            )


def write_exports(
    simulations: Iterable[Simulation], folder: Path, advance: Advance = lambda: None
) -> list[Fault]:
    """Write exports/WT01.csv and so on, the three logs, and a README that lists the faults.

    Takes `[simulate(...)]`, or `simulate_each(...)` to hold one turbine at a time.
    """
    (folder / EXPORTS).mkdir(parents=True, exist_ok=True)
    (folder / README).write_text(_MARK, encoding="utf-8")
    faults: list[Fault] = []
    logbooks, status_logs, reports = [], [], []
    for simulation in simulations:
        for (turbine,), rows in simulation.scada.partition_by("turbine", as_dict=True).items():
            _WRITERS[simulation.make.layout](rows, folder / EXPORTS / f"{turbine}.csv")
        faults += simulation.faults
        logbooks.append(simulation.logbook)
        status_logs.append(simulation.status_log)
        reports.append(simulation.service_reports)
        advance()
    entry = {"turbine": "Turbine", "time": "Start", "end": "End"}
    report = entry | {"component": "Component", "description": "Description"}
    status = entry | {"status": "Status", "code": "Code", "message": "Message"}
    _write_log(logbooks, report, folder / LOGBOOK)
    _write_log(reports, report | {"zeus": "ZEUS", "rds_pp": "RDS-PP"}, folder / SERVICE_REPORTS)
    _write_log(status_logs, status, folder / STATUS_LOG)
    lines = [_MARK, "", "Faults:" if faults else "It has no faults.", *map(str, faults), ""]
    (folder / README).write_text("\n".join(lines), encoding="utf-8")
    return faults


def _write_log(parts: list[pl.DataFrame], names: dict[str, str], path: Path) -> None:
    log = pl.concat(parts).select(list(names)).rename(names)
    log.write_csv(path, datetime_format=_ISO_TIME)


def _vendor_names(profile: str, rows: pl.DataFrame) -> dict[str, str]:
    """The profile's first name for each signal."""
    names = {signal: name for name, signal in reversed(load_profile(profile).columns.items())}
    return {signal: names[signal] for signal in signal_columns(rows)}


def _write_edp(rows: pl.DataFrame, path: Path) -> None:
    names = {"turbine": "Turbine_ID", "time": "Timestamp"} | _vendor_names("edp", rows)
    rows.rename(names).write_csv(path, datetime_format=_ISO_TIME)


def _write_greenbyte(rows: pl.DataFrame, path: Path) -> None:
    preamble = [
        "Simulated by rotorwatch",
        "",
        f"Turbine: {rows['turbine'][0]}",
        "Time zone: UTC",
        "",
    ]
    names = {"time": "# Date and time"} | _vendor_names("greenbyte", rows)
    with path.open("wb") as file:
        file.write("".join(f"# {line}\n" for line in preamble).encode())
        rows.drop("turbine").rename(names).write_csv(file, datetime_format=_PLAIN_TIME)


def _write_iec(rows: pl.DataFrame, path: Path) -> None:
    names = {"turbine": "Turbine", "time": "Time"} | {
        signal: describe(signal).alias + re.sub(r"\D", "", signal)
        for signal in signal_columns(rows)
    }
    rows.rename(names).write_csv(path, separator=";", decimal_comma=True, datetime_format=_ISO_TIME)


_WRITERS = {"edp": _write_edp, "greenbyte": _write_greenbyte, "iec": _write_iec}
