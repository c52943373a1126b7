"""Judging with `fleet`, which takes each group of like turbines together and learns as it goes."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial

import polars as pl

from rotorwatch import progress
from rotorwatch.detection import pipeline
from rotorwatch.farm import judging
from rotorwatch.farm.job import Job, TurbineFailed, Update
from rotorwatch.methods.fleet.together import KEPT_SNAPSHOTS, Together, like_turbines
from rotorwatch.recipe.group import GroupJudgement, Record
from rotorwatch.recipe.records import Model
from rotorwatch.settings import LIMIT_SCALE
from rotorwatch.signals.times import INSTANT
from rotorwatch.store import learning, models, parts, series, tracks
from rotorwatch.store.parts import Part, Revision
from rotorwatch.store.tracks import Track


def judge(job: Job, method: str, lead: bool) -> list[str]:
    """Bring the alarms up to date, and name the turbines that were judged."""
    found = {name: track for name, track in job.tracks(method).items() if track.measured}
    trained = [name for name, track in found.items() if track.training.model]
    read = job.workers.each(partial(models.read, job.store, method), trained)
    own = {name: model for name, model in zip(trained, read, strict=True) if model}
    judged = judging.judge_each(job, [t for name, t in found.items() if name not in own], lead)

    records, stored = _records(job, own, found), learning.snapshots(job.store)
    groups = {tracks.basis(names): names for names in like_turbines(own, job.settings.turbines)}
    _drop(job, [part for part in stored if part.turbine not in groups])
    for key, names in groups.items():
        signals = {signal for name in names for signal in job.held[name].signals}
        signals |= {signal for name in names for signal in own[name].learned.channels}
        detection = job.settings.detection
        scale = LIMIT_SCALE[detection.sensitivity]
        group = Together({name: records[name] for name in names}, signals, detection, scale)
        members = [replace(found[name], group=key, place=place) for place, name in enumerate(names)]
        judged += _judge_group(job, group, members, [p for p in stored if p.turbine == key], lead)
    return sorted(judged)


def _records(job: Job, own: Mapping[str, Model], found: Mapping[str, Track]) -> dict[str, Record]:
    excluded, dismissed = learning.exclusions(job.store), learning.dismissals(job.store)
    return {
        name: Record(
            model,
            found[name].now or job.held[name].end,
            job.logbook(name),
            tuple(period for period in excluded if period.turbine == name),
            tuple(dismissed.get(name, ())),
        )
        for name, model in own.items()
    }


def _judge_group(
    job: Job, group: Together, members: list[Track], stored: list[Part], lead: bool
) -> list[str]:
    method, key = members[0].method, members[0].group
    basis = tracks.basis(
        group.basis(None), group.detection.model_dump(), [t.measured for t in members]
    )
    news = min((track.news for track in members if track.news), default=None)
    if stored and news is None and all(track.judged == basis for track in members):
        return []
    last = max(record.now for record in group.records.values())
    sound = [
        part
        for part in stored
        for time, its_basis in [learning.label_of(part)]
        if time <= last and (news is None or time < news) and its_basis == group.basis(time)
    ]
    # First, since after a kill they would no longer go with the indicators that are stored.
    _drop(job, [part for part in stored if part not in sound])
    resume = learning.read_snapshot(job.store, sound[-1]) if sound else None

    def evidence(turbine: str, after: datetime | None) -> pl.DataFrame | None:
        start = after and after + INSTANT
        return series.read(job.store, parts.of_method("evidence", method), turbine, start)

    try:
        with progress.task(f"Learning and judging {method}", 1):
            result = job.compute_here(members, partial(group.judge, evidence, resume, job.workers))
    except TurbineFailed as failure:
        job.commit(judging.failed(track, failure) for track in members)
        return []
    store_one = partial(_store, job, result, resume.time if resume else None, basis, lead)
    needs = partial(judging.parts_needed, job)
    judged = job.commit(job.each(f"Judging {method}", store_one, members, needs))

    # Only now has every turbine seen the news. After a kill, the next run judges them all again.
    added = [learning.write_snapshot(job.store, key, s) for s in result.snapshots[-KEPT_SNAPSHOTS:]]
    with job.store.db.write() as connection:
        Revision(added, [*sound, *added][:-KEPT_SNAPSHOTS]).commit(connection)
        for track in judged:
            tracks.save(connection, replace(track, news=None))
    return [track.turbine for track in judged]


def _store(
    job: Job, result: GroupJudgement, after: datetime | None, basis: str, lead: bool, track: Track
) -> Update:
    name = track.turbine
    judge = partial(pipeline.verdict_of, result.judgement_of(name), track.method, name)
    track = replace(track, judged=basis, left_out=result.left_out[name])
    return judging.stored(job, track, lead, judge, after)


def _drop(job: Job, snapshots: list[Part]) -> None:
    if snapshots:
        with job.store.db.write() as connection:
            Revision(removed=snapshots).commit(connection)
