"""The job, or any part of it, on a farm that is locked for the while."""

import logging
from contextlib import nullcontext, suppress
from dataclasses import replace
from datetime import UTC, datetime
from difflib import get_close_matches
from pathlib import Path

from rotorwatch import files, progress
from rotorwatch.alarms.advice import VISITS
from rotorwatch.cluster import workers_at
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import detecting, measuring, rescoring, training
from rotorwatch.farm.job import Job
from rotorwatch.farm.request import Request
from rotorwatch.farm.results import Outcome
from rotorwatch.monitors import registry
from rotorwatch.parallel import Workers
from rotorwatch.phrases import command
from rotorwatch.schema.glossary import temperatures
from rotorwatch.schema.settings.detection import limit_keys
from rotorwatch.store import cache, settings_file, upkeep
from rotorwatch.store.alarms import worklist
from rotorwatch.store.alarms.reconciling import reconcile
from rotorwatch.store.data import turbines
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import DamagedPart
from rotorwatch.store.results import pipeline_states

log = logging.getLogger(__name__)

_ALIKE = 0.85  # any two names share their "_temperature"


def perform(store: Store, request: Request) -> Outcome:
    """Do the work. If no method can train, the other steps are done before that is raised."""
    _check_methods(store, request.method)
    with (
        workers_at(request.cluster, needed=_sends_tasks(store, request)) as workers,
        upkeep.writing(store, create=request.take_in is not None) as lost,
        cache.keeping() if "score" in request.steps else nullcontext(),
    ):
        try:
            return _attempt(store, request, workers, bool(lost))
        except DamagedPart:
            lost += upkeep.mend(store)
            return _attempt(store, request, workers, bool(lost))


def remove_method(store: Store, method: str) -> None:
    """Stop keeping a method up to date. Its alarms go too, unless a person has touched them."""
    with upkeep.writing(store):
        if method not in (known := _methods(store)):
            raise RotorwatchError(
                f"{store.path} does not use the method '{method}'. It uses: "
                f"{', '.join(known) or 'none yet'}."
            )
        found = pipeline_states.load(store, method)
        with store.db.write() as connection:
            for state in found:
                now = state.now or datetime.now(UTC)
                reconcile(connection, method, state.turbine, [], now)
            pipeline_states.withdraw(connection, method)
    if known[0] == method and known[1:]:
        perform(store, Request(("score",), method=known[1]))  # it now raises the sensor notices


def _attempt(store: Store, request: Request, workers: Workers, newly_lost: bool) -> Outcome:
    outcome = Outcome(request.take_in() if request.take_in else None)
    outcome.problems.extend(outcome.imported.refused if outcome.imported else ())
    settings_file.register(store.settings_path, turbines.holdings(store))
    for loss in upkeep.losses(store):
        (outcome.problems.append if newly_lost else log.warning)(loss)
    job, steps = Job(store, store.settings(), workers), request.steps
    if not job.held and ("train" in steps or "score" in steps):
        reason = f"{store.path} has no SCADA data yet. Import some exports first."
        raise RotorwatchError("\n".join([*outcome.problems, reason]))
    if "score" in steps:
        _warn_of_unused_limits(job)
        before = rescoring.scored(store)
    if "train" in steps:
        _train(job, request, outcome)
    untrainable = "train" in steps and not outcome.trained
    if "score" in steps and (not untrainable or _methods(store, request.method)):
        _score(job, request, outcome)
        if changed := rescoring.changes(before, rescoring.scored(store)):
            log.info("%s", changed)
    if "report" in steps:
        outcome = replace(outcome, report=_write_report(store))
    if "notify" in steps and job.settings.notifications.urls:
        _notify(store)
    status = worklist.work_list(store)
    if untrainable and not job.errors:
        # Absolute limits need no model, and the refusal must not hide what they found.
        standing = [
            f"{line.advice} {line.turbine}: {line.reason}."
            for line in status
            if line.advice in VISITS
        ]
        raise RotorwatchError("\n".join([*outcome.problems, *standing]))
    return replace(outcome, status=status, errors=job.errors)


def _sends_tasks(store: Store, request: Request) -> bool:
    """A run of the default method is quicker at home than its rows would be on their way."""
    if request.cluster is None or request.force or "report" not in request.steps:
        return True
    with suppress(RotorwatchError):
        methods = [request.method] if request.method else _methods(store) if store.exists else []
        return any(method != registry.DEFAULT for method in methods)
    return True


def _check_methods(store: Store, method: str | None) -> None:
    """Refuse a misspelt method or option before any time is spent."""
    options = store.settings().methods
    for name in options:
        if name not in registry.METHODS:
            raise RotorwatchError(
                f"{store.settings_path}: unknown setting 'methods.{name}'. The methods are: "
                f"{', '.join(registry.METHODS)}."
            )
        try:
            registry.create(name, options[name])
        except RotorwatchError as error:
            raise RotorwatchError(f"{store.settings_path}: {error}") from None
    if method is not None:
        registry.create(method, options.get(method))


def _warn_of_unused_limits(job: Job) -> None:
    """A misspelt name passes for a sensor that the glossary lacks, so only the data can tell."""
    held = temperatures([name for holding in job.held.values() for name in holding.signals])
    known = {key for name in held for key in limit_keys(name) if key}
    for key in sorted(job.settings.detection.temperature_limits.keys() - known):
        like = "".join(f" Is it '{name}'?" for name in get_close_matches(key, known, 1, _ALIKE))
        log.warning(
            "%s: the limit for '%s' applies to none of the farm's temperatures.%s",
            job.store.settings_path,
            key,
            like,
        )


def _methods(store: Store, chosen: str | None = None) -> list[str]:
    """The farm's methods; or the chosen one, if it is among them."""
    return [name for name in pipeline_states.methods(store) if chosen in (None, name)]


def _train(job: Job, request: Request, outcome: Outcome) -> None:
    for method in _methods(job.store, request.method) or [request.method or registry.DEFAULT]:
        try:
            outcome.trained[method] = training.train(job, method, request)
        except training.Untrainable as failure:
            outcome.problems.append(str(failure))


def _score(job: Job, request: Request, outcome: Outcome) -> None:
    methods = _methods(job.store, request.method)
    if not methods:
        option = f" --method {request.method}" if request.method else ""
        raise RotorwatchError(
            f"{job.store.path} has no models to score with. First run: "
            + command(f"train{option}", job.store.path)
        )
    lead = _methods(job.store)[0]
    for method in methods:
        measuring.measure(job, method, method == lead, request.force)
        outcome.scored[method] = detecting.judge(job, method, method == lead)


def _write_report(store: Store) -> Path:
    from rotorwatch.report.writer import render_report

    with progress.task("Writing the report", 1):
        files.replace(store.report_path, render_report(store))
    return store.report_path


def _notify(store: Store) -> None:
    from rotorwatch.notify.delivery import deliver

    for warning in deliver(store):
        log.warning("%s", warning)
