"""Give each row of a table its time and turbine, and set aside those that have none."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta

import polars as pl

from rotorwatch.readers.files.sheet import CELLS, LINE, LONGEST_NAME, Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.cells import as_text, quoted
from rotorwatch.readers.language.turbine_names import (
    title_without_dates,
    turbine_in_preamble,
    turbine_in_title,
)
from rotorwatch.readers.language.zones import Zone, describe_zone, zone_in, zone_named
from rotorwatch.readers.layout.columns import Layout
from rotorwatch.readers.layout.times import joined
from rotorwatch.readers.results import Summary
from rotorwatch.readers.rows.clock import AmbiguousOrder, Clock

MOST_BROKEN = 0.2
"""The share of broken rows past which the file is bad. Three are always allowed."""

_TOTALS = (
    r"(?i)^\W*(?:(?:grand |sub)?totals?|sum|summe|gesamt\w*|average|avg|mean|mittel\w*|min(?:imum)?"
    r"|max(?:imum)?|count|std\w*|合计|总计|平均\w*)(?:\W.*)?$"
)


class Rows:
    """A table's usable rows, each with `time` in UTC, and `turbine` if a column holds it."""

    def __init__(self, sheet: Sheet, layout: Layout, told: Instructions, summary: Summary) -> None:
        self.sheet, self.layout, self.told, self.summary = sheet, layout, told, summary
        options, profile = told.options, told.profile
        day_first = profile.day_first if options.day_first is None else options.day_first
        self.clock = Clock(sheet, summary, self._zone(), day_first, layout.kind == "scada")
        self._kept = self._broken = 0
        self._first_fault: tuple[int, str] | None = None
        summary.detected |= sheet.detected | ({"profile": profile.name} if profile.name else {})
        summary.columns += layout.columns

    def batches(self, numeric: Collection[str] = ()) -> Iterator[pl.DataFrame]:
        """The rows, batch by batch. Raises once it is plain that the table is bad as a whole."""
        waiting: pl.DataFrame | None = None
        doubt = ""
        for raw in self.sheet.batches(numeric):
            batch = self._with_turbine(self._whole(self._without_furniture(raw)))
            if waiting is not None:
                batch = pl.concat([waiting, batch], how="diagonal_relaxed")
            try:
                batch, waiting = self._with_time(batch), None
            except AmbiguousOrder as open_question:
                waiting, (row, doubt) = batch, open_question.args
                line = batch[LINE][row]
                continue
            self._kept += batch.height
            self._check_broken()
            if batch.height:
                yield batch
        if waiting is not None:
            raise self.sheet.refuse(
                f"{quoted(doubt)} may have the day or the month first, and no other date tells. "
                "Give --day-first or --month-first.",
                line,
            )
        entries = self.summary.set_aside
        # A log may well have no entries yet.
        if not self._kept and (entries or self.layout.kind == "scada"):
            found = f": {'; '.join(map(str, entries))}" if entries else " under its header"
            raise self.sheet.refuse(f"it has no usable rows{found}. Check the export.")

    def sole_turbine(self) -> str:
        """The turbine of a table that has no column for it."""
        *own, folder = self.sheet.titles or [""]
        stems = [stem for stem in map(title_without_dates, own) if stem]
        for where, name in (
            ("--turbine", self.told.options.turbine),
            ("the preamble", turbine_in_preamble(self.sheet.preamble)),
            *(("the name of the file or sheet", turbine_in_title(title)) for title in own),
            ("the name of the folder or zip", turbine_in_title(folder, strictly=bool(stems))),
        ):
            if name:
                self.summary.detected["turbine"] = f"from {where}"
                return turbine_name(name)
        # Dates are left out, so that one turbine's monthly files come together.
        if name := next(filter(None, [*stems, title_without_dates(folder), folder]), None):
            self.summary.warn(
                f"Nothing names the turbine, so it is called {quoted(name)} after its file or "
                "folder. To name it, give --turbine NAME, or --map COLUMN=turbine."
            )
            return turbine_name(name)
        raise self.sheet.refuse(
            "nothing names the turbine. Give --turbine NAME, or --map COLUMN=turbine."
        )

    def set_aside(
        self,
        batch: pl.DataFrame,
        mask: pl.Series,
        reason: str,
        shown: pl.Series,
        broken: bool = True,
    ) -> pl.DataFrame:
        """The batch without some rows, which are counted and shown."""
        mask = mask.fill_null(False)
        if not mask.any():
            return batch
        lines, cells = batch[LINE].filter(mask), shown.filter(mask)
        self.summary.leave_out(reason, len(lines), self.sheet.examples(lines, cells))
        if broken:
            self._broken += len(lines)
            fault = lines[0], f"{reason}: {quoted(cells[0])}"
            self._first_fault = min(self._first_fault or fault, fault)
        return batch.filter(~mask)

    def _check_broken(self) -> None:
        total = self._kept + self._broken
        if self._first_fault and self._broken > max(3, MOST_BROKEN * total):
            line, fault = self._first_fault
            raise self.sheet.refuse(
                f"{fault}. {self._broken:,} of {total:,} rows are broken, so none is taken. Mend "
                "the file, or name the right columns with --map COLUMN=time or COLUMN=turbine.",
                line,
            )

    def _zone(self) -> Zone | None:
        names = [f"{field.name} {field.unit}" for field in self.layout.times.start]
        if zone := self.layout.first("zone"):
            names += self.sheet.distinct(zone)[:1]
        lines = [
            line
            for line in self.sheet.preamble
            if re.search(r"(?i)zone|\btz\b|^(?!.*(?:export|creat|generat)).*(?:time|zeit)", line)
        ]
        stated = next((z for z in map(zone_in, names + lines) if z is not None), None)
        option = self.told.options.timezone
        given = zone_named(option or self.told.profile.timezone or "")
        # "CET" may or may not mean summer time too, so there the user has the last word.
        vague = isinstance(stated, str) and stated.lower() not in " ".join(names + lines).lower()
        if stated is None or (vague and option):
            return given
        if option and given is not None and given != stated:
            self.summary.warn(
                f"The file says that its times are in {describe_zone(stated)}, so the time zone "
                f"{describe_zone(given)} was not applied."
            )
        return stated

    def _without_furniture(self, batch: pl.DataFrame) -> pl.DataFrame:
        """Drop blank rows, and set aside comments, totals and repeats of the header."""
        when = batch[self.layout.times.start[0].key]
        first = batch["c0"] if batch["c0"].dtype == pl.String else when
        undated = when.is_null()
        if when.dtype == pl.String:
            undated = ~when.str.contains(r"^[^#]*\d").fill_null(False)
        if first.dtype == pl.String:
            undated |= first.str.contains(r"^#\D|(?i)^(?:total|sum|average)\b").fill_null(False)
        if undated.any():
            text = self._text(batch.filter(undated))
            kinds = text.map_elements(self._furniture, pl.String)
            kind = pl.repeat("", batch.height, eager=True).scatter(undated.arg_true(), kinds)
            shown = kind.clone().scatter(undated.arg_true(), text.str.replace_all("\x1f", " "))
            batch = batch.with_columns(kind=kind, shown=shown).filter(pl.col("kind") != "blank")
            for reason in ("a comment", "a row of totals", "a repeat of the header"):
                batch = self.set_aside(
                    batch, batch["kind"] == reason, reason, batch["shown"], False
                )
            return batch.drop("kind", "shown")
        return batch

    def _text(self, batch: pl.DataFrame) -> pl.Series:
        cells = (
            pl.lit(as_text(batch[field.key]).fill_null("")) for field in self.sheet.fields[:60]
        )
        return pl.select(pl.concat_str(cells, separator="\x1f")).to_series()

    def _furniture(self, row: str) -> str:
        cells = [cell.lstrip("#\ufeff ") for cell in row.split("\x1f")]
        names = [field.name for field in self.sheet.fields[:60]]
        if not row.strip("\x1f"):
            return "blank"
        if len({cell for cell in cells if cell} & set(names)) >= 2:
            if cells != names and not all(map(str.startswith, names, cells)):
                raise self.sheet.refuse(
                    "a second header with other columns stands further down. Split the file there."
                )
            return "a repeat of the header"
        turbine = turbine_in_preamble([row.strip("\x1f").replace("\x1f", ": ")[:LONGEST_NAME]])
        own = turbine_in_preamble(self.sheet.preamble)
        if own and turbine and turbine != own and not self.layout.first("turbine"):
            raise self.sheet.refuse(
                f"it goes on with a second turbine, {quoted(turbine)}. Split the file there."
            )
        if row.lstrip("\ufeff").startswith("#") and not row.startswith(("##", "#N/A", "#VALUE")):
            return "a comment"
        return "a row of totals" if any(re.match(_TOTALS, cell) for cell in cells[:3]) else ""

    def _whole(self, batch: pl.DataFrame) -> pl.DataFrame:
        """Set aside rows with too many or too few cells: their values may be cut or shifted."""
        if CELLS not in batch.columns:
            return batch
        cells, last = batch[CELLS], self.sheet.fields[-1]
        named = [index for index, field in enumerate(self.sheet.fields, 1) if field.name]
        short, long = cells < max(named, default=0), cells > len(self.sheet.fields)
        if self.layout.kind != "scada":
            prose = self.layout.named.get("description", []) + self.layout.named.get("message", [])
            short, long = short & False, long & (last not in prose)
        elif short.sum() > max(3, 0.05 * batch.height) and cells.filter(short).min() > 1:  # type: ignore[operator]
            self.summary.warn("Many rows end early. Their last cells were taken to be empty.")
            short &= False
        shown = cells.cast(pl.String) + f" cells under a header of {len(self.sheet.fields)}"
        return self.set_aside(batch, short | long, "a row of the wrong length", shown).drop(CELLS)

    def _with_turbine(self, batch: pl.DataFrame) -> pl.DataFrame:
        field = self.layout.first("turbine")
        if field is None:
            return batch
        cells = batch[field.key]
        cells = cells if cells.dtype == pl.String else as_text(cells)
        distinct = cells.drop_nulls().unique()
        names = [turbine_name(name or "") or None for name in as_text(distinct)]
        if names != distinct.to_list():
            cells = cells.replace(distinct, pl.Series(names, dtype=pl.String))
        if self.told.options.turbine:
            cells = cells.fill_null(self.told.options.turbine)
            self.summary.warn(f"The column {quoted(field.name)} names the turbines, not --turbine.")
        batch = batch.with_columns(turbine=cells)
        if any("\ufffd" in name for name in names if name):
            garbled = cells.str.contains("\ufffd", literal=True)
            reason = "a turbine's name with bytes that are not in the file's encoding"
            batch = self.set_aside(batch, garbled, reason, cells)
            cells = batch["turbine"]
        shown = batch[self.layout.times.start[0].key]
        return self.set_aside(batch, cells.is_null(), "a row with no turbine", shown)

    def _with_time(self, batch: pl.DataFrame) -> pl.DataFrame:
        cells = joined(batch, self.layout.times.start)
        if zone := self.layout.first("zone"):
            cells = _with_offsets(cells, as_text(batch[zone.key]))
        fields = [field for role in ("turbine", "signal") if (field := self.layout.first(role))]
        series = (
            batch.select(field.key for field in fields)
            if fields
            else batch.select(pl.col(LINE) * 0)
        )
        times = self.clock.read(
            cells, series.hash_rows() if series.width > 1 else series.to_series()
        )
        batch = batch.with_columns(*times, shown=cells)
        unread = batch["wall"].is_null()
        batch = self.set_aside(batch, unread, "a time that cannot be read", batch["shown"])
        skipped = batch["time"].is_null()
        reason = "a local time that the spring clock change skips"
        batch = self.set_aside(batch, skipped, reason, batch["shown"], broken=False)
        limits = self.told.limits
        ahead = 36_500 if self.told.profile.future_dates else limits.future_days
        first = datetime(limits.earliest_year, 1, 1, tzinfo=UTC)
        outside = ~batch["time"].is_between(first, datetime.now(UTC) + timedelta(days=ahead))
        reason = f"a time before {first.year} or over {ahead} days from now (see [limits])"
        return self.set_aside(batch, outside, reason, batch["shown"], False).drop("shown")


