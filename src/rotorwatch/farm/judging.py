"""The second half of scoring: compare like turbines, and turn evidence into alarms."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import partial

import polars as pl

from rotorwatch.alarms.records import Repair, Watch
from rotorwatch.detection import pipeline
from rotorwatch.farm.job import Job, TurbineFailed, Update
from rotorwatch.farm.measuring import recipe_of
from rotorwatch.recipe.base import Recipe
from rotorwatch.recipe.records import Checkpoint, Context
from rotorwatch.settings import LIMIT_SCALE
from rotorwatch.store import alarm_book, findings, models, parts, series, tracks
from rotorwatch.store.database import Connection
from rotorwatch.store.parts import Revision
from rotorwatch.store.tracks import Track


@dataclass(frozen=True)
class _Order:
    """A turbine to judge. `setting` is a checksum of all but the evidence and the repairs."""

    track: Track
    setting: str
    repairs: tuple[Repair, ...]
    checkpoint: Checkpoint | None = None

    def basis(self, until: datetime | None = None) -> str:
        done = [asdict(repair) for repair in self.repairs if until is None or repair.time <= until]
        return tracks.basis(self.setting, done)

    @property
    def start(self) -> datetime | None:
        """The earliest time of the evidence that is needed."""
        return self.checkpoint.evidence_from + series.INSTANT if self.checkpoint else None


def judge(job: Job, method: str, lead: bool) -> list[str]:
    """Bring a method's alarms up to date, and name the turbines that were judged."""
    compares = type(job.recipe(method)).share is not Recipe.share
    groups: dict[tuple[str, str], list[Track]] = defaultdict(list)
    for name, track in job.tracks(method).items():
        if track.measured:
            groups[job.settings.entry(name).group if compares else ("", "")].append(track)
    return sorted(
        name for group in groups.values() for name in _judge_group(job, group, lead, compares)
    )


def _judge_group(job: Job, group: list[Track], lead: bool, compares: bool) -> list[str]:
    peers = [track for track in group if track.training.model] if compares else []
    company = tracks.basis([(track.turbine, track.training.model) for track in peers])
    peer_news = min((track.news for track in peers if track.news), default=None)
    orders = []
    for track in group:
        setting = tracks.basis(job.settings.detection.model_dump(), track.measured, company)
        entries = job.logbook(track.turbine)
        order = _Order(track, setting, pipeline.repairs_in(entries) if entries.height else ())
        news = peer_news if compares and track.training.model else track.news
        if track.judged != order.basis() or (news and track.now and news <= track.now):
            orders.append(replace(order, checkpoint=_checkpoint(job, order, news)))

    pooled = _pool(job, peers, [order.start for order in orders if order.track.training.model])
    work = job.each(f"Judging {group[0].method}", partial(_judge, job, lead, pooled), orders)
    judged = job.commit(work)
    # Only now has every peer seen the news. After a kill, the next run judges them all again.
    latest = {track.turbine: track for track in (*group, *judged)}
    job.commit(Update(replace(track, news=None)) for track in latest.values() if track.news)
    return [track.turbine for track in judged]


def _checkpoint(job: Job, order: _Order, news: datetime | None) -> Checkpoint | None:
    """The stored checkpoint, if nothing up to its time has changed."""
    stored = tracks.checkpoint(job.store, order.track)
    if stored is None or (news and news <= stored["time"]):
        return None
    return Checkpoint(**stored) if stored.pop("basis") == order.basis(stored["time"]) else None


def _pool(job: Job, peers: list[Track], starts: Sequence[datetime | None]) -> pl.DataFrame | None:
    if not peers or not starts:
        return None
    start = None if None in starts else min(filter(None, starts))

    def share(track: Track) -> pl.DataFrame | None:
        model = models.read(job.store, track.method, track.turbine)
        evidence = _evidence(job, track, start)
        if model is None or evidence is None:
            return None
        return recipe_of(job, track.method, model).share(model, evidence)

    shares = (found for found in job.workers.each(share, peers) if found is not None)
    method = peers[0].method
    pooled = recipe_of(job, method, models.read(job.store, method, peers[0].turbine)).pool(shares)
    return None if pooled is None else pooled.sort("time", maintain_order=True)


def _evidence(job: Job, track: Track, start: datetime | None) -> pl.DataFrame | None:
    return series.read(job.store, parts.of_method("evidence", track.method), track.turbine, start)


def _judge(job: Job, lead: bool, peers: pl.DataFrame | None, order: _Order) -> Update:
    store, track, detection = job.store, order.track, job.settings.detection
    now = track.now or job.held[track.turbine].last
    model = models.read(store, track.method, track.turbine)
    if peers is not None:
        peers = series.between(peers, order.start, None)
    tally, revision = findings.read(store, track.turbine) if lead else (None, Revision())
    scale = LIMIT_SCALE[detection.sensitivity]
    task = partial(
        pipeline.judge_turbine,
        recipe_of(job, track.method, model),
        model,
        track.turbine,
        _evidence(job, track, order.start),
        tally,
        Context(now, detection, scale, order.repairs, peers, order.checkpoint),
        track.training.reason,
    )
    try:
        verdict = job.compute(track, task)
    except TurbineFailed as failure:
        return Update(
            replace(track, judged="", watches=(Watch("", "not_monitored", str(failure)),)),
            also=lambda connection: tracks.save_checkpoint(connection, track, None),
        )

    after = order.checkpoint.time if order.checkpoint else None
    fresh = verdict.indicators.filter(pl.col("time") > after) if after else verdict.indicators
    name = parts.of_method("indicators", track.method)
    revision += series.splice(store, name, track.turbine, [(after, None, fresh)])[0]
    reached, alarms = verdict.checkpoint or order.checkpoint, verdict.alarms

    def also(connection: Connection) -> None:
        values = {**vars(reached), "basis": order.basis(reached.time)} if reached else None
        tracks.save_checkpoint(connection, track, values)
        alarm_book.reconcile(connection, track.method, track.turbine, alarms, now)

    judged = replace(track, judged=order.basis(), watches=tuple(verdict.watches))
    return Update(replace(judged, hours=_hours(tally)), revision, also)


def _hours(tally: pl.DataFrame | None) -> dict[str, float]:
    if tally is None:
        return {}
    totals = tally.lazy().filter(signal="").group_by("check").agg(pl.sum("hours").round(2))
    return dict(sorted(totals.collect(engine="in-memory").iter_rows()))
