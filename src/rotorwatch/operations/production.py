"""Each turbine's energy balance over a stretch of time, from the stored record."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache

import polars as pl

from rotorwatch import progress
from rotorwatch.alarms.causes.balance import CURVE_FROM, SIGNALS, Balance, of_rows
from rotorwatch.alarms.records import Alarm
from rotorwatch.schema.settings import Settings
from rotorwatch.schema.tables import possible
from rotorwatch.schema.times import DAY
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.alarms.diagnoses import diagnose
from rotorwatch.store.data import scada, turbines
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.folder import Store
from rotorwatch.store.results import views

_NEIGHBOURS = 12  # the most turbines that are read for the wind of a site


@dataclass(frozen=True)
class Production:
    """A turbine's balance, and the hours in which it should have reported.

    `in_kw` is false if its power is given as a share of an unknown rating: its energies are then 0.
    """

    turbine: str
    balance: Balance
    hours_expected: float
    in_kw: bool = True


def production(
    store: Store, settings: Settings, start: datetime, end: datetime
) -> list[Production]:
    """Every turbine that was in service at some time from `start` up to `end`."""
    held, retired = list(turbines.holdings(store).values()), turbines.retired(store)

    @cache
    def wind_at(site: str) -> pl.DataFrame:
        near = [h.name for h in held if settings.entry(h.name).site == site and h.end > start]
        winds = [views.signals(store, n, ["wind_speed"], start, end) for n in near[:_NEIGHBOURS]]
        return pl.concat(winds).group_by("time").agg(site_wind=pl.median("wind_speed"))

    rows = []
    with progress.task("Balancing energy", len(held)) as advance:
        for holding in held:
            first = max(start, holding.first)
            last = min(end, holding.end) if holding.name in retired else end
            if first < last:
                rows.append(_turbine(store, settings, holding, (first, last), wind_at))
            advance()
    return rows


def _turbine(
    store: Store,
    settings: Settings,
    holding: Holding,
    period: tuple[datetime, datetime],
    wind_at: Callable[[str], pl.DataFrame],
) -> Production:
    start, end = period
    entry, hours = settings.entry(holding.name), (end - start) / timedelta(hours=1)
    alarms = _power_alarms(store, holding.name, end)
    current = [alarm for alarm in alarms if (alarm.cleared or end) > start]
    # The curve is that of the year before, or of the year before a loss that still lasts.
    curve_from = min([start, *(alarm.onset for alarm in current)]) - CURVE_FROM
    rows = scada.load(store, holding, curve_from, end)
    if "power" not in rows.columns or rows.filter(pl.col("time") >= start).is_empty():
        return Production(holding.name, Balance(), hours)
    rows = rows.select(name for name in ("time", "mode", *SIGNALS) if name in rows.columns)
    misread = [alarm for alarm in current if diagnose(store, alarm).cause == "anemometer"]
    rows = _with_sound_wind(rows, misread, start, lambda: wind_at(entry.site))
    spans = [(alarm.onset, alarm.cleared or end) for alarm in alarms if alarm not in misread]
    found, in_kw = of_rows(rows, entry.rated_power_kw, period, spans)
    return Production(holding.name, found, hours, in_kw)


def _power_alarms(store: Store, turbine: str, end: datetime) -> list[Alarm]:
    found = alarm_table.find(store, alarm_table.Filter(turbine=turbine, kind="underperformance"))
    return [
        stored.alarm
        for stored in found
        if not stored.withdrawn and stored.alarm.status != "dismissed" and stored.alarm.onset < end
    ]


def _with_sound_wind(
    rows: pl.DataFrame, misread: list[Alarm], start: datetime, site: Callable[[], pl.DataFrame]
) -> pl.DataFrame:
    """Where the turbine's own anemometer is silent or wrong, the site's median takes its place."""
    time = pl.col("time")
    if "wind_speed" not in rows.columns:
        rows = rows.with_columns(wind_speed=pl.lit(None, pl.Float64))
    sound = possible("wind_speed")
    for alarm in misread:
        sound &= ~time.is_between(alarm.onset, alarm.cleared or time.max() + DAY)
    rows = rows.with_columns(pl.when(sound).then("wind_speed"))
    if not rows.filter(time >= start)["wind_speed"].has_nulls():
        return rows
    joined = rows.join(site(), on="time", how="left", maintain_order="left")
    return joined.with_columns(pl.coalesce("wind_speed", "site_wind")).drop("site_wind")
