"""Dates and times as exports spell them, read to a wall-clock time and an offset."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import polars as pl

from rotorwatch.readers.language.cells import as_text

Order = Literal["day first", "month first", "year first"]

NAIVE = pl.Datetime("us")

ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "bst", "west"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    "eest": 3,
    "jst": 9,
    "aest": 10,
    "aedt": 11,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
}
"""Abbreviations that mean one offset. CST and IST mean several, and are left out."""

_EXCEL_1970 = 25_569  # Excel's number for the day on which Unix time begins
_EXCEL_DAYS, _UNIX_SECONDS = (20_000, 80_000), (1e8, 5e9)  # 1954 to 2119, and 1973 to 2128
_MONTHS = (
    "jan|jän|ene|gen",
    "feb|fév|fev",
    "mar|mär|mrz|maer|mrt",
    "apr|avr|abr",
    "may|mai|mag|mei|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|aou|ago",
    "sep|set",
    "oct|okt|out|ott",
    "nov",
    "dec|dez|déc|dic",
)
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-zäéû]*"
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? +)?"
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h-]?(?P<minute>\d\d))?"
    r"(?:[:.-]?(?P<second>\d\d)(?:[.,:](?P<fraction>\d{1,9}))?)?"
    r" *(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?"
)
_ZONE = r"(?P<zone>[a-z]{1,4})? *(?:(?P<sign>[-+])(?P<hours>\d{1,2}):?(?P<minutes>\d\d)?)?"
_DATE = (
    rf"(?P<a>\d{{1,4}}|{_MONTH})(?:st|nd|rd|th)?[-/., 年]+(?:de )?(?P<b>\d{{1,2}}|{_MONTH})"
    r"(?:st|nd|rd|th)?[-/., 月]+(?:de )?(?P<c>\d{4}|\d{1,2})\.?"
)
_SPELLED = (
    rf"^'?{_WEEKDAY}{_DATE}(?:(?: at |[ t,_:-]+|日 ?){_CLOCK}|日)? *{_ZONE}(?: *\[[\w/]+\])?$"
)
_COMPACT = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[ t_-]?(\d\d:?\d\d.*))?$"
_SAS = rf"^(\d\d)({_MONTH})(\d\d)"
_UNTIL = r"(:\d\d) (?:-|–|to|bis) (?:\d\d?:\d\d|\d+[-./].*)$"
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:\d\d)?")


@lru_cache(maxsize=4096)
def looks_like_date(cell: str) -> bool:
    """Whether a cell spells a date, as against a number or a name."""
    cell = re.sub(_UNTIL, r"\1", cell.lower())
    if len(cell) > 60 or re.fullmatch(r"[\d,]*\d{3}\.\d+|[\d.]*\d{3},\d+|\d+ \d{3}[., ]\d+", cell):
        return False
    compact = not cell.isdigit() and re.match(_COMPACT, cell)
    return bool(compact or re.match(_SPELLED, re.sub(_SAS, r"\1 \2 \3", cell), re.ASCII))


@dataclass(frozen=True)
class Stamps:
    """A column of times under each day order that could apply.

    `wall` maps an order to the times as written, null where that order gives no date. It has the
    one key None if the column leaves no choice. `offset` is in minutes east of UTC, null where
    the cell gives none. `loose` marks the cells that the order bears on.
    """

    wall: dict[Order | None, pl.Series]
    offset: pl.Series
    loose: pl.Series | None = None
    dotted: bool = False


def read_stamps(cells: pl.Series) -> Stamps:
    """Read a column of any type as times."""
    if isinstance(cells.dtype, pl.Datetime) and cells.dtype.time_zone:
        wall = cells.dt.convert_time_zone("UTC").dt.replace_time_zone(None).cast(NAIVE)
        return Stamps({None: wall}, _offsets(cells, 0))
    if cells.dtype in (pl.Datetime, pl.Date):
        return Stamps({None: cells.cast(NAIVE)}, _offsets(cells, None))
    if cells.dtype == pl.String and (quick := _iso(cells)):
        return quick
    # Turbines share their stamps, so each spelling is worked out once.
    text = as_text(cells).fill_null("")
    distinct = text.unique()
    parts = _parts(distinct).with_columns(text=distinct)
    rows = text.to_frame("text").join(parts, on="text", how="left", maintain_order="left")
    if not parts["loose"].any():
        return Stamps({None: rows["day first"]}, rows["offset"])
    orders: tuple[Order, ...] = ("day first", "month first", "year first")
    dotted = distinct.filter(parts["loose"]).str.contains(r"^\D*\d+\. ?\d+\.").all()
    return Stamps({order: rows[order] for order in orders}, rows["offset"], rows["loose"], dotted)


def _offsets(cells: pl.Series, minutes: int | None) -> pl.Series:
    return pl.Series([minutes], dtype=pl.Int64).new_from_index(0, len(cells))


def _iso(cells: pl.Series) -> Stamps | None:
    """The quick way, for a column that is wholly in one ISO 8601 spelling."""
    match = _ISO.fullmatch(cells.first(ignore_nulls=True) or "")  # type: ignore[arg-type]
    if not match or cells.str.len_bytes().n_unique() > 1:
        return None
    zone = match[4] or ""
    seconds = ":%S%.f" if match[3] else ":%S" if match[2] else ""
    # Polars parses an offset several times as slowly as the rest, and a file has only a few.
    wall = cells.str.head(len(match[0]) - len(zone)).str.to_datetime(
        f"%Y-%m-%d{match[1]}%H:%M{seconds}", time_unit="us", strict=False, cache=False
    )
    if wall.null_count() or not zone:
        return None if wall.null_count() else Stamps({None: wall}, _offsets(cells, None))
    uniform = cells.str.ends_with(zone).all()
    zones = pl.Series([zone]) if uniform else cells.str.tail(len(zone))
    minutes = {text: _minutes_east(text) for text in zones.unique()}
    if None in minutes.values():
        return None
    if len(minutes) == 1:
        return Stamps({None: wall}, _offsets(cells, minutes[zone]))
    return Stamps({None: wall}, zones.replace_strict(minutes, return_dtype=pl.Int64))


def _minutes_east(zone: str) -> int | None:
    if match := re.fullmatch(r"([-+])(0[0-9]|1[0-4]):(00|15|30|45)", zone):
        return int(f"{match[1]}1") * (int(match[2]) * 60 + int(match[3]))
    return 0 if zone == "Z" else None


def _parts(text: pl.Series) -> pl.DataFrame:
    """For distinct spellings: the time under each order, the offset, and whether order matters."""
    text = (
        text.str.to_lowercase()
        .str.replace_all(r"\s+", " ")
        .str.replace(_UNTIL, "$1")
        .str.replace(_COMPACT, "$1-$2-$3 $4")
        .str.replace(_SAS, "$1 $2 $3")
        .str.strip_chars()
    )
    counted = _counted(text)
    if counted["time"].count() == (text != "").sum():
        return counted.select("offset", pl.col("time").alias("day first"), loose=False)
    parts = text.str.extract_groups(_SPELLED.replace(r"\d", "[0-9]")).struct.unnest()
    a, b, c = (pl.col(name) for name in "abc")
    named_a, named_b = (~name.str.contains("^[0-9]") for name in (a, b))
    year_first = ~named_a & (a.str.len_chars() > 2)
    named = pl.col("zone").replace_strict(ZONE_HOURS, default=None, return_dtype=pl.Int64) * 60
    east = _whole("hours") * 60 + _whole("minutes")
    signed = pl.col("sign").replace_strict({"+": 1, "-": -1}, default=None) * east
    real_offset = (east <= 14 * 60) & (east % 15 == 0)
    known = (pl.col("zone").is_null() | named.is_not_null()) & real_offset
    parts = parts.select(
        *(_number_or_month(parts[name]) for name in "abc"),
        year_first=year_first,
        named_a=named_a,
        short=c.str.len_chars() <= 2,
        loose=(~named_a & ~named_b & ~year_first).fill_null(False),
        clock=pl.when(known).then(_time_of_day()),
        offset=pl.coalesce(signed, named, counted["offset"]).cast(pl.Int64),
    ).with_columns(dmy=_date(c, b, a), mdy=_date(c, a, b), ymd=_date(a, b, c))
    fixed = pl.when("year_first").then("ymd").when("named_a").then("mdy").otherwise("dmy")

    def under(date: pl.Expr) -> pl.Expr:
        wall = pl.when("loose").then(date).otherwise(fixed) + pl.col("clock")
        return wall.fill_null(counted["time"])

    return parts.select(
        "offset",
        "loose",
        under(pl.col("dmy")).alias("day first"),
        under(pl.col("mdy")).alias("month first"),
        under(pl.when("short").then("ymd")).alias("year first"),
    )


def _whole(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64).fill_null(0)


def _number_or_month(cells: pl.Series) -> pl.Series:
    numbers = {
        cell: int(cell)
        if cell.isdigit()
        else next(n for n, month in enumerate(_MONTHS, 1) if re.match(month, cell))
        for cell in cells.drop_nulls().unique()
    }
    return cells.replace_strict(numbers, default=None, return_dtype=pl.Int64)


def _date(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    year = pl.when(year < 70).then(year + 2000).when(year < 100).then(year + 1900).otherwise(year)
    return pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False).cast(NAIVE)


def _time_of_day() -> pl.Expr:
    """The time since midnight; null if no clock shows it. 24:00 is the next midnight."""
    hour, minute, second = _whole("hour"), _whole("minute"), _whole("second")
    half = pl.col("half")
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    seconds = hour * 3600 + minute * 60 + second
    micro = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0)
    valid = (minute < 60) & (second <= 60) & (seconds <= 86_400)
    return pl.when(valid).then(pl.duration(microseconds=seconds * 1_000_000 + micro))


def _counted(text: pl.Series) -> pl.DataFrame:
    """Excel's days since 1899-12-30, or Unix time in s, ms, µs or ns, told apart by size."""
    number = pl.col("number")
    # A serial saved with five decimals is up to half a second off.
    seconds = ((number - _EXCEL_1970) * 86_400).round()
    serial = pl.when(number.is_between(*_EXCEL_DAYS)).then(seconds)
    unix = pl.coalesce(
        pl.when((number / unit).is_between(*_UNIX_SECONDS)).then(number / unit)
        for unit in (1, 1e3, 1e6, 1e9)
    )
    milliseconds = (serial.fill_null(unix) * 1000).round().cast(pl.Int64)
    numbers = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return numbers.to_frame("number").select(
        time=(milliseconds * 1000).cast(NAIVE),
        offset=pl.when(unix.is_not_null()).then(pl.lit(0, pl.Int64)),
    )
