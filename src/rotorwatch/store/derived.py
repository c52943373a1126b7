"""What becomes of a turbine's models, scores and alarms when the ground under them shifts."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from rotorwatch.store import parts
from rotorwatch.store.alarms.reconciling import reconcile
from rotorwatch.store.database import Connection
from rotorwatch.store.results import pipeline_states
from rotorwatch.store.results.pipeline_states import PipelineState


def score_again(connection: Connection, state: PipelineState) -> None:
    """Have the next run score a turbine's whole record."""
    pipeline_states.save(connection, replace(state, measured="", judged=""))


def train_again(connection: Connection, state: PipelineState, reason: str) -> None:
    """Drop a turbine's model. Its training period is kept for the next."""
    sql = "DELETE FROM parts WHERE series = ? AND turbine = ?"
    connection.execute(sql, [parts.of_method("models", state.method), state.turbine])
    training = replace(state.training, basis="", model="", reason=reason)
    score_again(connection, replace(state, training=training))


def forget(connection: Connection, turbine: str, found: Sequence[PipelineState]) -> None:
    """Drop all that was made of a turbine's data, and withdraw its alarms."""
    ends = {state.method: state.now for state in found}
    sql = "SELECT DISTINCT method FROM alarms WHERE turbine = ?"
    for (method,) in connection.execute(sql, [turbine]).fetchall():
        reconcile(connection, method, turbine, [], ends.get(method) or datetime.now(UTC))
    connection.execute("DELETE FROM tracks WHERE turbine = ?", [turbine])
    connection.execute("DELETE FROM changes WHERE turbine = ?", [turbine])
    sql = "DELETE FROM parts WHERE turbine = ? AND series NOT IN (?, ?)"
    connection.execute(sql, [turbine, *parts.IMPORTED])
