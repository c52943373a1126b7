"""What a run needs when nobody watches it: to find its own exports, and to say how it ended."""

import glob
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from polars.exceptions import PanicException

from rotorwatch.errors import Busy, RotorwatchError
from rotorwatch.farm.api.folder import File
from rotorwatch.farm.results import Outcome
from rotorwatch.notify import delivery
from rotorwatch.notify.lapses import Completion, Failure
from rotorwatch.readers.files.sources import files_under
from rotorwatch.store.folder import Store

log = logging.getLogger(__name__)


def run(store: Store, job: Callable[[list[File]], Outcome], given: list[File]) -> Outcome:
    """Do the job on the files given, or else on those that the settings list, and notify."""
    folders: dict[str, str] = {}
    try:
        if not given:
            paths = [_located(store.path.resolve(), p) for p in store.settings().exports.paths]
            folders = {path: _out_of_reach(store, path) for path in paths}
        if folders and all(folders.values()) and not store.exists:
            raise RotorwatchError("None of the farm's exports can be reached.")
        outcome = job(given or [path for path, reason in folders.items() if not reason])
    except (Exception, PanicException) as error:
        if isinstance(error, RotorwatchError) and any(folders.values()):
            error.args = ("\n".join([*filter(None, folders.values()), str(error)]),)
        report_failure(store, error)
        raise
    refused = outcome.imported.refused if outcome.imported else ()
    end = Completion(refused, [*outcome.problems, *outcome.errors], None if given else folders)
    _warn(delivery.report_run(store, end))
    outcome.problems.extend(filter(None, folders.values()))
    return outcome


def _located(farm: Path, listed: str) -> str:
    path = os.path.expanduser(listed)  # noqa: PTH111 (never raises)
    if glob.escape(path) != path and not os.path.lexists(farm / path):
        farm = Path(glob.escape(str(farm)))  # its own name is no pattern
    return str(farm / path)


def _out_of_reach(store: Store, path: str) -> str:
    """Why a place has no exports, or else "". A share that is not mounted looks empty."""
    try:
        files_under(path)
    except RotorwatchError as error:
        return f"{error} It is under [exports] in {store.settings_path}. Is its drive connected?"
    return ""


def report_failure(store: Store, error: BaseException) -> None:
    """Notify that a run has stopped."""
    expected = isinstance(error, RotorwatchError)
    cause = f"rotorwatch itself failed with {type(error).__name__}: {error}".splitlines()[0]
    warnings = delivery.report_run(store, Failure(str(error) if expected else cause))
    if expected and not isinstance(error, Busy):
        # A bad file that stops every run is told once, and must not hide that no data comes.
        with suppress(RotorwatchError):
            store.require()
            warnings += delivery.deliver(store)
    _warn(warnings)


def _warn(warnings: list[str]) -> None:
    for warning in dict.fromkeys(warnings):
        log.warning("%s", warning)
