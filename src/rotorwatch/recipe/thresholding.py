"""The judgement shared by the published methods: a value that stays over its limit is an alarm."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta

import polars as pl

from rotorwatch.alarms.episodes import Persistence, Span, find_spans, severity_of
from rotorwatch.alarms.records import Episode, Watch
from rotorwatch.alarms.watches import LEARNING, UNSCORED, learning_watch, unscored_watch
from rotorwatch.recipe.records import Context, Judgement, Model
from rotorwatch.signals.glossary import describe

_EASING = timedelta(days=2)
_KELVIN_STEPS = (5.0, 10.0, 20.0)


def judge_by_limits(
    model: Model, evidence: pl.DataFrame, context: Context, rule: Persistence
) -> Judgement:
    """Judge evidence that already has the columns of `INDICATORS`."""
    evidence = evidence.with_columns(pl.col("limit") * context.limit_scale).sort("time", "channel")
    parts, episodes, watches = [evidence.clear()], [], []
    for channel in dict.fromkeys([*model.learned.channels, *evidence["channel"].unique().sort()]):
        rows = evidence.filter(channel=channel)
        component = describe(channel).component
        repairs = sorted(r.time for r in context.repairs if component in (r.component, ""))
        rows = _rebased(rows, repairs)
        parts.append(rows)
        judged = rows.filter(pl.col("value").is_finite() & pl.col("limit").is_not_null())
        if rows.height and rows["limit"].null_count() == rows.height:
            continue
        ratio = (judged["value"] / judged["limit"]).to_numpy()
        spans = find_spans(judged["time"].to_list(), ratio, rule, repairs)
        episodes += [_episode(channel, judged, span) for span in spans]
        watches += [
            _watch(part, judged, repairs, context.now, model.learned.notes)
            for part in _components(model, channel)
        ]
    return Judgement(pl.concat(parts).sort("time", "channel"), episodes, watches)


def _components(model: Model, channel: str) -> list[str]:
    """A score of the whole turbine watches the components of the signals it is made from."""
    names = model.learned.values.get("signals", []) if channel == "turbine" else [channel]
    return sorted({describe(name).component for name in names} - {""}) or [""]


def _rebased(rows: pl.DataFrame, repairs: Sequence[datetime]) -> pl.DataFrame:
    """After each repair, blank two weeks and take their level as the new normal."""
    typical = pl.col("typical") if "typical" in rows.columns else pl.lit(0.0)
    value = pl.col("value")
    for repair in repairs:
        learning = pl.col("time").is_between(repair, repair + LEARNING)
        shift = rows.select((pl.col("value") - typical).filter(learning).median()).item()
        after = pl.when(~learning).then(pl.col("value") - max(shift or 0.0, 0.0))
        value = pl.when(pl.col("time") >= repair).then(after).otherwise(value)
    return rows.with_columns(value.alias("value"))


def _episode(channel: str, rows: pl.DataFrame, span: Span) -> Episode:
    # The diagnosis rests on what was known when the alarm was raised, so that it never changes.
    known = rows[span.onset : span.raised + 1].filter(pl.col("value") > pl.col("limit"))
    component = Counter(known["component"].fill_null("")).most_common(1)[0][0]
    blamed = known.filter(component=component).get_column("signals", default=pl.Series([]))
    signals = Counter(name for names in blamed.drop_nulls() for name in names.split())
    kelvin = describe(channel).kind == "temperature" and known["expected"].null_count() < len(known)
    size = pl.col("measured") - pl.col("expected") if kelvin else pl.col("value") / pl.col("limit")
    daily = (
        rows[span.onset : span.end]
        .with_columns(size=size.rolling_mean_by("time", "1d"))
        .filter(pl.col("size").is_finite())
    )
    sizes = daily["size"].to_numpy()
    # While an alarm waits out its calm, its size is what it was when last over the limit.
    over = daily.filter(pl.col("value") > pl.col("limit"))
    last_over = (over if over.height else daily).row(-1, named=True)
    easing = span.cleared is None and daily["time"][-1] - last_over["time"] > _EASING
    hot = kelvin and (known.select(size.mean()).item() or 0.0) > 0
    peak = float(sizes[abs(sizes).argmax()])
    return Episode(
        kind="overheating" if hot else "anomaly",
        component=component,
        signals=tuple(name for name, _ in signals.most_common(3))
        or (() if channel == "turbine" else (channel,)),
        raised=rows["time"][span.raised],
        onset=rows["time"][span.onset],
        cleared=span.cleared,
        # Only heat, or a method's own bands, can tell that a part is beyond inspection.
        severity=severity_of(peak, _KELVIN_STEPS if kelvin else (1.5, 3.0, float("inf"))),
        deviation=peak if span.cleared else last_over["size"],
        trend="falling" if easing else "steady",
        unit="K" if kelvin else "× limit",
    )


def _watch(
    component: str,
    rows: pl.DataFrame,
    repairs: Sequence[datetime],
    now: datetime,
    notes: Sequence[str],
) -> Watch:
    if repairs and now < repairs[-1] + LEARNING:
        return learning_watch(component, repairs[-1])
    if rows.is_empty():
        return Watch(component, "not_monitored", "no usable data after the training period")
    last = rows.row(-1, named=True)
    if now - last["time"] > UNSCORED:
        return unscored_watch(component, last["time"])
    level = last["value"] / last["limit"] if last["component"] in (component, "") else None
    healthy = (last.get("typical") or 0.0) / last["limit"]
    if level is not None and healthy < 1:
        level = max(0.0, (level - healthy) / (1 - healthy))
    return Watch(component, "monitored", "; ".join(notes), level)
