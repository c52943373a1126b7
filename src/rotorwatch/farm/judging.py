"""The second half of scoring: turn each turbine's evidence into alarms, and store them."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import partial

import polars as pl

from rotorwatch.alarms.records import Repair, Watch
from rotorwatch.detection import pipeline
from rotorwatch.detection.pipeline import Verdict
from rotorwatch.farm.job import Job, TurbineFailed, Update
from rotorwatch.farm.measuring import recipe_of
from rotorwatch.recipe.records import Checkpoint, Context
from rotorwatch.settings import LIMIT_SCALE
from rotorwatch.signals.tables import by_time, ending_between
from rotorwatch.signals.times import INSTANT
from rotorwatch.store import alarm_book, findings, models, parts, series, tracks
from rotorwatch.store.database import Connection
from rotorwatch.store.parts import Part, Revision
from rotorwatch.store.tracks import Track


@dataclass(frozen=True)
class _Order:
    """A turbine to judge. `setting` is a checksum of all but the evidence and the repairs."""

    track: Track
    setting: str
    repairs: tuple[Repair, ...]

    def basis(self, until: datetime | None = None) -> str:
        done = [asdict(repair) for repair in self.repairs if until is None or repair.time <= until]
        return tracks.basis(self.setting, done)


def judge(job: Job, method: str, lead: bool) -> list[str]:
    """Bring a method's alarms up to date, and name the turbines that were judged."""
    return judge_each(job, [track for track in job.tracks(method).values() if track.measured], lead)


def judge_each(job: Job, found: Sequence[Track], lead: bool) -> list[str]:
    """Judge those of some turbines that are out of date, each by itself."""
    orders = []
    for track in found:
        setting = tracks.basis(job.settings.detection.model_dump(), track.measured)
        order = _Order(track, setting, _repairs(job, track))
        if track.judged != order.basis() or track.news:
            orders.append(order)
    work = job.each(
        f"Judging {found[0].method if found else ''}", partial(_judge, job, lead), orders
    )
    return [track.turbine for track in job.commit(work)]


def stored(
    job: Job,
    track: Track,
    lead: bool,
    judge: Callable[[pl.DataFrame | None, Context], Verdict],
    after: datetime | None,
) -> Update:
    """Judge a turbine with its tally, and write the indicators that come `after` a time."""
    detection, now = job.settings.detection, track.now or job.held[track.turbine].last
    tally, revision = findings.read(job.store, track.turbine) if lead else (None, Revision())
    verdict = judge(
        tally, Context(now, detection, LIMIT_SCALE[detection.sensitivity], _repairs(job, track))
    )
    fresh = ending_between(by_time(verdict.indicators), after, None)
    name = parts.of_method("indicators", track.method)
    revision += series.splice(job.store, name, track.turbine, [(after, None, fresh)])[0]
    alarms = verdict.alarms
    return Update(
        replace(track, watches=tuple(verdict.watches), hours=_hours(tally)),
        revision,
        lambda connection: alarm_book.reconcile(
            connection, track.method, track.turbine, alarms, now
        ),
    )


def parts_needed(job: Job, track: Track) -> list[Part]:
    """What `stored` reads on an ordinary day."""
    indicators = parts.of_method("indicators", track.method)
    return series.latest(job.store, track.turbine, findings.SERIES, parts.TALLY, indicators)


def failed(track: Track, failure: TurbineFailed) -> Update:
    """A turbine on which the method broke is not monitored, and is judged afresh next time."""
    return Update(
        replace(track, judged="", watches=(Watch("", "not_monitored", str(failure)),)),
        also=lambda connection: tracks.save_checkpoint(connection, track, None),
    )


def _judge(job: Job, lead: bool, order: _Order) -> Update:
    track, resume = order.track, _checkpoint(job, order)
    model, reached = models.read(job.store, track.method, track.turbine), [resume]
    start = resume.evidence_from + INSTANT if resume else None
    evidence = series.read(
        job.store, parts.of_method("evidence", track.method), track.turbine, start
    )

    def judge(tally: pl.DataFrame | None, context: Context) -> Verdict:
        recipe, context = recipe_of(job, track.method, model), replace(context, checkpoint=resume)
        arguments = (recipe, model, track.turbine, evidence, tally, context, track.training.reason)
        verdict = job.compute(track, partial(pipeline.judge_turbine, *arguments))
        reached.append(verdict.checkpoint or resume)
        return verdict

    try:
        done = replace(track, judged=order.basis(), news=None, left_out=())
        update = stored(job, done, lead, judge, resume.time if resume else None)
    except TurbineFailed as failure:
        return failed(track, failure)
    checkpoint = reached[-1]

    def also(connection: Connection) -> None:
        values = {**vars(checkpoint), "basis": order.basis(checkpoint.time)} if checkpoint else None
        tracks.save_checkpoint(connection, track, values)
        update.also(connection)

    return replace(update, also=also)


def _checkpoint(job: Job, order: _Order) -> Checkpoint | None:
    """The stored checkpoint, if nothing up to its time has changed."""
    found, news = tracks.checkpoint(job.store, order.track), order.track.news
    if found is None or (news and news <= found["time"]):
        return None
    return Checkpoint(**found) if found.pop("basis") == order.basis(found["time"]) else None


def _repairs(job: Job, track: Track) -> tuple[Repair, ...]:
    entries = job.logbook(track.turbine)
    return pipeline.repairs_in(entries) if entries.height else ()


def _hours(tally: pl.DataFrame | None) -> dict[str, float]:
    if tally is None:
        return {}
    totals = tally.lazy().filter(signal="").group_by("check").agg(pl.sum("hours").round(2))
    return dict(sorted(totals.collect(engine="in-memory").iter_rows()))
