"""What an evaluation and a comparison return."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from rotorwatch.evaluation.logbook import LogbookScore
from rotorwatch.evaluation.planting import PlantedScore
from rotorwatch.evaluation.studies.lutz.failure_study import FailureStudy
from rotorwatch.evaluation.whole_record import WholeRecord


@dataclass(frozen=True)
class OperatingPoint:
    """The scores with every learned limit multiplied by `limit_scale`."""

    limit_scale: float
    logbook: LogbookScore
    planted: PlantedScore | None


@dataclass(frozen=True)
class Evaluation:
    """One method's scores on one farm.

    `planted` is None if nothing was planted. `curve` is empty unless it was asked for. The seconds
    are wall time for all turbines; `train_seconds` is None if the detector came trained.
    `failure_study` is the evaluation of Lutz et al. (2020), which only `wide-autoencoder` has.
    `whole_record` scores all the data, of which a training period is not watched. A method that
    `keeps_learning` had none, and `train_until` is then where the other scores begin.
    """

    method: str
    train_until: datetime
    turbines: tuple[str, ...]
    not_monitored: dict[str, str]
    logbook: LogbookScore
    planted: PlantedScore | None
    curve: tuple[OperatingPoint, ...]
    train_seconds: float | None
    score_seconds: float
    notes: tuple[str, ...]
    failure_study: FailureStudy | None = None
    whole_record: WholeRecord | None = None
    keeps_learning: bool = False

    def table(self) -> pl.DataFrame:
        """The main scores as one row of numbers."""
        planted, log, whole = self.planted, self.logbook, self.whole_record
        scores = {
            "planted": planted and planted.planted,
            "found": planted and planted.found,
            "median_size_k": planted and planted.median_size_k,
            "failures": len(log.failures),
            "warned": log.warned,
            "warned_by_chance": log.chance.warned,
            "unexplained_a_year": log.unexplained_a_year,
            "time_under_alarm": log.time_under_alarm,
            "savings": log.savings,
            "watched": whole and whole.watched,
            "under_unexplained": whole and whole.under_unexplained,
            "unexplained_critical": whole and whole.unexplained_critical,
        }
        return pl.DataFrame([{"method": self.method} | scores])


@dataclass(frozen=True)
class Comparison:
    """Several methods on the same data and the same planted faults.

    `failed` gives the reason for each method that could not be evaluated.
    """

    evaluations: tuple[Evaluation, ...]
    failed: dict[str, str]

    def table(self) -> pl.DataFrame:
        """The main scores as numbers, with a row for each method."""
        return pl.concat(evaluation.table() for evaluation in self.evaluations)
