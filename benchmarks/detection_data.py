"""The EDP data as the detection benchmarks use it, and the rows they keep under benchmarks/out."""

import json
import math
import os
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from rotorwatch.evaluation.json_form import as_json
from rotorwatch.evaluation.results import Evaluation
from rotorwatch.readers.tables import read

OUT = Path(__file__).parent / "out" / "detection"
TRAIN_UNTIL = datetime(2017, 6, 1, tzinfo=UTC)
FIRST_SEED = 100
"""Planting seeds from here up are for reporting, and are not used while developing a method."""


@dataclass(frozen=True)
class Edp:
    """`logbook` has the failures of both years."""

    turbines: dict[str, pl.DataFrame]
    logbook: pl.DataFrame
    costs: Path

    @property
    def answers(self) -> pl.DataFrame:
        """The logbook of the scoring period alone, so that training sees none."""
        return self.logbook.filter(pl.col("time") >= TRAIN_UNTIL)


def edp_folder() -> Path:
    folder = Path(os.environ.get("ROTORWATCH_DATA", "")) / "edp"
    if not folder.is_dir():
        raise SystemExit("Set ROTORWATCH_DATA to the folder that holds edp/ (docs/figures.md).")
    return folder


def load_edp() -> Edp:
    folder = edp_folder()
    records = read([folder / "signals", *sorted(folder.glob("failures-*.csv"))])
    turbines = {
        key[0]: rows for key, rows in records.scada.partition_by("turbine", as_dict=True).items()
    }
    return Edp(turbines, records.logbook, folder / "costs.csv")


def keep(name: str, evaluation: Evaluation, **more: Any) -> None:
    """Store one row of a table."""
    OUT.mkdir(parents=True, exist_ok=True)
    row = as_json(evaluation) | more
    (OUT / f"{name}.json").write_text(json.dumps(row, indent=1), encoding="utf-8")


def kept(name: str) -> dict[str, Any] | None:
    path = OUT / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def markdown(rows: dict[str, dict[str, Any]], with_logbook: bool = True) -> str:
    """Stored rows as a table, by label."""
    table = [{"": label} | _cells(row, with_logbook) for label, row in rows.items()]
    lines = [list(table[0]), ["---"] * len(table[0]), *(list(cells.values()) for cells in table)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cells(row: dict[str, Any], with_logbook: bool) -> dict[str, str]:
    planted, log = row["planted"], row["logbook"]
    size = planted["median_size_k"] or math.inf
    cells = {
        "planted found": f"{planted['found']} of {planted['planted']} "
        f"({planted['found'] / planted['planted']:.0%})",
        "median size": "missed" if math.isinf(size) else f"{size:.1f} K",
        "unexplained a turbine-year": f"{log['unexplained_a_year']:.1f}",
        "notices a turbine-year": f"{log['notices_a_year']:.1f}",
        "time under alarm": f"{log['time_under_alarm']:.0%}",
    }
    if with_logbook:
        seconds = row["cpu_seconds"] / len(row["turbines"])
        cells |= {
            "failures warned of (by chance)": f"{log['warned']} of {len(log['failures'])} "
            f"({log['chance']['warned']:.1f})",
            "savings, k€ (by chance)": f"{log['savings'] / 1000:.0f} "
            f"({log['chance']['savings'] / 1000:.0f})",
            "CPU to fit and score a turbine": f"{seconds:.1f} s"
            if seconds < 10
            else f"{seconds:.0f} s",
        }
    return cells
