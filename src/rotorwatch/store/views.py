"""What the report and the dashboard show of a turbine. Nothing here waits for a run.

Times run from `start` up to `end`. An unknown turbine raises `RotorwatchError`.
"""

from collections.abc import Sequence
from datetime import datetime

import polars as pl

from rotorwatch.detection import pipeline, registry
from rotorwatch.quality.screening import screen
from rotorwatch.quality.tally import TALLY
from rotorwatch.recipe.records import INDICATORS
from rotorwatch.signals.tables import blank_impossible
from rotorwatch.store import models, parts, scada, series, turbines
from rotorwatch.store.folder import Store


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
    frame = recipe.expect(model, screen(rows, model.facts)) if rows.height else None
    return None if frame is None else series.between(frame, start, end)
