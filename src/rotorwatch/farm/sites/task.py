"""One farm's whole run, as a task that any process which reaches its folder can do."""

import logging
import traceback
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from rotorwatch import parallel, progress
from rotorwatch.authors import acting_as
from rotorwatch.errors import RotorwatchError
from rotorwatch.farm.farm import Farm
from rotorwatch.farm.results import Outcome


@dataclass(frozen=True)
class Finished:
    """A run's outcome, and what it logged, as pairs of level and text."""

    outcome: Outcome
    messages: tuple[tuple[int, str], ...] = ()


@dataclass(frozen=True)
class FarmRun:
    """A run on so many `cores`. It is safe to repeat after a kill, as every run is."""

    folder: Path
    train_until: datetime | None
    method: str | None
    by: str
    cores: int = 1

    def __call__(self) -> Finished:
        messages: list[tuple[int, str]] = []
        logging.getLogger("rotorwatch").setLevel(logging.INFO)
        with (
            progress.overheard(lambda level, text: messages.append((level, text))),
            parallel.limited_to(self.cores),
            acting_as(self.by),
        ):
            return Finished(self._outcome(), tuple(messages))

    def _outcome(self) -> Outcome:
        try:
            return Farm(self.folder).run(train_until=self.train_until, method=self.method)
        except RotorwatchError as error:
            return Outcome(problems=[str(error)])
        except Exception:
            return Outcome(errors=[f"The run failed.\n{traceback.format_exc().rstrip()}"])
