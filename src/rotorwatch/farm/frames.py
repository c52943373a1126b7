"""The farm's tables, a turbine at a time. Each starts with an empty frame that has the columns."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from rotorwatch import progress
from rotorwatch.errors import RotorwatchError
from rotorwatch.monitors.models import INDICATORS
from rotorwatch.phrases import some
from rotorwatch.schema.glossary import GLOSSARY, is_known, stem_of
from rotorwatch.schema.tables import TIME, between
from rotorwatch.store.data import events, scada, turbines
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import register
from rotorwatch.store.results import pipeline_states, views

EVENTS = pl.Schema(
    {
        "turbine": pl.String(),
        "time": TIME,
        "end": TIME,
        "source": pl.String(),
        "component": pl.String(),
        "description": pl.String(),
        "failure": pl.Boolean(),
        "repair": pl.Boolean(),
        "zeus": pl.String(),
        "rds_pp": pl.String(),
        "code": pl.String(),
        "status": pl.String(),
        "mode": pl.String(),
    }
)


@dataclass(frozen=True)
class Selection:
    """Which rows to take: of some turbines, and from `start` up to `end`. None is all."""

    turbines: Sequence[str] | None = None
    start: datetime | None = None
    end: datetime | None = None


def scada_frames(
    store: Store, which: Selection, signals: Sequence[str] | None = None
) -> Iterator[pl.DataFrame]:
    """`turbine`, `time` and a column a signal, with null for what cannot be real."""
    held = turbines.holdings(store)
    chosen = _chosen(which.turbines, held, "turbine")
    known = sorted({name for turbine in chosen for name in held[turbine].signals}, key=_place)
    names = _chosen(signals, known, "signal")
    yield pl.DataFrame(
        schema=[("turbine", pl.String), ("time", TIME), *((name, pl.Float64) for name in names)]
    )
    for name in _each(chosen):
        rows = views.signals(store, name, names, which.start, which.end)
        yield rows.select(pl.lit(name).alias("turbine"), pl.all())


def indicator_frames(
    store: Store, which: Selection, methods: Sequence[str] | None = None
) -> Iterator[pl.DataFrame]:
    """`turbine`, `method` and the columns of `INDICATORS`."""
    methods = _chosen(methods, pipeline_states.methods(store), "method")
    yield pl.DataFrame(schema={"turbine": pl.String, "method": pl.String, **INDICATORS})
    for name in _each(_chosen(which.turbines, turbines.holdings(store), "turbine")):
        for method in methods:
            yield views.indicators(store, name, method, which.start, which.end).select(
                pl.lit(name).alias("turbine"),
                pl.lit(method).alias("method"),
                *(pl.col(column).cast(dtype) for column, dtype in INDICATORS.items()),
            )


def event_frames(store: Store, which: Selection) -> Iterator[pl.DataFrame]:
    """The logbook's and the status logs' entries, in the columns of `EVENTS`."""
    empty = pl.DataFrame(schema=EVENTS)
    yield empty
    logbook = events.logbook(store).with_columns(source=pl.lit("logbook"))
    known = sorted({*logbook["turbine"], *register.logged(store), *turbines.holdings(store)})
    for name in _each(_chosen(which.turbines, known, "turbine")):
        log = scada.status_log(store, name).drop("state").rename({"message": "description"})
        both = [empty, logbook.filter(turbine=name), log.with_columns(source=pl.lit("status_log"))]
        entries = pl.concat(both, how="diagonal").sort("time", maintain_order=True)
        yield between(entries, which.start, which.end)


def _chosen(given: Sequence[str] | None, known: Collection[str], what: str) -> list[str]:
    if unknown := [name for name in given or () if name not in known]:
        choices = some(list(known), 40) or "none"
        raise RotorwatchError(f"There is no {what} '{unknown[0]}' here. Choose from: {choices}.")
    return list(dict.fromkeys(known if given is None else given))


def _place(signal: str) -> tuple[int, str]:
    """The glossary's order, and then the names that it lacks."""
    order, stem = list(GLOSSARY), stem_of(signal)
    return order.index(stem) if stem in order else len(order) + (not is_known(signal)), signal


def _each(names: Sequence[str]) -> Iterable[str]:
    with progress.task("Reading", len(names)) as advance:
        for name in names:
            yield name
            advance()
