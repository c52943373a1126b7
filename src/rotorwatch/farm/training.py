"""Train the turbines that have no model, or whose training data or settings have changed."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import polars as pl

from rotorwatch.alarms.records import OVER_LIMIT
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.job import Job, TurbineFailed, Update
from rotorwatch.farm.request import Request
from rotorwatch.monitors import pipeline, registry
from rotorwatch.monitors.models import Model
from rotorwatch.monitors.recipe import Recipe
from rotorwatch.monitors.teachers import Teacher, choose_teachers
from rotorwatch.phrases import some
from rotorwatch.schema.times import to_utc
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.data import events, scada
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.database import Connection
from rotorwatch.store.results import models, pipeline_states
from rotorwatch.store.results.pipeline_states import PipelineState, Span, Training

log = logging.getLogger(__name__)

_FORMER_UNITS = 400  # the default of `fleet` in format 1
_YEAR = timedelta(days=365)


class Untrainable(RotorwatchError):
    """A method can train on none of the farm's turbines."""


@dataclass(frozen=True)
class _Order:
    state: PipelineState
    until: datetime | None
    watching: bool
    basis: str
    former_basis: str  # as format 1 noted it, when the methods had other defaults
    teachers: Sequence[str] = ()


def train(job: Job, method: str, request: Request) -> list[str]:
    """Bring a method's models up to date, and name the turbines that got a new one.

    The request's `train_until` is remembered. If no turbine can be trained, the farm keeps the
    models it had, and this raises `Untrainable`.
    """
    recipe, known = job.recipe(method), pipeline_states.methods(job.store)
    remembered = known[method] if method in known else next(iter(known.values()), None)
    until = None if request.keep_learning else request.train_until or remembered
    before = job.states(method)
    # A farm that was trained on a period of the default's choosing keeps it until asked.
    fixed = any(t.training.until and not t.training.watching for t in before.values())
    watching = bool(recipe.first_signals) and not until and (request.keep_learning or not fixed)
    ends = {name: _until(job, state, until, watching) for name, state in before.items()}
    if not recipe.first_signals:
        ends |= _before_standing_alarms(job, before, ends)
    every = [_order(job, recipe, state, ends[name], watching) for name, state in before.items()]
    orders = (
        every
        if request.force
        else _due(every, pipeline_states.changes(job.store, "train", method), recipe)
    )
    due = {order.state.turbine for order in orders}
    current = [state for name, state in before.items() if name not in due]

    work = job.each(f"Training {method}", partial(_train, job, recipe, until), orders)
    held_back: list[Update] = []
    done = job.commit(_from_first_model(work, held_back, any(t.training.model for t in current)))
    if not any(state.training.model for state in (*current, *done)):
        _give_up(job, method, until, remembered, held_back, before.values())
        reasons = [*(update.state for update in held_back), *current]
        first = min(reasons, key=lambda state: state.turbine)
        raise Untrainable(
            f"'{method}' can train on no turbine in {job.store.path}. "
            f"{first.turbine}: {first.training.reason}. The farm keeps its data."
        )
    with job.store.db.write() as connection:
        pipeline_states.enrol(connection, method, until)
        for state in current:
            pipeline_states.take_in(connection, "train", state)
    _warn(job, done, current, until)
    # A young record's model is made again with each day's rows, and mostly comes out the same.
    same = [
        t.turbine
        for t in done
        if not t.training.until and t.training.model == before[t.turbine].training.model
    ]
    return [
        t.turbine for t in done if t.training.model and (request.force or t.turbine not in same)
    ]


def _due(
    orders: list[_Order], changes: Mapping[str, list[Span]], recipe: Recipe[Any]
) -> list[_Order]:
    """The orders whose settings, or whose rows, are not those that their model was made from."""

    def is_stale(order: _Order) -> bool:
        was = order.state.training
        spans = [
            s for name in (order.state.turbine, *order.teachers) for s in changes.get(name, ())
        ]
        end = order.until or was.settled
        kept = (order.basis, order.former_basis) if was.model else (order.basis,)
        changed = any(end is None or first < end for first, _ in spans)
        return changed or was.basis not in kept or was.watching != order.watching

    stale = [order for order in orders if is_stale(order)]
    if recipe.first_signals and any(order.state.training.model for order in stale):
        # A model of format 1 is compared only with its like, so none may be left alone.
        return [o for o in orders if o in stale or o.state.training.basis == o.former_basis]
    return stale


