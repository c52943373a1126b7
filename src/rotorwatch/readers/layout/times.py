"""Find the columns that hold a row's start and end, whole or as a date and a time of day."""

import re
from dataclasses import dataclass, replace

import polars as pl

from rotorwatch.readers.files.sheet import Field, Sheet
from rotorwatch.readers.language.cells import as_text, listed, quoted
from rotorwatch.readers.language.dates import looks_like_date, read_stamps
from rotorwatch.readers.language.vocabulary import patterns
from rotorwatch.readers.language.words import concepts, has_word, squeezed, tokens

_NO_TIME = r"dura|dauer|downtime|timeon$|since|elapsed|zone"
_PARTS = (
    "year|yyyy|jahr|ano|annee|年",
    "month|monat|mes|mois|月",
    "day|dd|tag|dia|jour|日",
    "hour|hh|hr|stunde|hora|heure|时",
    "minute|min|minuto|分",
)
_CLOCK = (
    r"(?i)^\d{1,2}[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?|uhr)?\s*(?:z|[-+][\d:]+)?$"
)
_PAPERWORK_HOURS = 31 * 24  # Books are closed monthly. An earlier date is another event's.
_EXCEL_ZERO = r"^(?:1899-12-3[01]|190[04]-01-01|1970-01-01)[ T]"


@dataclass(frozen=True)
class TimeColumns:
    """The one or more columns of each row's start, and of its end."""

    start: list[Field]
    end: list[Field]

    @property
    def fields(self) -> list[Field]:
        """All the columns."""
        return self.start + self.end

    @property
    def named_end(self) -> bool:
        """Whether the column taken as the time is called an end."""
        return bool(self.start) and _is_end(self.start[0])

    @property
    def named_start(self) -> bool:
        """Whether the column taken as the time is called a start."""
        return bool(self.start) and _is_start(self.start[0])

    def sampled(self, sheet: Sheet) -> pl.Series:
        """The sample's times as written, in the day order under which they lie closest."""
        walls = read_stamps(joined(sheet.sample, self.start)).wall.values()
        return min(walls, key=lambda wall: (wall.null_count(), wall.to_physical().std() or 0))

    def for_periods(self) -> "TimeColumns":
        """A period needs no end."""
        return replace(self, end=[])

    def steps(self, sheet: Sheet) -> pl.Series:
        """The seconds from each of the sample's times to the next."""
        times = self.sampled(sheet).drop_nulls().unique().sort()
        return times.diff().drop_nulls().dt.total_seconds()

    def scattered(self, sheet: Sheet) -> bool:
        """Whether the sampled rows come at odd times, and not merely with jitter or gaps."""
        steps = self.steps(sheet).sort()
        quarter = len(steps) // 4
        uneven = len(steps) > 1 and steps[-1 - quarter] > 3 * steps[quarter]
        return bool(uneven and 2 * (steps % 60 != 0).sum() > len(steps))

    def on_grid(self, sheet: Sheet) -> bool:
        """Whether the sampled rows mostly follow each other at one step, of an hour or less."""
        steps = self.steps(sheet)
        usual = (steps == steps.mode().min()) & (steps <= 3600) if len(steps) else steps
        return steps.is_empty() or 2 * usual.sum() > len(steps)


def find_times(
    sheet: Sheet, free: list[Field], start: list[Field], end: list[Field]
) -> TimeColumns:
    """Find the times among the free columns. `start` and `end` are those already known."""
    cells = {field: _sampled(sheet, field) for field in [*start, *end, *free]}
    dates = [field for field in free if _holds_dates(field, cells[field])]
    dates.sort(key=lambda field: _rank(field, cells[field]))
    clocks = [field for field in free if field not in dates and _holds_clocks(field, cells[field])]
    start = sorted(start, key=lambda field: _holds_clocks(field, cells[field]))[:2]
    if len(start) == 2 and not _holds_clocks(start[1], cells[start[1]]):
        start.pop()
    parts = _calendar_parts(free)
    start = start or _earliest(sheet, dates, cells)
    if not start:
        return TimeColumns(parts if len(parts) >= 4 else _by_name_only(free, cells), [])
    blank = [field for field in free if not cells[field] and _named_time(field)]
    end = end[:1] or [field for field in dates + blank if _is_end(field) and field not in start][:1]
    if not end and len(dates) == 2 and _is_end(dates[1]) != _is_end(dates[0]):
        later = [field for field in dates if not _is_clerical(field)]
        end = [field for field in later if field not in start][:1]
    hours = [field for field in _calendar_parts(free, first=3) if field not in clocks]
    for columns, spare in ((start, hours), (end, [])):
        if len(columns) == 1 and _lacks_clock(cells[columns[0]]):
            mine = [field for field in clocks if _is_end(field) == _is_end(columns[0])]
            columns += mine[:1] or spare
            clocks = [field for field in clocks if field not in columns]
    if len(start) == 2 and not end and (later := [field for field in clocks if _is_end(field)]):
        end = [start[0], later[0]]
    return TimeColumns(start, end)


