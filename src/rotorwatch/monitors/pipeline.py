"""The steps that take one turbine through any method.

Each is a pure function of its arguments, so it runs the same in a thread or on a cluster, for a
farm folder or for a frame in a notebook.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import polars as pl

from rotorwatch.alarms.entries import Entry
from rotorwatch.errors import NotMonitorable
from rotorwatch.monitors.models import History, Model
from rotorwatch.monitors.recipe import Recipe
from rotorwatch.monitors.teachers import Teacher
from rotorwatch.quality.facts import Facts, learn_facts
from rotorwatch.quality.screening import screen
from rotorwatch.quality.sensors import LOOK_BACK
from rotorwatch.quality.tally import tally
from rotorwatch.schema.settings import Detection
from rotorwatch.schema.tables import (
    LOGBOOK,
    between,
    by_time,
    empty_row,
    ending_between,
    signal_columns,
)
from rotorwatch.schema.times import DAY, INSTANT, midnight

MIN_HISTORY = timedelta(weeks=6)
_MIN_PRODUCTION = timedelta(days=7)
_LONGEST_STRETCH = timedelta(days=750)  # measured at once, which bounds the memory


@dataclass(frozen=True)
class Measurement:
    """A turbine's daily tally of checks, its evidence (None without a model) and its data's end.

    `failure` says why there is neither, if measuring broke.
    """

    tally: pl.DataFrame
    evidence: pl.DataFrame | None
    now: datetime
    failure: str = ""


def default_train_until(start: datetime, end: datetime) -> datetime:
    """Twelve months in; in a shorter record two thirds in, but six weeks if there are that many."""
    months = pl.Series([start]).dt.offset_by("1y").item()
    if end > months:
        return months  # type: ignore[no-any-return]
    two_thirds = midnight(start + (end - start) * 2 / 3)
    return max(two_thirds, start + MIN_HISTORY)


def look_back(recipe: Recipe[Any]) -> timedelta:
    """How much data before `since` must be given to `measure_turbine`."""
    return recipe.warm_up + LOOK_BACK + timedelta(days=1)


def entries_of(logbook: pl.DataFrame, model: Model | None) -> tuple[Entry, ...]:
    """One turbine's failures and repairs. Those that its model was trained with count too."""
    logged = {tuple(row) for row in (model.learned.values if model else {}).get("logbook", [])}
    if logbook.height:
        times = (pl.col(name).dt.epoch("s") for name in ("time", "end"))
        logged |= set(logbook.select("component", *times, "failure", "repair").rows())
    entries = set()
    for part, start, end, is_failure, is_repair in logged:
        first, last = start / 86_400, (end or start) / 86_400
        if is_failure:
            entries.add(Entry("failure", part, first, last, known=first))
        if is_repair and part:  # it counts from when its work ended
            entries.add(Entry("repair", part, last, last, known=last))
    return tuple(sorted(entries, key=lambda e: (e.known, e.last, e.action, e.component)))


def train_turbine(
    recipe: Recipe[Any],
    scada: pl.DataFrame,
    until: datetime,
    logbook: pl.DataFrame | None = None,
    rated_power_kw: float | None = None,
    seed: int = 0,
    teachers: Iterable[Teacher] = (),
) -> Model:
    """Train on one turbine's rows and logbook entries before `until`, or raise `NotMonitorable`."""
    history = history_of(scada, until, logbook, rated_power_kw, seed)
    for rows, entries, rating in teachers:
        with suppress(NotMonitorable):
            taught = history_of(rows, until, entries, rating, seed)
            history = replace(history, teachers=(*history.teachers, taught))
    options, data = recipe.options.model_dump(mode="json"), history.data
    start = data.frame["time"][0]
    return Model(recipe.name, options, start, until, data.facts, recipe.fit(history))


def train_or_explain(*arguments: Any) -> Model | str:
    """`train_turbine`, with the reason in place of a model that cannot be made."""
    try:
        return train_turbine(*arguments)
    except NotMonitorable as reason:
        return str(reason)


def begin_or_explain(
    recipe: Recipe[Any], scada: pl.DataFrame, rated_power_kw: float | None, seed: int
) -> Model | str:
    """The model of a turbine that has no training period, or the reason why there is none."""
    try:
        return recipe.begin(scada, rated_power_kw, seed)
    except NotMonitorable as reason:
        return str(reason)


