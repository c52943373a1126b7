"""What the report and the dashboard show of a turbine. Nothing here waits for a run.

Times run from `start` up to `end`. An unknown turbine raises `RotorwatchError`.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import polars as pl

from rotorwatch.monitors import pipeline, registry, runner
from rotorwatch.monitors.models import INDICATORS
from rotorwatch.quality.screening import screen
from rotorwatch.quality.tally import TALLY
from rotorwatch.schema.tables import between, blank_impossible
from rotorwatch.schema.times import DAY
from rotorwatch.store import parts, series
from rotorwatch.store.data import scada, turbines
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part
from rotorwatch.store.results import checkpoints, models, pipeline_states


def signals(
    store: Store,
    turbine: str,
    names: Sequence[str] | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
) -> pl.DataFrame:
    """`time` and the signals, with null for a reading that is missing or cannot be real."""
    frame = scada.readings(store, turbines.holding(store, turbine), start, end, names)
    return blank_impossible(frame.drop("turbine", "mode", strict=False))


def indicators(
    store: Store,
    turbine: str,
    method: str,
    start: datetime | None = None,
    end: datetime | None = None,
) -> pl.DataFrame:
    """A method's indicators, sorted by time: the columns of `INDICATORS`, and its own."""
    frame = series.read(store, parts.of_method("indicators", method), turbine, start, end)
    return pl.DataFrame(schema=INDICATORS) if frame is None else frame


def tally(
    store: Store, turbine: str, start: datetime | None = None, end: datetime | None = None
) -> pl.DataFrame:
    """What the checks found each day, in the columns of `TALLY`."""
    frame = series.read(store, parts.TALLY, turbine, start, end)
    return pl.DataFrame(schema=TALLY) if frame is None else frame


def expected(
    store: Store,
    turbine: str,
    method: str,
    start: datetime | None = None,
    end: datetime | None = None,
) -> pl.DataFrame | None:
    """`time` and each watched signal's expected value; None if the method cannot tell."""
    holding = turbines.holding(store, turbine)
    model = models.read(store, method, turbine)
    if model is None:
        return None
    recipe = registry.create(method, model.options)
    rows = scada.load(store, holding, start and start - pipeline.look_back(recipe), end)
    if rows.is_empty():
        return None

    def latest() -> tuple[Any, int, pl.DataFrame] | None:
        (state,) = pipeline_states.load(store, method, turbine)
        content = parts.reading(store, checkpoints.series_of(method), state.group, newest)
        judged = indicators(store, turbine, method, start, end and end + DAY)
        return (
            (runner.restored(recipe, content)["method"], state.place, judged) if content else None
        )

    def newest(stored: list[Part]) -> bytes | None:
        return parts.get(store, stored[-1]) if stored else None

    frame = recipe.shown(model, screen(rows, model.facts), latest)
    return None if frame is None else between(frame, start, end)