def _earliest(sheet: Sheet, dates: list[Field], cells: dict[Field, list[str]]) -> list[Field]:
    """The best of some ranked dates. Where names do not tell, an event precedes its paperwork."""
    ranks = [_rank(field, cells[field]) for field in dates[:2]]
    if (
        len(dates) > 1
        and ranks[0] == ranks[1]
        and not (_named_time(dates[0]) or _is_start(dates[0]))
    ):
        first, second = (TimeColumns([field], []).sampled(sheet) for field in dates[:2])
        lead = (first - second).drop_nulls().dt.total_hours()
        if lead.n_unique() > 2 and lead.is_between(0, _PAPERWORK_HOURS).all():
            return dates[1:2]
    return dates[:1]


def joined(batch: pl.DataFrame, fields: list[Field]) -> pl.Series:
    """The cells of one time column, or the text of a time that is spread over several."""
    if len(fields) == 1:
        return batch[fields[0].key]
    parts = [as_text(batch[field.key]) for field in fields]
    if len(parts) >= 4:
        date, parts = parts[0] + "-" + parts[1] + "-" + parts[2], parts[3:]
    else:
        date, parts = _date_text(parts[0]), parts[1:]
    if len(parts) == 2:
        return date + " " + parts[0] + ":" + parts[1].str.zfill(2)
    return date + " " + _clock_text(parts[0], fields[-1])


def _date_text(date: pl.Series) -> pl.Series:
    if date.str.contains(r"^\d{5}$").any():
        wall = next(iter(read_stamps(date).wall.values()))
        return wall.dt.date().cast(pl.String)
    return date.str.replace(r"[ T]0?0:00(?::00(?:\.0+)?)?$", "")


def _clock_text(clock: pl.Series, field: Field) -> pl.Series:
    """A time of day as text, from Excel's fraction of a day, from 930 for 09:30, or as it is."""
    clock = clock.str.replace(_EXCEL_ZERO, "").fill_null("")
    if clock.str.contains(r"^0[.,]\d{3,}$").any():
        days = clock.str.replace(",", ".").cast(pl.Float64, strict=False)
        return (
            ((days * 86_400).round() * 1e9)
            .cast(pl.Int64, strict=False)
            .cast(pl.Time, strict=False)
            .cast(pl.String)
        )
    if re.fullmatch(_PARTS[3], squeezed(field.name)) and not clock.str.contains(r"\d{3}").any():
        return clock
    return clock.zip_with(~clock.str.contains(r"^\d{1,3}$"), clock.str.zfill(4))


