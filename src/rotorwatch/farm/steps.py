"""The job, or any part of it, on a farm that is locked for the while."""

import logging
from collections.abc import Callable, Collection
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from rotorwatch import progress
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm import judging, measuring, training
from rotorwatch.farm.job import Job
from rotorwatch.farm.results import Imported, Outcome
from rotorwatch.methods import registry
from rotorwatch.parallel import workers_at
from rotorwatch.store import files, settings_file, tracks, turbines, upkeep, worklist
from rotorwatch.store.folder import Store

log = logging.getLogger(__name__)

Step = Literal["train", "score", "report", "notify"]


def perform(
    store: Store,
    steps: Collection[Step],
    *,
    take_in: Callable[[], Imported] | None = None,
    method: str | None = None,
    train_until: datetime | None = None,
    cluster: str | None = None,
    force: bool = False,
) -> Outcome:
    """Import with `take_in`, if it is given, and then do the steps.

    If no method can train on any turbine, the other steps are still done before that is raised.
    """
    _check_methods(store, method)
    with ExitStack() as stack:
        workers = stack.enter_context(workers_at(cluster))
        lost = stack.enter_context(upkeep.writing(store, create=take_in is not None))
        outcome = Outcome(take_in() if take_in else None)
        outcome.problems.extend(outcome.imported.refused if outcome.imported else ())
        settings_file.register(store.settings_path, turbines.holdings(store))
        for loss in upkeep.losses(store):
            (outcome.problems.append if lost else log.warning)(loss)
        job = Job(store, store.settings(), workers, outcome.errors)
        if not job.held and ("train" in steps or "score" in steps):
            reason = f"{store.path} has no SCADA data yet. Import some exports first."
            raise RotorwatchError("\n".join([*outcome.problems, reason]))
        failures = _train(job, outcome, method, train_until, force) if "train" in steps else []
        trainable = bool(outcome.trained) or "train" not in steps
        outcome.problems.extend(failures)
        if "score" in steps and (trainable or _methods(store, method, None)):
            _score(job, outcome, method, force)
        if "report" in steps:
            outcome = replace(outcome, report=_write_report(store))
        if "notify" in steps and job.settings.notifications.urls:
            _notify(store)
        if not trainable and not outcome.errors:
            raise RotorwatchError("\n".join(outcome.problems))
        return replace(outcome, status=worklist.work_list(store))


def _check_methods(store: Store, method: str | None) -> None:
    """Refuse a misspelt method or option before any time is spent."""
    options = store.settings().methods
    for name in options:
        if name not in registry.METHODS:
            raise RotorwatchError(
                f"{store.settings_path}: unknown setting 'methods.{name}'. The methods are: "
                f"{', '.join(registry.METHODS)}."
            )
    for name in options:
        try:
            registry.create(name, options[name])
        except RotorwatchError as error:
            raise RotorwatchError(f"{store.settings_path}: {error}") from None
    if method is not None:
        registry.create(method, options.get(method))


def _methods(store: Store, chosen: str | None, otherwise: str | None) -> list[str]:
    """The farm's methods, or the chosen one if it is among them; failing that, `otherwise`."""
    known = [name for name in tracks.methods(store) if chosen in (None, name)]
    return known or ([otherwise] if otherwise else [])


def _train(
    job: Job, outcome: Outcome, chosen: str | None, until: datetime | None, force: bool
) -> list[str]:
    failures = []
    for method in _methods(job.store, chosen, chosen or registry.DEFAULT):
        try:
            outcome.trained[method] = training.train(job, method, until, force)
        except training.Untrainable as failure:
            failures.append(str(failure))
    return failures


def _score(job: Job, outcome: Outcome, chosen: str | None, force: bool) -> None:
    methods = _methods(job.store, chosen, None)
    if not methods:
        option = f" --method {chosen}" if chosen else ""
        raise RotorwatchError(
            f"{job.store.path} has no models to score with. First run: rotorwatch train{option}"
        )
    lead = _methods(job.store, None, None)[0]
    for method in methods:
        measuring.measure(job, method, method == lead, force)
        outcome.scored[method] = judging.judge(job, method, method == lead)


def _write_report(store: Store) -> Path:
    from rotorwatch.report.writer import render_report

    with progress.task("Writing the report", 1):
        files.replace(store.report_path, render_report(store))
    return store.report_path


def _notify(store: Store) -> None:
    from rotorwatch.notify.delivery import deliver

    for warning in deliver(store):
        log.warning("%s", warning)
