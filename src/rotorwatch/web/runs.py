"""A run in the background, whose progress the pages can ask for."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial

from fastapi import HTTPException

from rotorwatch import progress
from rotorwatch.authors import acting_as
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.farm import Farm
from rotorwatch.phrases import day
from rotorwatch.schema.times import to_utc
from rotorwatch.web.schemas import Run
from rotorwatch.web.uploads.batches import Batch, Uploads

log = logging.getLogger(__name__)

OWN_FAULT = "rotorwatch itself failed. The server's terminal has the details."
_MOST_MESSAGES = 200


class Runner:
    """Runs the farm's job, one at a time. `latest` is None before the first."""

    def __init__(self, farm: Farm, uploads: Uploads) -> None:
        self.latest: Run | None = None
        self._farm = farm
        self._uploads = uploads
        self._lock = threading.Lock()

    def start(
        self,
        upload_id: str | None,
        train_until: datetime | None,
        by: str,
        keep_learning: bool = False,
    ) -> Run:
        """Start a run, of an upload if one is named, and return at once."""
        with self._lock:
            if self.latest and self.latest.state == "running":
                raise HTTPException(409, "A run is under way. Try again when it has finished.")
            if train_until:
                self._check_period(train_until, upload_id)
            batch = self._uploads.take(upload_id) if upload_id else None
            self.latest = run = Run(upload=upload_id)
        # A daemon, so that Ctrl-C stops the server at once: a kill leaves the farm whole.
        work = partial(self._work, run, batch, train_until, by, keep_learning)
        threading.Thread(target=work, daemon=True).start()
        return run

    def _check_period(self, train_until: datetime, upload_id: str | None) -> None:
        """Refuse a training period that would leave nothing to watch."""
        tables = self._uploads.get(upload_id).reading.tables if upload_id else []
        ends = [table.end for table in tables if table.kind == "scada" and table.end]
        last = max([*ends, *(turbine.end for turbine in self._farm.turbines())], default=None)
        if last and to_utc(train_until) > last:
            raise RotorwatchError(
                f"The data ends on {day(last)}, so training until '{train_until:%Y-%m-%d}' would "
                "leave nothing to watch. Choose an earlier date, or none."
            )

    def _work(
        self,
        run: Run,
        batch: Batch | None,
        train_until: datetime | None,
        by: str,
        keep_learning: bool,
    ) -> None:
        tidy = batch.without_folder if batch else str
        reading = batch.options if batch else {}

        def note(level: int, text: str) -> None:
            if len(run.messages) < _MOST_MESSAGES:
                run.messages.append(tidy(progress.worded(level, text)))

        outcome = None
        try:
            with progress.overheard(note), progress.shown_by(_Steps(run)), acting_as(by):
                paths = batch.paths if batch else ()
                if keep_learning:
                    self._farm.keep_learning()
                outcome = self._farm.run(paths, train_until=train_until, **reading)
            run.problems = [tidy(text) for text in (*outcome.problems, *outcome.errors)]
        except RotorwatchError as error:
            run.problems = [tidy(str(error))]
        except Exception:
            log.exception("The run failed.")
            run.problems = [OWN_FAULT]
        finally:
            # After a failure the files stay, so that a correction can be tried without uploading.
            if batch:
                (Batch.discard if outcome else self._uploads.put)(batch)
            run.step, run.state = "", "finished" if outcome else "failed"


@contextmanager
def warnings_logged() -> Iterator[list[str]]:
    """The warnings that the block logs, such as why rescoring had to wait."""
    heard: list[str] = []

    def hear(level: int, text: str) -> None:
        if level >= logging.WARNING:
            heard.append(progress.worded(level, text))

    with progress.overheard(hear):
        yield heard


class _Steps:
    """Shows the outermost task's progress in a run: inner ones, such as epochs, come and go."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._shown = threading.Lock()

    @contextmanager
    def __call__(self, description: str, total: int) -> Iterator[progress.Advance]:
        if not self._shown.acquire(blocking=False):
            yield lambda: None
            return
        self._run.step, self._run.done, self._run.total = description, 0, total
        try:
            yield self._advance
        finally:
            self._shown.release()

    def _advance(self) -> None:
        self._run.done += 1
