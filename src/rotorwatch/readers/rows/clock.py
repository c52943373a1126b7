"""From the times that a table writes to UTC: day order, zones and clock changes."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import polars as pl

from rotorwatch.readers.files.sheet import Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.cells import quoted
from rotorwatch.readers.language.dates import Order, Stamps, read_stamps
from rotorwatch.readers.language.zones import Zone, describe_zone, in_utc, zone_in, zone_named
from rotorwatch.readers.layout.columns import Layout
from rotorwatch.readers.results import Summary


class AmbiguousOrder(Exception):
    """Both day orders fit every date so far. The arguments are a row's index and its text."""


def _minutes(minutes: pl.Series) -> pl.Series:
    return (minutes * 60_000_000).cast(pl.Duration("us"))


def _typos_allowed(cells: pl.Series) -> int:
    return min(3, len(cells) // 20)


@dataclass
class Clock:
    """Reads one table's times, batch after batch, in one day order.

    `regular` is true for a series of periods, whose spacing can tell the day order and whose row
    order can tell the two autumn hours apart. `hint` is said where UTC is assumed.
    """

    sheet: Sheet
    summary: Summary
    zone: Zone | None = None
    day_first: bool | None = None
    regular: bool = True
    order: Order | None = None
    hint: str = ""
    _direction: int = 0
    _doubled: pl.DataFrame = field(default_factory=pl.DataFrame)

    def read(self, cells: pl.Series, series: pl.Series) -> pl.DataFrame:
        """`wall` (as written) and `time` (UTC) for each cell; `series` groups rows by turbine."""
        stamps = read_stamps(cells)
        if stamps.loose is not None:
            self.order = self.order or self._choose(stamps, cells)
            self.summary.detected["dates"] = self.order
            self._check_one_order(stamps, cells)
        wall = stamps.wall[self.order if stamps.loose is not None else None]
        stated = stamps.offset.is_not_null()
        time = wall - _minutes(stamps.offset.fill_null(0))
        if (~stated & wall.is_not_null()).any():
            time = time.zip_with(stated, self._from_local(wall, series))
        else:
            self.summary.detected.setdefault("time zone", "given with each time")
        return pl.DataFrame({"wall": wall, "time": time.dt.replace_time_zone("UTC")})

    def read_ends(self, cells: pl.Series, start_wall: pl.Series, start: pl.Series) -> pl.Series:
        """UTC for the ends of a log's entries. One with no zone is on its start's clock."""
        stamps = read_stamps(cells)
        order = self.order or ("month first" if self.day_first is False else "day first")
        wall = stamps.wall[order if stamps.loose is not None else None]
        start = start.dt.replace_time_zone(None)
        ends = start + (wall - start_wall)
        if self.zone is not None and self.summary.detected["time zone"] != "given with each time":
            early, late = in_utc(wall, self.zone)
            ends = early.zip_with((early >= start).fill_null(True), late)
        stated = wall - _minutes(stamps.offset)
        return stated.fill_null(ends).dt.replace_time_zone("UTC")

    def _choose(self, stamps: Stamps, cells: pl.Series) -> Order:
        latest = datetime.now(UTC).replace(tzinfo=None) + timedelta(days=3660)
        walls = {order: wall for order, wall in stamps.wall.items() if order}
        fitting = {order: int((wall < latest).sum()) for order, wall in walls.items()}
        # One mistyped date must not decide for the whole file.
        orders = [o for o in walls if fitting[o] >= max(fitting.values()) - _typos_allowed(cells)]
        if self.day_first is not None:
            given: Order = "day first" if self.day_first else "month first"
            if given in orders:
                return given
            self.summary.warn(f"The dates do not fit {given} and were read {orders[0]}.")
        merit = {order: (self._evenness(walls[order]), fitting[order]) for order in orders}
        orders = [order for order in orders if merit[order] == max(merit.values())]
        if orders[:2] != ["day first", "month first"]:
            return orders[0]
        differ = (walls["day first"] != walls["month first"]).arg_true()
        if differ.is_empty() or stamps.dotted:  # Nobody writes the month first with dots.
            return "day first"
        raise AmbiguousOrder(differ[0], cells[differ[0]])

    def _evenness(self, wall: pl.Series) -> int:
        """How many days follow directly on another. The wrong order turns days into months."""
        days = wall.dt.date().drop_nulls().unique().sort()
        following = int((days.diff() == timedelta(days=1)).sum())
        # A few scattered entries of a log may fall on neighbouring days by chance.
        return following if self.regular or 2 <= following == len(days) - 1 else 0

    def _check_one_order(self, stamps: Stamps, cells: pl.Series) -> None:
        """Refuse a column in which some dates are surely in another order than the rest."""
        assert stamps.loose is not None
        wall = stamps.wall[self.order]
        other = stamps.wall["month first" if self.order == "day first" else "day first"]
        strays = cells.filter(wall.is_null() & other.is_not_null())
        # A spreadsheet set to the other order converts the dates that it can, and swaps them.
        days, converted = wall.dt.day(), ~stamps.loose & wall.is_not_null()
        swapped = (days.filter(converted) <= 12).all() and (days.filter(stamps.loose) > 12).all()
        if len(strays) > _typos_allowed(cells) or (converted.sum() > 1 and swapped):
            example = strays[0] if len(strays) else cells.filter(converted)[0]
            raise self.sheet.refuse(
                f"the dates are not all in one format: {quoted(cells.filter(stamps.loose)[0])} "
                f"stands beside {quoted(example)}. Export it again with one format, and without "
                "opening it in a spreadsheet."
            )

    def _from_local(self, wall: pl.Series, series: pl.Series) -> pl.Series:
        """UTC for wall-clock times; null for one that the clocks skipped."""
        if self.zone is None:
            self.summary.detected["time zone"] = "UTC (assumed)"
            self.summary.warn(
                "The times name no zone, so UTC is assumed. If they are local, give --timezone."
                + self.hint
            )
            if self.regular:
                self._point_out_clock_changes(wall, series)
            return wall
        self.summary.detected["time zone"] = describe_zone(self.zone)
        early, late = in_utc(wall, self.zone)
        self._direction += int(wall.to_physical().diff().sign().sum())
        doubled = (early != late).arg_true()
        if doubled.is_empty():
            return early
        rows = pl.DataFrame(
            {"series": series.gather(doubled).cast(pl.String), "wall": wall.gather(doubled)}
        )
        self._doubled = pl.concat([self._doubled, rows], how="diagonal")
        second = doubled.filter(self._second_pass(backwards=self._direction < 0).tail(len(doubled)))
        return early.scatter(second, late.gather(second))

    def _second_pass(self, backwards: bool) -> pl.Series:
        """Which rows of the autumn's double hour came after the clocks went back."""
        wall = pl.col("wall").dt.epoch("us") * (-1 if backwards else 1)
        jumps = (wall.diff() < 0).fill_null(False)
        # With no jump back, the file was sorted by wall time, and each stamp's twin follows it.
        twin = (wall.diff() == 0).fill_null(False) & self.regular
        second = pl.when(jumps.any()).then(jumps.cum_sum() % 2 == 1).otherwise(twin)
        night = pl.col("wall").dt.date()
        return self._doubled.select((second != backwards).over("series", night)).to_series()

    def _point_out_clock_changes(self, wall: pl.Series, series: pl.Series) -> None:
        time = pl.col("wall")
        season = time.dt.month().is_in([3, 4, 9, 10, 11])
        nights = (
            pl.DataFrame({"series": series, "wall": wall})
            .filter(time.dt.weekday() == 7)
            .filter(season, time.dt.hour() < 6)
            .group_by("series", night=time.dt.date())
            .agg(
                doubled=time.filter(time.is_duplicated()).dt.hour().n_unique() == 1,
                repeats=pl.len() - time.n_unique(),
                gap=time.unique().sort().diff().max() - time.unique().sort().diff().median(),
            )
        )
        doubled = pl.col("doubled") & (pl.col("repeats") > 1)
        for what, seen in (
            ("comes twice", doubled),
            ("is missing", pl.col("gap") == timedelta(hours=1)),
        ):
            share = nights.group_by("night").agg(seen=seen.fill_null(False).mean())
            for night in share.filter(pl.col("seen") > 0.5)["night"].sort():
                self.summary.warn(
                    f"An hour {what} in the night of {night}, as at a daylight saving clock "
                    "change. If the times are local, give --timezone, such as Europe/Berlin."
                )


def zone_of(sheet: Sheet, layout: Layout, told: Instructions, summary: Summary) -> Zone | None:
    """The zone of times that name none: the table's own, else the one given."""
    names = [f"{field.name} {field.unit}" for field in layout.times.start]
    if zone := layout.first("zone"):
        names += sheet.distinct(zone)[:1]
    lines = [
        line
        for line in sheet.preamble
        if re.search(r"(?i)zone|\btz\b|^(?!.*(?:export|creat|generat)).*(?:time|zeit)", line)
    ]
    stated = next((z for z in map(zone_in, names + lines) if z is not None), None)
    option = told.options.timezone
    given = zone_named(option or told.profile.timezone or "")
    # "CET" may or may not mean summer time too, so there the user has the last word.
    vague = isinstance(stated, str) and stated.lower() not in " ".join(names + lines).lower()
    if stated is None or (vague and option):
        return given
    if option and given is not None and given != stated:
        summary.warn(
            f"The file says that its times are in {describe_zone(stated)}, so the time zone "
            f"{describe_zone(given)} was not applied."
        )
    return stated