def _with_offsets(times: pl.Series, zones: pl.Series) -> pl.Series:
    """The times, each followed by the offset that a column of zones gives it, if it gives one."""
    offsets = zones.str.replace(r"^(\d)", "+$1")
    usable = offsets.str.contains(r"^(?:[A-Z]{1,4})?(?:[-+]\d\d?(?::?\d\d)?)?$").all()
    text = as_text(times)
    if not usable or text.str.contains(r"(?:Z|:\d\d(?:\.\d+)?[-+]\d\d:?\d\d)$|^[\d.,]+$").any():
        return times
    return (text + " " + offsets).fill_null(text)


def turbine_name(text: str) -> str:
    """One spelling for a name, whatever spaces and accents the export uses. "3.0" is "3"."""
    name = " ".join(unicodedata.normalize("NFC", re.sub("[\x00\ufeff\u200b]", "", text)).split())
    return re.sub(r"^(\d+)[.,]0$", r"\1", name)


def check_turbines(sheet: Sheet, turbines: Collection[str], told: Instructions) -> None:
    """Refuse a table with more turbines than a farm may have."""
    if len(turbines) > told.limits.turbines:
        raise sheet.refuse(
            f"it names over {told.limits.turbines:,} turbines, which is the limit. If the wrong "
            "column was taken for the turbine, give --map COLUMN=turbine; otherwise raise turbines "
            "under [limits] in the settings."
        )
