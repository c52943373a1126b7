"""The criticality before failures against that of normal weeks (Lutz et al. 2020, §5)."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import polars as pl

from rotorwatch.evaluation.studies.lutz import downtime
from rotorwatch.evaluation.studies.lutz.periods import Periods
from rotorwatch.monitors.engine import Engine
from rotorwatch.monitors.models import History, Model
from rotorwatch.papers.indicators.criticality import BANDS, WEEK, band
from rotorwatch.quality.screening import Screened, screen
from rotorwatch.schema.components import RDS_PP
from rotorwatch.schema.modes import NORMAL_MODES, Mode
from rotorwatch.schema.times import DAY, midnight

if TYPE_CHECKING:
    from rotorwatch.papers.wide_autoencoder import WideAutoencoder

LONG_TERM = BANDS["likely mid-term detection"]
"""Above it lie the two bands of expected long-term and of reliable detection."""

_NORMAL_A_DAY = timedelta(hours=23)  # 138 of 144 rows
_RETRAINED_WEEKS = 2  # normal ones a turbine, as in §5.1


@dataclass(frozen=True)
class Report:
    """A corrective entry of the logbook, and the highest criticality of the week that led to it.

    That is None if the report is left out: no downtime bears it out, or its week has no scores.
    """

    turbine: str
    time: datetime
    system: str
    description: str
    linkage: downtime.Linkage
    criticality: float | None
    course: tuple[float, ...] = ()  # the counter through that week, by the hour


@dataclass(frozen=True)
class Trial:
    """The highest criticality in a prediction period of so many days."""

    days: float
    before_failure: bool
    criticality: float


@dataclass(frozen=True)
class Detectability:
    """Eq. 8 for one RDS-PP system. `ratio` is None if no failure at all was detected long-term."""

    system: str
    failures: int
    long_term: int
    ratio: float | None


@dataclass(frozen=True)
class FailureStudy:
    """The study of the scoring period. `normal_weeks` holds each one's highest criticality."""

    entries: int
    downtime_events: int
    downtime_hours: float
    reports: tuple[Report, ...]
    normal_weeks: tuple[float, ...]
    windows: tuple[Trial, ...] = ()

    @property
    def failure_weeks(self) -> list[float]:
        """The highest criticality before each failure that counts."""
        return [report.criticality for report in self.reports if report.criticality is not None]

    def as_json(self) -> dict[str, Any]:
        """The study and what follows from it, as JSON values."""
        return asdict(self) | {
            "reports": [asdict(r) | {"time": r.time.isoformat()} for r in self.reports],
            "failure_bands": band_counts(self.failure_weeks),
            "normal_bands": band_counts(self.normal_weeks),
            "detectability": [asdict(system) for system in detectability(self.reports)],
        }


def study_failures(
    turbines: Mapping[str, pl.DataFrame], logbook: pl.DataFrame, engine: Engine
) -> FailureStudy | None:
    """The study for a trained `wide-autoencoder`. Other methods have no criticality: None."""
    if engine.method != "wide-autoencoder":
        return None
    recipe = cast("WideAutoencoder", engine.recipe)
    models = {name: model for name, model in engine.models.items() if name in turbines}
    tasks = (
        partial(
            _study_turbine, recipe, model, turbines[name], logbook.filter(turbine=name), engine.seed
        )
        for name, model in models.items()
    )
    parts = engine.run("Studying failures", tasks, len(models))
    return FailureStudy(
        sum(part.entries for part in parts),
        sum(part.downtime_events for part in parts),
        sum(part.downtime_hours for part in parts),
        tuple(report for part in parts for report in part.reports),
        tuple(week for part in parts for week in part.normal_weeks),
        tuple(trial for part in parts for trial in part.windows),
    )


def band_counts(weeks: Sequence[float]) -> dict[str, int]:
    """How many weeks lie in each band of Table 6."""
    counts = Counter(map(band, weeks))
    return {name: counts[name] for name in BANDS}


def detectability(reports: Sequence[Report]) -> list[Detectability]:
    """Eq. 8: a system's share of the long-term detections, over its share of all failures."""
    counted = Counter(r.system for r in reports if r.criticality is not None)
    early = Counter(r.system for r in reports if (r.criticality or 0) > LONG_TERM)
    return [
        Detectability(
            system,
            failures,
            early[system],
            early[system] / early.total() / (failures / counted.total()) if early else None,
        )
        for system, failures in sorted(counted.items())
    ]


def normal_weeks(data: Screened, since: datetime, failures: Sequence[datetime]) -> list[datetime]:
    """§5.1: the start of the middle week of each three weeks of expected normal operation.

    Each of their days has 23 hours in a normal mode, and no logged failure.
    """
    modes = [mode.value for mode in (*NORMAL_MODES, Mode.CURTAILED)]
    days = (
        data.frame.filter(pl.col("time") >= since)
        .group_by(pl.col("time").dt.truncate(DAY))
        .agg(rows=pl.col("mode").is_in(modes).sum())
        .sort("time")
    )
    failed = {time.date() for time in failures}
    starts, run = [], 0
    for day, rows in days.iter_rows():
        calm = rows * data.facts.step >= _NORMAL_A_DAY and day.date() not in failed
        run = run + 1 if calm else 0
        if run * DAY == 3 * WEEK:
            starts.append(day + DAY - 2 * WEEK)
            run = 0
    return starts


def _study_turbine(
    recipe: "WideAutoencoder", model: Model, rows: pl.DataFrame, logbook: pl.DataFrame, seed: int
) -> FailureStudy:
    since, step = model.trained_until, model.facts.step
    if rows["time"][-1] < since:
        return FailureStudy(0, 0, 0.0, (), ())
    history = History(screen(rows, model.facts), logbook, seed)
    counter, data = Periods(recipe, model, history), history.data.since(since)
    events = downtime.scada_events(data.frame, step, downtime.cut_in_speed(model.facts))
    entries = logbook.filter(pl.col("time").is_between(since, rows["time"][-1] + DAY))
    reports, failing = [], []
    for entry in downtime.corrective(entries).iter_rows(named=True):
        link = downtime.link(entry["time"], entry["end"], events, step)
        # Downtime cannot refute an entry that claims none, so one without an end time stays.
        counts_as_failure = link.linkage != "none" or entry["end"] is None
        period = counter.period(midnight(link.start) + DAY) if counts_as_failure else None
        failing += [period] if period else []
        reports.append(
            Report(
                entry["turbine"],
                link.start,
                _system(entry["rds_pp"] or RDS_PP.get(entry["component"], "")),
                entry["description"],
                link.linkage,
                period.highest if period else None,
                tuple(period.course) if period else (),
            )
        )
    weeks = normal_weeks(data, since, [report.time for report in reports])
    weeks = weeks[:_RETRAINED_WEEKS] if recipe.options.study_retrains else weeks
    calm = [period for start in weeks if (period := counter.period(start + WEEK))]
    stops = events.filter(event="downtime").select(pl.col("end") - pl.col("start")).to_series()
    return FailureStudy(
        entries.height,
        len(stops),
        float(stops.dt.total_seconds().sum()) / 3600,
        tuple(reports),
        tuple(period.highest for period in calm),
        tuple(
            Trial(days, before_failure, highest)
            for before_failure, periods in ((True, failing), (False, calm))
            for period in periods
            for days, highest in period.by_days.items()
        ),
    )


def _system(code: str) -> str:
    """The system on RDS-PP's second level: "=MDK" of "=G001 MDK20"."""
    found = re.search(r"[A-Z]{3}", code.upper())
    return f"={found[0]}" if found else "unknown"