def _sampled(sheet: Sheet, field: Field) -> list[str]:
    column = sheet.sample[field.key]
    if not _named_time(field):
        # Most columns are plain numbers, and one cell shows it.
        first = str(column.first(ignore_nulls=True))
        if re.fullmatch(r"\s*-?\d{1,4}([.,]\d+)?", first):
            return [first]
    cells = sheet.distinct(field)
    return cells[:: len(cells) // 20 + 1]


def _named_time(field: Field) -> bool:
    found, key = set(concepts(field.name)), squeezed(field.name)
    bare = key in ("t", "data") or any(
        patterns("name_parts")[p].fullmatch(key) for p in ("start", "end")
    )
    timed = bool(found & {"time", "date"}) and found <= {"time", "date", "derived", "status"}
    return (timed or bare) and not re.search(_NO_TIME.replace("timeon$", ".timeon$"), key)


def _is_end(field: Field) -> bool:
    glued = re.fullmatch(r"end(time|date|zeit|datum)\w*|time(off|end)", squeezed(field.name))
    return bool(has_word(field.name, "end") or glued) and not _is_start(field)


def _is_start(field: Field) -> bool:
    """The word "on" does not tell, since an order is also completed on a date."""
    return has_word(" ".join(word for word in tokens(field.name) if word != "on"), "start")


def _is_clerical(field: Field) -> bool:
    """Whether a date is the paperwork's, and not the event's."""
    return bool(patterns("name_parts")["clerical"].search(squeezed(field.name)))


def _holds_dates(field: Field, cells: list[str]) -> bool:
    cells = (
        [cell for cell in cells if not re.match(_EXCEL_ZERO, cell)] if _named_time(field) else cells
    )
    if not cells or "zeus" in field.name.lower():  # A ZEUS code reads like a date: 02-08-01.
        return False
    if 2 * sum(map(looks_like_date, cells)) >= len(cells):
        return True
    if not _named_time(field) or not re.match(r"\d{5}|\d[.,]\d+[eE]", cells[-1]):
        return False
    wall = next(iter(read_stamps(pl.Series(cells)).wall.values()))
    return 2 * wall.count() >= len(cells)


def _holds_clocks(field: Field, cells: list[str]) -> bool:
    if not cells or re.search(_NO_TIME, squeezed(field.name)):
        return False
    cells = [re.sub(_EXCEL_ZERO, "", cell) for cell in cells]
    spelled = sum(bool(re.match(_CLOCK, cell)) for cell in cells)
    if not _named_time(field):
        return 2 * spelled > len(cells) and any(":" in cell for cell in cells)
    counted = sum(bool(re.fullmatch(r"0[.,]\d+|\d{1,2}|\d{1,2}[0-5]\d(00)?", c)) for c in cells)
    return 2 * max(spelled, counted) > len(cells)


def _lacks_clock(cells: list[str]) -> bool:
    return not any(re.search(r"(?<![\d:])(?!0?0:00)\d\d?:\d\d|^\d{9}", cell) for cell in cells)


def _rank(field: Field, cells: list[str]) -> tuple[bool, ...]:
    """Of several time columns, the best is the event's own, with a time of day, and in UTC."""
    key = squeezed(field.name)
    zoned = "utc" in key or any(re.search(r"(Z|[-+]\d\d:\d\d)$", cell) for cell in cells)
    unnamed = not {"time", "date"} & set(concepts(field.name)) and not _named_time(field)
    return (
        _is_clerical(field),
        _is_end(field),
        unnamed,
        _lacks_clock(cells) and key in ("date", "day"),
        not zoned,
    )


def _calendar_parts(free: list[Field], first: int = 0) -> list[Field]:
    """The columns for year, month, day, hour and minute, as far as they go."""
    parts = []
    for pattern in _PARTS[first:]:
        found = [field for field in free if re.fullmatch(pattern, squeezed(field.name))]
        if not found:
            break
        parts.append(found[0])
    return parts


def _by_name_only(free: list[Field], cells: dict[Field, list[str]]) -> list[Field]:
    """A column that is called a time and holds none, so that the refusal can show its cells."""
    return [f for f in free if _named_time(f) and not _holds_clocks(f, cells[f])][:1]


def why_no_times(sheet: Sheet) -> str:
    """What a sheet with no time column lacks, and the remedy."""
    cells = {field: sheet.distinct(field) for field in sheet.fields[:50]}
    clocks = [f for f, texts in cells.items() if _holds_clocks(f, texts) and ":" in texts[0]]
    days = [
        field
        for field, texts in cells.items()
        if "date" in concepts(field.name) or squeezed(field.name) in ("doy", *_PARTS[2].split("|"))
        if texts and all(re.fullmatch(r"\d{1,4}", text) for text in texts)
    ]
    if days or clocks:
        held = "day numbers" if days else "times of day"
        return (
            f"it has {held}, in {quoted((days or clocks)[0].name)}, and no dates. Add a column "
            "with each row's date."
        )
    return (
        f"no time column was found among {listed([field.name for field in sheet.fields])}. If one "
        "holds the date and time, name it with --map COLUMN=time."
    )
