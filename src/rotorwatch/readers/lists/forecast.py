"""Read a wind forecast. A value that cannot be read is refused: it may be the storm."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import counted
from rotorwatch.readers.files.sheet import LINE, Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.cells import as_text, quoted
from rotorwatch.readers.language.numbers import parse_numbers
from rotorwatch.readers.language.units import Unit, split_unit, unit_named
from rotorwatch.readers.language.vocabulary import patterns
from rotorwatch.readers.language.wording import folded
from rotorwatch.readers.language.words import concepts, tokens
from rotorwatch.readers.language.zones import zone_named
from rotorwatch.readers.layout.columns import find_layout
from rotorwatch.readers.layout.times import why_no_times
from rotorwatch.readers.lists.cells import sheets_at
from rotorwatch.readers.results import Summary
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.readers.scada.shapes import Channel, Shaper
from rotorwatch.schema.glossary import describe
from rotorwatch.schema.settings import Limits, Reading

_NO_SPEED = {"direction", "angle", "bearing", "power", "energy", "temp", "std", "min", "flag"}
# "18-22", ">25" and "12 km/h": of a range the upper end counts.
_CELL = r"^(?:[<>~≥≤]=?|[\d.,]+\s*(?:[-–]|to|bis))?\s*(?<number>-?[\d.,]+)\+?\s*(?<unit>\D*)$"
_FURNITURE = ("a comment", "a row of totals", "a repeat of the header")


def forecast_winds(path: Path, options: Reading, limits: Limits) -> pl.DataFrame:
    """`time` in UTC and `wind_speed` in m/s: the highest of the file's heights and places."""
    options = options.model_copy(update={"turbine": "forecast"})
    told = Instructions(options, limits, kind="scada")
    sheets = sheets_at(path, limits, options.encoding)
    frames = [frame for sheet in sheets for frame in _winds(sheet, told, alone=len(sheets) == 1)]
    if not frames or (winds := pl.concat(frames).drop_nulls()).is_empty():
        raise RotorwatchError(
            f"{path.name} has no wind speeds. A forecast needs a column of times or dates, and "
            "one named wind_speed, in m/s at hub height."
        )
    return winds.group_by("time").max().sort("time")


def _winds(sheet: Sheet, told: Instructions, alone: bool) -> Iterable[pl.DataFrame]:
    if zone := _zone_above(sheet):
        told = replace(told, options=told.options.model_copy(update={"timezone": zone}))
    if not (layout := find_layout(sheet, told)):
        if alone:
            raise sheet.refuse(why_no_times(sheet))
        return
    rows = Rows(sheet, layout, told, Summary())
    shaper = Shaper(rows, told)
    for batch in map(shaper.reshape, rows.batches()):
        channels = _speeds(c for c in shaper.channels.values() if c.key in batch.columns)
        if speeds := [_metres_a_second(batch, channel, sheet) for channel in channels]:
            winds = batch.select("time", LINE, wind_speed=pl.max_horizontal(speeds))
            # A forecast may well be blank beyond its horizon, but a hole in it would pass for calm.
            known = pl.col("wind_speed").is_not_null()
            if holes := winds.filter(~known, pl.col("time") < pl.col("time").filter(known).max())[
                LINE
            ].to_list():
                raise sheet.refuse(
                    "the wind speed is missing. Fill it in, or delete the row.", holes[0]
                )
            yield winds.drop(LINE)
    if lost := [
        entry
        for entry in rows.summary.set_aside
        if entry.reason not in _FURNITURE and "spring" not in entry.reason
    ]:
        raise sheet.refuse(f"some rows cannot be used: {lost[0]}. Correct them.")


def _zone_above(sheet: Sheet) -> str | None:
    """The zone in a small table of facts above the header, as Open-Meteo writes it."""
    for names, cells in zip(sheet.preamble, sheet.preamble[1:], strict=False):
        zone = dict(zip(names.split(": "), cells.split(": "), strict=False)).get("timezone")
        if zone and zone_named(zone) is not None:
            return zone
    return None


def _unit(channel: Channel) -> Unit | None:
    return split_unit(channel.name)[1] or unit_named(channel.unit)


def _speeds(channels: Iterable[Channel]) -> list[Channel]:
    """The mean wind speeds. Only where there is none do maxima stand in, and then gusts."""
    ranked: dict[tuple[bool, ...], list[Channel]] = {}
    for channel in channels:
        found, unit = set(concepts(channel.name)), _unit(channel)
        gust = bool(patterns("lists")["gust"].search(folded(channel.name)))
        windy = "wind" in found or "wind" in channel.name.lower() or (unit and "speed" in found)
        vector = {"u", "v"} & set(tokens(channel.name))
        if windy and not (found & _NO_SPEED or vector) and (not unit or unit.base == "m/s"):
            vague = not ("speed" in found or unit or found <= {"wind", "avg", "hub", "derived"})
            ranked.setdefault(
                (gust, "max" in found, vague, not unit and "speed" not in found), []
            ).append(channel)
    return ranked[min(ranked)] if ranked else []


def _metres_a_second(batch: pl.DataFrame, channel: Channel, sheet: Sheet) -> pl.Series:
    if re.search(r"(?i)bft|beaufort", f"{channel.name} {channel.unit}"):
        raise sheet.refuse(f"{quoted(channel.name)} is in Beaufort. Give the wind in m/s.")
    cells = as_text(batch[channel.key])
    parts = cells.str.extract_groups(_CELL).struct.unnest()
    # No wind reaches a thousand, so either mark is a decimal one.
    parsed = parse_numbers(
        parts["number"].fill_null(cells).str.replace(",", "."), ".", certain=True
    )
    usual = _unit(channel) or unit_named("m/s")
    units = [unit_named(text) if text else usual for text in parts["unit"]]
    scales = [unit.scale if unit and unit.base == "m/s" else None for unit in units]
    speeds = parsed.values * pl.Series(scales, dtype=pl.Float64)
    real = speeds.is_between(0, describe("wind_speed").high).fill_null(False)
    wrong = parsed.values.is_not_null() & ~real
    if parsed.unreadable is not None:
        wrong |= parsed.unreadable
    if wrong.any():
        examples = "; ".join(sheet.examples(batch[LINE].filter(wrong), cells.filter(wrong)))
        raise sheet.refuse(
            f"{quoted(channel.name)} has no wind speed that can be real in "
            f"{counted(int(wrong.sum()), 'row')} ({examples}). Give numbers in m/s, or name the "
            "unit, as in 'wind_speed (km/h)'."
        )
    return speeds
