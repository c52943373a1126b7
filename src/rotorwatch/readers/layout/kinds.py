"""Tell SCADA data, signal and value pairs, status logs and logbooks apart."""

import re
from typing import Literal

from rotorwatch.readers.files.sheet import Field, Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.turbine_names import is_turbine_name
from rotorwatch.readers.language.wording import component_in, mode_in, says_stop
from rotorwatch.readers.language.words import tokens
from rotorwatch.readers.layout.signals import meaning_of
from rotorwatch.readers.layout.times import TimeColumns

Form = Literal["scada", "pairs", "status_log", "logbook"]
Named = dict[str, list[Field]]

_LOGBOOK_TITLE = r"failure|logbook|service|mainten|repair|work.?order|wartung|schad|intervent"
_LOG_TITLE = r"status|alarm|event|state|meldung"


def form_of(sheet: Sheet, told: Instructions, named: Named, times: TimeColumns) -> Form:
    """The table's layout. Columns that only their contents give a role are added to `named`."""
    with_role = {field for fields in named.values() for field in fields} | set(times.fields)
    others = [field for field in sheet.fields if field not in with_role]
    signals = [field for field in others if _is_signal(field.name, field.unit, told)]
    if not (named["code"] or named["duration"]) and _are_pairs(sheet, told, named, others, signals):
        named["quality"] += named["status"]
        return "pairs"
    if told.kind:
        return told.kind
    worded = named["message"] + named["description"] + named["component"] + named["zeus"]
    coded = named["code"] + named["status"] + named["mode"] + named["rds_pp"]
    spans = times.end or named["duration"]
    if not worded and not signals:
        worded = named["message"] = [field for field in others if is_prose(sheet, field)]
    # A log may note the wind and the power at each entry, but its entries come at odd times.
    if len(signals) > (3 if worded else 0) or len(others) > 40 or not (worded or coded):
        return "scada"
    if others and (signals or not (worded or spans)) and times.on_grid(sheet):
        return "scada"
    if signals and not (coded or spans or any(map(sheet.words_in, worded))):
        return "scada"
    return _kind_of_log(sheet, named, times)


def _is_signal(name: str, unit: str, told: Instructions) -> bool:
    return meaning_of([name], unit, told, set()).is_signal


def _are_pairs(
    sheet: Sheet, told: Instructions, named: Named, others: list[Field], signals: list[Field]
) -> bool:
    """Whether one column names the signal, and another, or one a turbine, holds the value."""
    if named["signal"] and named["value"]:
        return True
    if signals or len(others) > 5000 or named["message"]:
        return False
    tags = [
        field
        for field in [*named["signal"], *others[:4]]
        if any(_is_signal(text, "", told) for text in sheet.words_in(field))
    ]
    numbers = [field for field in others if field not in tags and not sheet.words_in(field)]
    values = named["value"] or numbers
    if not tags or not values or (len(values) > 1 and not _are_turbines(values)):
        return False
    named["signal"], named["value"] = tags[:1], values
    return True


def _are_turbines(fields: list[Field]) -> bool:
    return all(is_turbine_name(field.name) for field in fields)


def is_prose(sheet: Sheet, field: Field) -> bool:
    """Whether most of a column's texts have several words."""
    texts = sheet.words_in(field)
    return 2 * sum(" " in text for text in texts) > len(texts)


def _kind_of_log(sheet: Sheet, named: Named, times: TimeColumns) -> Form:
    """People write a logbook, now and then. A controller writes a status log, all the time."""
    header = " ".join(" ".join(tokens(field.name)) for field in sheet.fields)
    title = " ".join(sheet.titles[:-1]).lower()
    starts = " ".join(cell for field in times.start for cell in sheet.distinct(field))
    texts = [text for field in named["message"] + named["status"] for text in sheet.words_in(field)]
    of_parts = sum(bool(component_in(text)) for text in texts)
    of_modes = sum(says_stop(t) or mode_in(t) not in (None, "failure") for t in texts) - of_parts
    by_hand = (
        3 * bool(named["zeus"] or named["rds_pp"] or named["work"] or named["description"])
        + 3 * bool(named["component"])
        + bool(re.search(r"technician|order|report|action|cost|work|repair|fail|remark", header))
        + 2 * bool(re.search(_LOGBOOK_TITLE, title))
        + (not re.search(r"\d:\d\d", starts))
    )
    by_machine = (
        2 * bool(named["code"])
        + bool(named["status"] or named["mode"])
        + bool(re.search(r"alarm|reset|iec|severity|time o", header))
        + 2 * bool(re.search(_LOG_TITLE, title))
        + bool(re.search(r":\d\d:(?:[1-5]\d|0[1-9])", starts))
        + (2 * of_modes > len(texts))
        + 2 * (sheet.sample.height >= 500 and not named["component"])
    )
    return "logbook" if by_hand >= by_machine else "status_log"
