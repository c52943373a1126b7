"""One signal of one turbine at any zoom: against expected, its limit and the other turbines."""

from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import polars as pl

from rotorwatch.alarms.causes.case import Period
from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import counted
from rotorwatch.quality import operation
from rotorwatch.quality.facts import Facts, learn_facts
from rotorwatch.readers.modes import attach_modes
from rotorwatch.report.part_records import logbook_marks
from rotorwatch.report.plots import panels
from rotorwatch.report.plots.evidence import averaged_against_expected
from rotorwatch.report.plots.theme import Plot
from rotorwatch.report.plots.thinning import averaged, resolution
from rotorwatch.report.plots.timeline import Mark, Panel, stacked
from rotorwatch.schema.arrays import column
from rotorwatch.schema.modes import NORMAL_MODES, Mode
from rotorwatch.schema.tables import blank_impossible
from rotorwatch.schema.times import DAY, PERIOD
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.data import scada, turbines
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.folder import Store
from rotorwatch.store.results import models, views

_DETAIL = timedelta(days=62)  # up to this span the model is run; beyond it, stored results serve
_DAILY = 1000 * DAY  # a span that `resolution` shows in daily means
_SHORTEST = timedelta(hours=1)  # as in signal.js
_MOST_PEERS = 4
_MOST_INDICATORS = 3
_MOST_STOPS = 200
_FINEST_STOP = 1 / 2000  # of the span; a shorter one would not be seen
_LEAST_DOWN = 0.25  # of a stop's length; the rest may be a lull


def signal_plot(
    store: Store,
    turbine: str,
    signal: str,
    method: str | None,
    start: datetime | None,
    end: datetime | None,
) -> Plot:
    """The plot from `start` to `end`, which are kept within the turbine's record."""
    holding = turbines.holding(store, turbine)
    if signal not in holding.signals:
        raise RotorwatchError(f"{turbine} has no signal '{signal}'.")
    period = _within(holding, start, end)
    span = period[1] - period[0]
    step, name = resolution(span if span <= _DETAIL else max(span, _DAILY))
    model = models.read(store, method, turbine) if method else None
    peers = _peers(store, holding, signal)

    def peer_means(peer: str) -> pl.DataFrame:
        return averaged(views.signals(store, peer, [signal], *period), step)

    with ThreadPoolExecutor(2) as pool:  # reading them is half of the work
        others = pool.map(peer_means, peers)
        rows = scada.readings(store, holding, *period, [signal, "power", "wind_speed"])
        own = blank_impossible(rows.select("time", signal))
        shown = _by_method(store, holding, own, model.method, period, step) if model else []
        marks = _marks(store, turbine, method)
        if rows.height:
            facts = model.facts if model else learn_facts(rows)
            marks += _stops(with_modes(store, rows, period), facts, span)
        means = pl.concat([own.clear(), *others])
    title = f"Against {counted(len(peers), 'like turbine')}" if peers else "Measured"
    shown.append(panels.against_peers(averaged(own, step), means, signal, f"{title}, {name}"))
    figure = stacked(shown, period, marks, model.trained_until if model else None)
    caption = "Drag across the plot to zoom in." if step > PERIOD else "Double-click to zoom out."
    if model and span > _DETAIL and not any(p.title.startswith("Measured against") for p in shown):
        caption += f" If {method} models this signal, expected values show within two months."
    return Plot(panels.signal_title(signal), figure, caption)


def with_modes(store: Store, rows: pl.DataFrame, period: Period) -> pl.DataFrame:
    """Some of a turbine's rows, with the `mode` that its status log gives them."""
    log = scada.status_log(store, rows["turbine"][0], *period)
    rows = attach_modes(rows, log if log.height else None)
    return rows if "mode" in rows.columns else rows.with_columns(mode=pl.lit(None, pl.String))


def _within(holding: Holding, start: datetime | None, end: datetime | None) -> Period:
    end = max(min(end or holding.end, holding.end), holding.first + _SHORTEST)
    start = max(start or holding.first, holding.first)
    return min(start, end - _SHORTEST), end


def _by_method(
    store: Store, holding: Holding, own: pl.DataFrame, method: str, period: Period, step: timedelta
) -> list[Panel]:
    signal = own.columns[1]
    stored = views.indicators(store, holding.name, method, period[0], period[1] + DAY)
    shown: list[Panel] = []
    expected = views.expected(store, holding.name, method, *period) if step < DAY else None
    if expected is not None and signal in expected.columns:
        both = own.rename({signal: "measured"}).join(
            expected.select("time", expected=pl.col(signal).cast(pl.Float64).fill_nan(None)),
            on="time",
            how="left",
            maintain_order="left",
        )
        # Means are comparable only if they are of the same rows.
        both = averaged(both.drop_nulls(), step) if step > PERIOD else both
        shown += panels.against_expected(both, signal)
    elif (rows := stored.filter(channel=signal))["expected"].count():
        shown += averaged_against_expected(rows, signal, period)
    judged = stored.drop_nulls(["value", "limit"])
    channels = judged["channel"].unique().sort().to_list()
    # A score of the whole turbine speaks for every signal.
    speaking = [name for name in channels if name == signal or name not in holding.signals]
    for channel in speaking[:_MOST_INDICATORS]:
        title = f"Indicator against its limit ({panels.signal_title(channel).lower()}, {method})"
        shown.append(panels.against_limit(judged.filter(channel=channel), title))
    return shown


def _peers(store: Store, holding: Holding, signal: str) -> list[str]:
    """The like turbines nearest in name, which mostly are the nearest on the ground too."""
    entry = store.settings().entry
    like = [
        other.name
        for other in turbines.holdings(store).values()
        if signal in other.signals and entry(other.name).group == entry(holding.name).group
    ]
    own = like.index(holding.name)
    nearest = sorted(range(len(like)), key=lambda place: abs(place - own))
    return [like[place] for place in nearest[1 : _MOST_PEERS + 1]]


def _marks(store: Store, turbine: str, method: str | None) -> list[Mark]:
    found = alarm_table.find(store, alarm_table.Filter(turbine=turbine, method=method))
    return logbook_marks(store, turbine) + [
        Mark("Alarm raised", alarm.raised, f"{alarm.component} {alarm.kind}".replace("_", " "))
        for stored in found
        if (alarm := stored.alarm).asks_for_visit and not stored.withdrawn
    ]


def _stops(rows: pl.DataFrame, facts: Facts, span: timedelta) -> list[Mark]:
    """The longest stops that a lack of wind does not explain, if they are wide enough to see."""
    rows = blank_impossible(rows.select("time", "mode", "power", "wind_speed"))
    stopped = pl.Series(operation.stopped(column(rows, "power"), facts))
    windy = pl.Series(operation.windy(column(rows, "wind_speed"), facts))
    logged = ~rows["mode"].is_in([*NORMAL_MODES, Mode.CURTAILED])
    down = logged.fill_null(stopped & windy)
    length = pl.col("end") - pl.col("start")
    # A lull does not end an outage, but a few gusts do not make a calm into one either.
    runs = (
        rows.select("time", run=(down | stopped).rle_id())
        .filter(down)
        .group_by("run")
        .agg(start=pl.min("time"), end=pl.max("time") + facts.step, rows=pl.len())
        .filter(length >= span * _FINEST_STOP, pl.col("rows") * facts.step / length >= _LEAST_DOWN)
        .top_k(_MOST_STOPS, by=[length, "start"])
    )
    return [Mark("Stop", start, end=end) for start, end in runs.select("start", "end").iter_rows()]