def history_of(
    scada: pl.DataFrame,
    until: datetime,
    logbook: pl.DataFrame | None = None,
    rated_power_kw: float | None = None,
    seed: int = 0,
) -> History:
    """One turbine's screened training period, or `NotMonitorable` if no method could use it."""
    scada = scada.filter(pl.col("time") < until).sort("time")
    if scada.is_empty():
        raise NotMonitorable(f"no data before {until:%Y-%m-%d}, where the training period ends")
    # Columns that only later data fills must not change the model.
    scada = scada.drop(name for name in signal_columns(scada) if scada[name].count() == 0)
    facts = learn_facts(scada, rated_power_kw)
    if facts.rated_power is None:
        raise NotMonitorable(
            "no power signal with any production in the training period; if a column holds the "
            "power, name it with --map COLUMN=power"
        )
    start = scada["time"][0]
    span = scada["time"][-1] + facts.step - start
    # Filtered exports often lack a day or two at either end of their six weeks.
    if span < MIN_HISTORY - timedelta(days=3):
        raise NotMonitorable(
            f"{span / timedelta(days=1):.0f} days of history, and training needs six weeks; "
            "import more, or end the training period later"
        )
    data = screen(scada, facts)
    production = int((data.producing | data.set_aside_as("curtailed")).sum()) * facts.step
    if production < _MIN_PRODUCTION:
        raise NotMonitorable(
            f"{production / timedelta(days=1):.1f} days of production in the training period, and "
            "training needs seven; import more, or end the training period later"
        )
    entries = pl.DataFrame(schema=LOGBOOK) if logbook is None else logbook
    return History(data, entries.filter(pl.col("time") < until), seed)


def measure_turbine(
    recipe: Recipe[Any],
    model: Model | None,
    scada: pl.DataFrame,
    detection: Detection,
    since: datetime | None = None,
) -> Measurement:
    """Check and measure one turbine's rows, of which there is at least one.

    With `since`, a UTC midnight, only rows of the tally and the evidence after it are returned.
    Evidence never covers the training period. A turbine without a model is only checked.
    """
    tallies, evidence = [], []
    for until, facts in _stages(model, scada):
        if until and since and until <= since:
            continue
        rows = _window(scada, since and since - look_back(recipe), until and until + DAY)
        data = screen(rows, facts)
        now = data.frame["time"][-1] + facts.step
        tallies.append(ending_between(tally(data, detection), since, until))
        if model:
            found = recipe.measure(model, data.since(model.trained_until - recipe.warm_up))
            scored = ending_between(by_time(found), model.trained_until, now)
            evidence.append(ending_between(scored, since, until))
        since = until
        if until and scada["time"][-1] < until:
            break
    return Measurement(
        pl.concat(tallies), pl.concat(evidence, how="diagonal") if model else None, now
    )


def _stages(model: Model | None, scada: pl.DataFrame) -> list[tuple[datetime | None, Facts]]:
    """The stretches to measure, each by its end, with the facts that hold in it."""
    if model is None:
        return [(None, learn_facts(scada))]
    stages: list[tuple[datetime | None, Facts]] = [*model.earlier_facts]
    end = max([midnight(scada["time"][0]), *(until for until, _ in model.earlier_facts)])
    while (end := end + _LONGEST_STRETCH) < scada["time"][-1]:
        stages.append((end, model.facts))
    return [*stages, (None, model.facts)]


def _window(scada: pl.DataFrame, start: datetime | None, end: datetime | None) -> pl.DataFrame:
    """The rows between two midnights. An empty row marks each edge that cuts the record."""
    times = scada["time"]
    start = start if start and times[0] < start else None
    end = end if end and end <= times[-1] else None
    rows = between(scada, start, end and end + INSTANT)
    first, last = (rows["time"][0], rows["time"][-1]) if rows.height else (None, None)
    before = [empty_row(start)] if start and first != start else []
    after = [empty_row(end)] if end and last != end else []
    return pl.concat([*before, rows, *after], how="diagonal") if before or after else rows
