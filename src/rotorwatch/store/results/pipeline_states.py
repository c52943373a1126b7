"""The model register: for each method and turbine, what is trained, measured and judged.

Each step notes the basis it worked on, a checksum of its settings. It is done again when that
differs, or when an import has noted a change of data that it has not yet taken in.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from rotorwatch import files
from rotorwatch.alarms.entries import LeftOut
from rotorwatch.alarms.records import Repair, Watch
from rotorwatch.store import parts
from rotorwatch.store.database import Connection, from_json, moment, stamp, to_json
from rotorwatch.store.folder import Store

Step = Literal["train", "measure"]
Span = tuple[datetime, datetime]


@dataclass(frozen=True)
class Training:
    """The outcome of training: a model's checksum and notes, or the reason why there is none.

    `until` ends the training period. Where there is none, rows from `settled` on cannot change the
    model. `watching` marks a farm that keeps learning, even on a turbine with a period of its own.
    """

    basis: str = ""
    first: datetime | None = None
    until: datetime | None = None
    model: str = ""
    reason: str = "not trained yet"
    notes: tuple[str, ...] = ()
    settled: datetime | None = None
    watching: bool = False


@dataclass(frozen=True)
class PipelineState:
    """One method's state on one turbine.

    `now` is the end of the data that has been measured. `news` is the time of the earliest changed
    evidence that the turbine and its peers have yet to be judged on. `hours` is the whole
    record's time by what became of it, and is kept by the lead method only. `group` names the
    turbines that it is judged with, and `place` is its number there.
    """

    method: str
    turbine: str
    training: Training = Training()
    measured: str = ""
    now: datetime | None = None
    news: datetime | None = None
    judged: str = ""
    watches: tuple[Watch, ...] = ()
    hours: dict[str, float] = field(default_factory=dict)
    group: str = ""
    place: int = 0
    left_out: tuple[LeftOut, ...] = ()
    repairs: tuple[Repair, ...] = ()


def fingerprint(*inputs: Any) -> str:
    """A checksum of plain values and times."""
    return files.digest(to_json(inputs).encode())


def methods(store: Store) -> dict[str, datetime | None]:
    """The farm's methods, the lead one first, each with the training end that the user chose."""
    rows = store.db.query("SELECT name, train_until FROM methods ORDER BY position")
    return {name: moment(until) for name, until in rows}


def enrol(connection: Connection, method: str, train_until: datetime | None) -> None:
    """Make a method one of the farm's, or change its training period."""
    connection.execute(
        "INSERT INTO methods (name, train_until) VALUES (?1, ?2) "
        "ON CONFLICT (name) DO UPDATE SET train_until = ?2 WHERE train_until IS NOT ?2",
        [method, stamp(train_until)],
    )


def withdraw(connection: Connection, method: str) -> None:
    """Take a method out of the farm, with its models, evidence and indicators."""
    connection.execute("DELETE FROM methods WHERE name = ?", [method])
    connection.execute("DELETE FROM tracks WHERE method = ?", [method])
    connection.execute("DELETE FROM changes WHERE method = ?", [method])
    series = [parts.of_method(what, method) for what in ("models", "evidence", "indicators")]
    connection.execute(
        "DELETE FROM parts WHERE series IN (?, ?, ?, ?)", [*series, f"{method}-state"]
    )


def load(
    store: Store, method: str | None = None, turbine: str | None = None
) -> list[PipelineState]:
    """Those of one method or all, and of one turbine or all; the lead method's first."""
    rows = store.db.query(
        "SELECT record FROM methods JOIN tracks ON method = name WHERE (?1 IS NULL OR name = ?1) "
        "AND (?2 IS NULL OR turbine = ?2) ORDER BY position, turbine",
        method,
        turbine,
    )
    return [_state(from_json(record)) for (record,) in rows]


def _state(plain: dict[str, Any]) -> PipelineState:
    training, watches = plain.pop("training"), plain.pop("watches")
    return PipelineState(
        training=Training(notes=tuple(training.pop("notes")), **training),
        watches=tuple(Watch(**watch) for watch in watches),
        left_out=tuple(
            LeftOut(**p | {"turbine": plain["turbine"]}) for p in plain.pop("left_out", ())
        ),
        repairs=tuple(Repair(**repair) for repair in plain.pop("repairs", ())),
        **plain,
    )


def _plain(state: PipelineState) -> dict[str, Any]:
    """Like `asdict`, without its slow copy of every value."""
    listed = "watches", "left_out", "repairs"
    lists = {name: list(map(vars, getattr(state, name))) for name in listed}
    return vars(state) | {"training": vars(state.training)} | lists


def save(connection: Connection, state: PipelineState) -> None:
    connection.execute(
        "INSERT INTO tracks VALUES (?1, ?2, ?3, NULL) "
        "ON CONFLICT (method, turbine) DO UPDATE SET record = ?3 WHERE record != ?3",
        [state.method, state.turbine, to_json(_plain(state))],
    )


def note_changes(connection: Connection, turbine: str, spans: Iterable[Span]) -> None:
    """Tell every method that has seen a turbine which stretches of its data have changed."""
    connection.executemany(
        "INSERT INTO changes SELECT ?, name, turbine, ?, ? "
        "FROM methods JOIN tracks ON method = name WHERE turbine = ?",
        [
            (step, stamp(first), stamp(last), turbine)
            for first, last in spans
            for step in ("train", "measure")
        ],
    )


def changes(store: Store, step: Step, method: str) -> dict[str, list[Span]]:
    """By turbine, the changed stretches that a step has yet to take in, the earliest first."""
    found: dict[str, list[Span]] = {}
    sql = "SELECT turbine, first, last FROM changes WHERE step = ? AND method = ? ORDER BY first"
    for turbine, first, last in store.db.query(sql, step, method):
        span = datetime.fromisoformat(first), datetime.fromisoformat(last)
        found.setdefault(turbine, []).append(span)
    return found


def take_in(connection: Connection, step: Step, state: PipelineState) -> None:
    """Note that a step is up to date with a turbine's data."""
    sql = "DELETE FROM changes WHERE step = ? AND method = ? AND turbine = ?"
    connection.execute(sql, [step, state.method, state.turbine])
