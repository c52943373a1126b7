"""Take a sheet through the stages to a table, or say why it is none."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import polars as pl

from rotorwatch.readers.checks import checked_frames
from rotorwatch.readers.corrections import for_sheet, header_of, layout_of
from rotorwatch.readers.files.sheet import Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.vocabulary import patterns
from rotorwatch.readers.language.words import concepts, tidied
from rotorwatch.readers.layout.columns import find_layout
from rotorwatch.readers.layout.kinds import is_daily_summary
from rotorwatch.readers.layout.times import why_no_times
from rotorwatch.readers.lists.register import read_register, register_columns
from rotorwatch.readers.logs.logbook import read_logbook
from rotorwatch.readers.logs.status import read_status_log
from rotorwatch.readers.profile import Profile, load_profile, recognise
from rotorwatch.readers.results import Refusal, Summary, Table
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.readers.scada.reading import read_scada

_READERS = {"scada": read_scada, "status_log": read_status_log, "logbook": read_logbook}


def interpret(sheet: Sheet, told: Instructions) -> Table | Refusal:
    """The sheet as a table that is ready to read, or the reason why it is not read."""
    header = header_of(sheet)
    told = replace(for_sheet(sheet, header, told), profile=_profile(sheet, told))
    asked = told.kind or told.options.kind or told.options.kinds.get(sheet.heading)
    table = partial(
        Table,
        sheet.name,
        heading=sheet.heading,
        header=header,
        source=sheet.source.name if sheet.source else "",
        insisted=bool(asked or told.options.turbine),
    )
    if not told.kind and (columns := register_columns(sheet, told, asked)):
        return table("register", partial(read_register, sheet, columns, told))
    if asked == "register":  # The option holds for a whole folder.
        told = replace(told, options=told.options.model_copy(update={"kind": None, "kinds": {}}))
    layout = find_layout(sheet, told)
    if layout is None:
        return _without_times(sheet)
    if layout.kind == "scada" != asked and is_daily_summary(sheet, layout.named, layout.times):
        cause = (
            "it is a daily summary, which would overwrite the readings at midnight. If the farm "
            "has only such data, give --kind scada."
        )
        return Refusal(sheet.name, f"{sheet.name}: {cause}", skipped=True)

    def reader(summary: Summary) -> Iterator[pl.DataFrame]:
        rows = Rows(sheet, layout, told, summary)
        if layout_of(header, told.options.layouts):
            summary.detected["layout"] = "known to this farm, whose corrections apply"
        yield from checked_frames(_READERS[layout.kind](rows), rows)
        if layout.doubt:
            summary.warn(layout.doubt)
        encoding = sheet.detected.get("encoding", "")
        texts = [*summary.turbines, *(event.message for event in summary.events)]
        worded = layout.kind == "logbook" or not "".join(texts).isascii()
        guessed = encoding and not encoding.startswith("utf") and not told.options.encoding
        if (worded and guessed) or "mixed" in encoding:
            summary.warn(f"It was read as {encoding}. If its words look wrong, give --encoding.")
        order = {field.name: place for place, field in reversed(list(enumerate(sheet.fields)))}
        summary.columns.sort(key=lambda column: order.get(column.source, len(order)))

    return table(layout.kind, reader)


def _profile(sheet: Sheet, told: Instructions) -> Profile:
    if told.options.profile:
        return load_profile(told.options.profile)
    names = [field.name for field in sheet.fields]
    # rotorwatch's own export keeps some vendors' names, but its times are already shifted.
    if names[:2] == ["turbine", "time"] and all(name == tidied(name) for name in names):
        return Profile()
    if len(names) <= 8:  # Signal and value pairs have the vendor's names in their cells.
        texts = [cells for cells in sheet.sample if cells.dtype == pl.String]
        tagged = any(re.fullmatch(r"(?i)value|wert|val", name) for name in names)
        names += [tag for cells in texts if tagged for tag in cells.drop_nulls().unique()[:200]]
    return recognise((*names, *sheet.preamble))


def _without_times(sheet: Sheet) -> Refusal:
    source, what = sheet.source, _other_document(sheet)
    # A workbook's cover sheet has neither times nor many rows.
    cover = source is not None and sheet.name != source.name and sheet.sample.height < 30
    if what is None:
        return Refusal(sheet.name, f"{sheet.name}: {why_no_times(sheet)}", cover)
    message = f"{sheet.name}: it looks like {what}, not SCADA data, a status log or a logbook."
    return Refusal(sheet.name, message, cover or (source is not None and source.found))


def _other_document(sheet: Sheet) -> str | None:
    """What a sheet with no times is, if it is one of those that come along with exports."""
    header = " ".join(field.name for field in sheet.fields).lower()
    if patterns("name_parts")["money"].search(header):
        return "a list of costs"
    if re.search(r"latitude|longitude|hub.?height|rotor.?diameter|manufacturer", header):
        return "a list of turbines with no column of their names"
    if (
        re.search(r"descri|beschreibung|long.?name|signal", header)
        and len(sheet.fields) < 12
        and (re.search(r"unit|einheit|code", header))
    ):
        return "a list of signals or codes"
    wind = [field for field in sheet.fields if "wind" in concepts(field.name)]
    if wind and "power" in concepts(header) and 5 < sheet.sample.height < 500:
        speeds = sheet.sample[wind[0].key].cast(pl.String).str.replace(",", ".")
        steps = speeds.cast(pl.Float64, strict=False).diff().drop_nulls()
        if len(steps) and (steps > 0).all():
            return "a power curve"
    return None
