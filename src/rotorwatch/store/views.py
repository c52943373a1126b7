"""What the report and the dashboard show of a turbine. Nothing here waits for a run.

Times run from `start` up to `end`. An unknown turbine raises `RotorwatchError`.
"""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

import polars as pl

from rotorwatch.detection import pipeline, registry
from rotorwatch.methods.fleet import snapshots
from rotorwatch.methods.fleet.recipe import Fleet
from rotorwatch.methods.fleet.reporting.plotting import expected_rows
from rotorwatch.methods.fleet.state import State
from rotorwatch.quality.screening import screen
from rotorwatch.quality.tally import TALLY
from rotorwatch.recipe.records import INDICATORS
from rotorwatch.signals.tables import between, blank_impossible
from rotorwatch.signals.times import DAY
from rotorwatch.store import learning, models, parts, scada, series, tracks, turbines
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part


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
    data = screen(rows, model.facts)
    if isinstance(recipe, Fleet):
        (track,) = tracks.load(store, method, turbine)
        state = parts.reading(store, learning.SNAPSHOTS, track.group, partial(_latest_state, store))
        judged = indicators(store, turbine, method, start, end and end + DAY)
        frame = expected_rows(model, data, state, track.place, judged) if state else None
    else:
        frame = recipe.expect(model, data)
    return None if frame is None else between(frame, start, end)


def _latest_state(store: Store, stored: list[Part]) -> State | None:
    return snapshots.decode(parts.get(store, stored[-1])) if stored else None
