"""Give each row of a table its time and turbine, and set aside those that have none."""

from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta

import polars as pl

from rotorwatch.readers.files.sheet import CELLS, LINE, Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.cells import as_text, quoted
from rotorwatch.readers.layout.columns import Layout
from rotorwatch.readers.layout.times import joined
from rotorwatch.readers.results import Summary
from rotorwatch.readers.rows.clock import AmbiguousOrder, Clock, zone_of
from rotorwatch.readers.rows.furniture import furniture, undated
from rotorwatch.readers.rows.turbines import Sites, groups_in, spelled_alike

MOST_BROKEN = 0.2
"""The share of broken rows past which the file is bad. Three are always allowed."""


class Rows:
    """A table's usable rows, each with `time` in UTC, and `turbine` if a column holds it."""

    def __init__(self, sheet: Sheet, layout: Layout, told: Instructions, summary: Summary) -> None:
        self.sheet, self.layout, self.told, self.summary = sheet, layout, told, summary
        options, profile = told.options, told.profile
        day_first = profile.day_first if options.day_first is None else options.day_first
        zone = zone_of(sheet, layout, told, summary)
        self.clock = Clock(sheet, summary, zone, day_first, layout.kind == "scada")
        if zone is None and options.local_zone:
            self.clock.hint = f" Other exports of this farm are in {options.local_zone}."
        self._groups = groups_in(sheet, layout)
        self._sites = Sites(summary)
        self._kept = self._broken = 0
        self._first_fault: tuple[int, str] | None = None
        summary.detected |= sheet.detected | ({"profile": profile.name} if profile.name else {})
        summary.columns += layout.columns
        if self._groups:
            summary.detected["turbine"] = "from the row above each group of rows"

    def batches(self, numeric: Collection[str] = ()) -> Iterator[pl.DataFrame]:
        """The rows, batch by batch. Raises once it is plain that the table is bad as a whole."""
        waiting: pl.DataFrame | None = None
        doubt = ""
        for raw in self.sheet.batches(numeric):
            batch = self._groups.spread(raw) if self._groups else raw
            batch = self._with_turbine(self._whole(self._without_furniture(batch)))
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

    def set_aside(
        self,
        batch: pl.DataFrame,
        mask: pl.Series,
        reason: str,
        shown: pl.Series,
        broken: bool = True,
    ) -> pl.DataFrame:
        """The batch without some rows, which are counted and shown."""
        if not mask.any():
            return batch
        mask = mask.fill_null(False)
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

    def _without_furniture(self, batch: pl.DataFrame) -> pl.DataFrame:
        """Drop blank rows, and set aside comments, totals and repeats of the header."""
        places = undated(batch, self.layout).arg_true()
        if places.is_empty():
            return batch
        sort, shown = (
            pl.repeat("", batch.height, eager=True).scatter(places, values)
            for values in furniture(batch[places], self.sheet, self.layout)
        )
        batch = batch.with_columns(sort=sort, shown=shown).filter(pl.col("sort") != "blank")
        for reason in ("a comment", "a row of totals", "a repeat of the header"):
            batch = self.set_aside(batch, batch["sort"] == reason, reason, batch["shown"], False)
        return batch.drop("sort", "shown")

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
        field = self._groups.column if self._groups else self.layout.first("turbine")
        if field is None:
            return batch
        cells = spelled_alike(batch["turbine" if self._groups else field.key])
        if self.told.options.turbine:
            cells = cells.fill_null(self.told.options.turbine)
            self.summary.warn(f"The column {quoted(field.name)} names the turbines, not --turbine.")
        if site := self.layout.first("site"):
            cells = self._sites.told_apart(cells, batch[site.key])
        batch = batch.with_columns(turbine=cells)
        if self.sheet.detected.get("encoding", "utf-8") != "utf-8":
            garbled = cells.str.contains("\ufffd", literal=True)
            reason = "a turbine's name with bytes that are not in the file's encoding"
            batch = self.set_aside(batch, garbled, reason, cells)
        shown = batch[self.layout.times.start[0].key]
        return self.set_aside(batch, batch["turbine"].is_null(), "a row with no turbine", shown)

    def _with_time(self, batch: pl.DataFrame) -> pl.DataFrame:
        cells = joined(batch, self.layout.times.start)
        if zone := self.layout.first("zone"):
            cells = _with_offsets(cells, as_text(batch[zone.key]))
        keys = ["turbine"] * ("turbine" in batch.columns)
        keys += [field.key for field in self.layout.named.get("signal", [])]
        series = batch.select(keys or pl.col(LINE) * 0)
        times = self.clock.read(
            cells, series.hash_rows() if series.width > 1 else series.to_series()
        )
        batch = batch.hstack([*times, cells.alias("shown")])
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