def _until(
    job: Job, state: PipelineState, chosen: datetime | None, watching: bool
) -> datetime | None:
    """Where a turbine's training ends: at its own date, else at the farm's, else by default."""
    holding = job.held[state.turbine]
    if own := job.settings.entry(state.turbine).train_until:
        return to_utc(own)
    if chosen or watching:
        return chosen
    # Once a model is trained its period stays, or a slow fault would be learned as normal.
    if state.training.until and state.training.first == holding.first:
        return state.training.until
    return pipeline.default_train_until(holding.first, holding.end)


def _before_standing_alarms(
    job: Job, states: Mapping[str, PipelineState], ends: Mapping[str, datetime | None]
) -> dict[str, datetime]:
    """A frozen model would learn a standing fault as normal, so its turbine keeps its period."""
    kept = {}
    for stored in alarm_table.find(job.store, alarm_table.Filter(standing=True)):
        alarm, state = stored.alarm, states.get(stored.alarm.turbine)
        if not (state and state.method == alarm.method and state.training.model):
            continue
        was, end = state.training.until, ends[alarm.turbine]
        counts = alarm.asks_for_visit and alarm.status != "dismissed" and alarm.cause != OVER_LIMIT
        if counts and was and end and max(was, alarm.onset) < end:
            kept[alarm.turbine] = was
            log.warning(
                "'%s' keeps its training period on %s, where a longer one would learn the standing "
                "alarm %s as normal. If it is, accept or dismiss that alarm.",
                *(alarm.method, alarm.turbine, alarm.id),
            )
    return kept


def _order(
    job: Job, recipe: Recipe[Any], state: PipelineState, until: datetime | None, watching: bool
) -> _Order:
    options = recipe.options.model_dump(mode="json")
    setting = until, job.settings.seed, job.settings.entry(state.turbine).rated_power_kw
    if until is None:
        basis = pipeline_states.fingerprint(options, *setting, job.held[state.turbine].first)
        return _Order(state, None, watching, basis, "none")

    def entries(name: str) -> list[dict[str, Any]]:
        return [row for row in job.logbook(name).rows(named=True) if row["time"] < until]

    teachers: Sequence[str] = ()
    if recipe.teachers:
        register = {name: job.settings.entry(name) for name in job.held}
        logbook = events.logbook(job.store)
        teachers = choose_teachers(state.turbine, register, logbook, until, recipe.teachers)
    own, theirs = entries(state.turbine), [row for name in teachers for row in entries(name)]
    former = registry.former_options(state.method, job.settings.methods.get(state.method))
    if recipe.first_signals:
        former = {"units": _FORMER_UNITS} | job.settings.methods.get(state.method, {})
        former.pop("preset", None)
        options["format"] = 2
    return _Order(
        state,
        until,
        watching,
        pipeline_states.fingerprint(options, *setting, own + theirs),
        pipeline_states.fingerprint(former, *setting, own),
        teachers,
    )


def _source(job: Job, name: str, until: datetime) -> Teacher:
    return Teacher(
        scada.load(job.store, job.held[name], None, until),
        job.logbook(name).filter(pl.col("time") < until),
        job.settings.entry(name).rated_power_kw,
    )


