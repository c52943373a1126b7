"""The first half of scoring: turn new and changed data into evidence, and no other data."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any, NamedTuple

from rotorwatch.alarms.records import Watch
from rotorwatch.farm.job import Job, TurbineFailed, Update
from rotorwatch.monitors import pipeline, registry
from rotorwatch.monitors.models import Model
from rotorwatch.monitors.recipe import Recipe
from rotorwatch.schema.tables import ending_between
from rotorwatch.schema.times import DAY, midnight
from rotorwatch.store import parts, series
from rotorwatch.store.data import scada
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.parts import Part, Revision
from rotorwatch.store.results import models, pipeline_states
from rotorwatch.store.results.pipeline_states import PipelineState, Span
from rotorwatch.version import __version__

Window = tuple[datetime | None, datetime | None]
"""From one midnight to another. None is the start or the end of the record."""

_BEGINNING = datetime(1900, 1, 1, tzinfo=UTC)


class _Order(NamedTuple):
    """A turbine to measure, and the stretches that have changed; None for its whole record."""

    state: PipelineState
    spans: list[Span] | None


def measure(job: Job, method: str, lead: bool, force: bool = False) -> None:
    """Bring a method's evidence up to date, and for the lead method the tally too."""
    changes = pipeline_states.changes(job.store, "measure", method)
    orders = []
    for name, state in job.states(method).items():
        if force or state.measured != _basis(job, state, lead):
            orders.append(_Order(state, None))
        elif name in changes:
            orders.append(_Order(state, changes[name]))

    def needs(order: _Order) -> list[Part]:
        name, evidence = order.state.turbine, parts.of_method("evidence", method)
        changed = series.latest(job.store, name, parts.SCADA, parts.TALLY, evidence)
        return changed + parts.listed(job.store, parts.STATUS, name)[-2:] if order.spans else []

    job.commit(job.each(f"Scoring {method}", lambda o: _measure(job, lead, *o), orders, needs))


def recipe_of(job: Job, method: str, model: Model | None) -> Recipe[Any]:
    """The recipe with the options that the model was trained with, whatever the settings say."""
    return registry.create(method, model.options) if model else job.recipe(method)


def windows(spans: Sequence[Span], holding: Holding, reach: timedelta) -> list[Window]:
    """The whole days whose evidence depends on the changed spans, which are in order of time."""
    joined: list[Span] = []
    for first, last in spans:
        if first > holding.last + DAY or last < holding.first:
            continue  # a status log that reaches beyond the data
        since = midnight(min(first, holding.last))
        until = midnight(min(last, holding.last) + reach) + DAY
        if joined and since - reach <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(until, joined[-1][1])
        else:
            joined.append((since, until))
    return [
        (since if since > holding.first else None, until if until + DAY < holding.last else None)
        for since, until in joined
    ]


def _basis(job: Job, state: PipelineState, lead: bool) -> str:
    limits = job.settings.detection.temperature_limits if lead else None
    return pipeline_states.fingerprint(__version__, state.training.model, limits)


def _measure(job: Job, lead: bool, state: PipelineState, spans: list[Span] | None) -> Update:
    store, holding = job.store, job.held[state.turbine]
    model = models.read(store, state.method, state.turbine)
    recipe = recipe_of(job, state.method, model)
    reach = pipeline.look_back(recipe)
    # Without a model, the checks learn the turbine's rating and power curve from all its data.
    due = windows(spans, holding, reach) if model and spans is not None else [(None, None)]
    evidence: list[series.Patch] = []
    tally: list[series.Patch] = []
    now = state.now if model or lead else holding.last
    for since, until in due if model or lead else ():
        rows = scada.window(store, holding, since and since - reach, until and until + DAY)
        task = partial(pipeline.measure_turbine, recipe, model, rows, job.settings.detection, since)
        try:
            found = job.compute(state, task)
        except TurbineFailed as failure:
            watches = (Watch("", "not_monitored", str(failure)),)
            return Update(replace(state, measured="", judged="", watches=watches))
        now = now if until else found.now
        tally += [(since, until, ending_between(found.tally, None, until))] if lead else []
        if found.evidence is not None:
            evidence.append((since, until, ending_between(found.evidence, None, until)))

    name = parts.of_method("evidence", state.method)
    revision = Revision(removed=[] if model else parts.listed(store, name, state.turbine))
    news = state.news
    if evidence:
        revision, changed = series.splice(store, name, state.turbine, evidence)
        news = min(filter(None, (news, changed)), default=None)
    if tally:
        written, changed = series.splice(store, parts.TALLY, state.turbine, tally)
        revision, news = revision + written, min(filter(None, (news, changed)), default=None)
    if spans is None:
        news = _BEGINNING  # the old evidence may have been lost, so no checkpoint can be trusted
    measured = _basis(job, state, lead)
    return Update(
        replace(state, measured=measured, now=now, news=news, judged="" if due else state.judged),
        revision,
        lambda connection: pipeline_states.take_in(connection, "measure", state),
    )
