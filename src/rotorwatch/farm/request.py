"""What a caller asks of the job."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from rotorwatch.farm.results import Imported

Step = Literal["train", "score", "report", "notify"]


@dataclass(frozen=True)
class Request:
    """What to do: import with `take_in`, if it is given, and then the steps."""

    steps: tuple[Step, ...] = ()
    take_in: Callable[[], Imported] | None = None
    method: str | None = None
    train_until: datetime | None = None
    cluster: str | None = None
    force: bool = False
    keep_learning: bool = False  # give up the default method's training period