def _train(job: Job, recipe: Recipe[Any], chosen: datetime | None, order: _Order) -> Update:
    state, holding = order.state, job.held[order.state.turbine]
    if recipe.first_signals and order.until is None:
        rows = scada.readings(job.store, holding, holding.first, holding.end, recipe.first_signals)
        rating = job.settings.entry(holding.name).rated_power_kw
        task = partial(pipeline.begin_or_explain, recipe, rows, rating, job.settings.seed)
    else:
        until = order.until or holding.end
        rows, logbook, rating = _source(job, holding.name, until)
        teachers = [_source(job, name, until) for name in order.teachers]
        arguments = (recipe, rows, until, logbook, rating, job.settings.seed, teachers)
        task = partial(pipeline.train_or_explain, *arguments)
    basis = order.basis
    try:
        result = job.compute(state, task)
    except TurbineFailed as failure:
        result, basis = str(failure), ""  # so that the next run tries again
    model = result if isinstance(result, Model) else None
    revision = models.write(job.store, state.method, holding.name, model)
    if model:
        checksum = pipeline_states.fingerprint([part.digest for part in revision.added])
        notes, settled = model.learned.notes, None if order.until else model.settled
        training = Training(
            basis, holding.first, order.until, checksum, "", notes, settled, order.watching
        )
    else:
        training = Training(basis, reason=str(result), watching=order.watching)

    def also(connection: Connection) -> None:
        pipeline_states.take_in(connection, "train", state)
        if model:
            pipeline_states.enrol(connection, state.method, chosen)

    return Update(replace(state, training=training), revision, also)


def _from_first_model(
    updates: Iterable[Update], held_back: list[Update], has_model: bool
) -> Iterator[Update]:
    """Hold failures back until there is a model, so that a mistyped date destroys nothing."""
    for update in updates:
        held_back.append(update)
        has_model = has_model or bool(update.state.training.model)
        while has_model and held_back:
            yield held_back.pop()


def _give_up(
    job: Job,
    method: str,
    until: datetime | None,
    remembered: datetime | None,
    failures: list[Update],
    before: Iterable[PipelineState],
) -> None:
    """With no models to keep, store the reasons: sensors and absolute limits are still watched."""
    if any(state.training.model for state in before):
        return
    # A period that the data has yet to fill is a plan. One that it fills in vain is a mistake.
    planned = until is not None and all(holding.last < until for holding in job.held.values())
    if planned or method == registry.DEFAULT or method in pipeline_states.methods(job.store):
        with job.store.db.write() as connection:
            pipeline_states.enrol(connection, method, until if planned else remembered)
        job.commit(failures)


def _warn(
    job: Job, done: list[PipelineState], current: list[PipelineState], chosen: datetime | None
) -> None:
    untrained: dict[tuple[str, str], list[str]] = defaultdict(list)
    for state in done:
        if not state.training.model:
            untrained[state.method, state.training.reason].append(state.turbine)
    for (method, reason), names in untrained.items():
        log.warning("'%s' does not monitor %s: %s.", method, some(sorted(names)), reason)
    done, current = (
        [state for state in found if not job.settings.entry(state.turbine).train_until]
        for found in (done, current)
    )
    if chosen:
        if done and all(holding.end <= chosen for holding in job.held.values()):
            log.warning(
                "The training period lasts until %s and takes in all the data, so nothing is "
                "scored yet. Import later data, or give an earlier --train-until.",
                f"{chosen:%Y-%m-%d}",
            )
    elif short := _short(done):
        log.warning(
            "With under twelve months of data, the first two thirds train, or six weeks at least: "
            "%s. Seasons that a model has not seen make it less sure. This period is kept; choose "
            "another with --train-until.",
            short,
        )
    elif short := _short(t for t in current if _extent(job.held[t.turbine]) > _YEAR):
        log.warning(
            "Trained on under twelve months, and more data is there now: %s. If the turbines "
            "have been healthy since, give a later --train-until.",
            short,
        )


def _extent(holding: Holding) -> timedelta:
    return holding.last - holding.first


def _short(found: Iterable[PipelineState]) -> str:
    """The turbines whose training period is under a year, each with its end."""
    named = sorted(
        f"{state.turbine} until {until:%Y-%m-%d}"
        for state in found
        if (first := state.training.first)
        and (until := state.training.until)
        and until - first < _YEAR
    )
    return some(named, 3)
