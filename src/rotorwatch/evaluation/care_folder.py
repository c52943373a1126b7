"""Run a method through a CARE to Compare folder: one model and one verdict for each event."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from rotorwatch import progress
from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.care import CareEvent, CareScore, care_score
from rotorwatch.evaluation.plan import Turbines
from rotorwatch.evaluation.small_tables import read_small_table
from rotorwatch.monitors.engine import Engine
from rotorwatch.readers.frames import by_turbine
from rotorwatch.readers.tables import read
from rotorwatch.schema.arrays import Mask
from rotorwatch.schema.tables import LOGBOOK

EVENT_INFO = "event_info.csv"

_NORMAL, _IDLING = 0, 2  # values of status_type_id


@dataclass(frozen=True)
class CareResult:
    """A method's score in both variants. The paper's also counts idling as normal operation.

    `missing` names the events whose data set is not in the folder. `not_monitored` gives the reason
    for each event that the method could not learn; such an event is scored as never flagged.
    """

    method: str
    library: CareScore
    paper: CareScore
    missing: tuple[str, ...]
    not_monitored: dict[str, str]


@dataclass(frozen=True)
class _Label:
    name: str
    path: Path
    anomaly: bool
    first_id: int
    last_id: int


def care_farms(folder: Path) -> list[Path]:
    """The wind farms of a CARE to Compare folder, which may itself be one. Empty for any other."""
    farms = [folder, *sorted(folder.iterdir())] if folder.is_dir() else []
    return [farm for farm in farms if (farm / EVENT_INFO).is_file()]


def run_care(folder: Path, new_engine: Callable[[], Engine]) -> CareResult:
    """Train on each data set's training rows, and flag the rows in which an alarm stands."""
    labels = [label for farm in care_farms(folder) for label in _labels(farm)]
    present = [label for label in labels if label.path.is_file()]
    if len({label.anomaly for label in present}) < 2:
        raise RotorwatchError(
            f"{folder} has the data sets of {len(present)} of its {len(labels)} events, and the "
            "CARE score needs at least one anomaly and one normal event. Add them under datasets/."
        )
    library, paper, not_monitored = [], [], {}
    with progress.task("CARE events", len(present)) as advance:
        for label in present:
            rows, engine = _prediction_rows(label), new_engine()
            scada = read([label.path]).scada
            flagged = np.zeros(rows.height, dtype=bool)
            try:
                turbines = by_turbine(scada)
                engine.fit(turbines, LOGBOOK.to_frame(), rows["time"][0])
            except RotorwatchError as reason:
                not_monitored[label.name] = str(reason)
            else:
                flagged |= _under_alarm(rows["time"], engine, turbines)
            library.append(_event(label, rows, flagged, [_NORMAL]))
            paper.append(_event(label, rows, flagged, [_NORMAL, _IDLING]))
            advance()
    if len(not_monitored) == len(present):
        name, why = next(iter(not_monitored.items()))
        raise RotorwatchError(f"No event could be learned. {name}: {why}")
    return CareResult(
        method=engine.method,
        library=care_score(library),
        paper=care_score(paper, variant="paper"),
        missing=tuple(label.name for label in labels if label not in present),
        not_monitored=not_monitored,
    )


def _labels(farm: Path) -> Iterator[_Label]:
    columns = {"event_id": pl.Int64, "event_label": pl.String}
    columns |= {"event_start_id": pl.Int64, "event_end_id": pl.Int64}
    for number, label, first, last in read_small_table(farm / EVENT_INFO, columns).iter_rows():
        path = farm / "datasets" / f"{number}.csv"
        yield _Label(f"{farm.resolve().name}/{number}", path, label == "anomaly", first, last)


def _prediction_rows(label: _Label) -> pl.DataFrame:
    columns = {"time_stamp": pl.Datetime, "id": pl.Int64}
    columns |= {"train_test": pl.String, "status_type_id": pl.Int64}
    rows = read_small_table(label.path, columns).filter(train_test="prediction").sort("id")
    if not rows["id"].is_between(label.first_id, label.last_id).any():
        raise RotorwatchError(
            f"{label.path} has no prediction rows with the ids {label.first_id} to "
            f"{label.last_id}, which {EVENT_INFO} gives its event. Use the whole file."
        )
    return rows.with_columns(time=pl.col("time_stamp").dt.replace_time_zone("UTC"))


def _under_alarm(times: pl.Series, engine: Engine, turbines: Turbines) -> Mask:
    standing = pl.zeros(len(times), pl.Boolean, eager=True)
    for alarm in engine.judge(engine.measure(turbines), LOGBOOK.to_frame()).alarms:
        if alarm.asks_for_visit:
            standing |= (times >= alarm.raised) & (times < alarm.cleared if alarm.cleared else True)
    return standing.to_numpy()


def _event(label: _Label, rows: pl.DataFrame, flagged: Mask, normal: list[int]) -> CareEvent:
    window = rows["id"].is_between(label.first_id, label.last_id).arg_true()
    # Farm A's statuses were derived from its failure logbook, so they would give the answer away.
    status_known = not label.name.startswith("Wind Farm A/")
    status = rows["status_type_id"].is_in(normal).to_numpy() if status_known else None
    return CareEvent(label.anomaly, window[0], window[-1], flagged, status, label.name)
