"""Tell SCADA data, signal and value pairs, status logs and logbooks apart.

Only the content counts: neither the file's name nor its length.
"""

import re
from typing import Literal

from rotorwatch.readers.files.sheet import Field, Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.dates import looks_like_date
from rotorwatch.readers.language.turbine_names import is_turbine_name
from rotorwatch.readers.language.wording import grade_of, mode_in, says_stop
from rotorwatch.readers.language.words import tokens
from rotorwatch.readers.language.work import component_in, records_repair, tells_finding
from rotorwatch.readers.layout.roles import Named, add_log_roles, is_cause
from rotorwatch.readers.layout.signals import meaning_of
from rotorwatch.readers.layout.times import TimeColumns
from rotorwatch.readers.layout.wide import split_names
from rotorwatch.schema.modes import Mode

Form = Literal["scada", "pairs", "status_log", "wide_log", "tagged_log", "logbook"]

_DOWNTIME = (
    r"(?:energy|prod\w*|power|revenue) ?loss|lost ?(?:energy|prod|[km]wh)|downtime|stoppage|outage"
    r"|standstill|stillstand|ausfall|verlust|perdida|停机|损失"
)
_OPERATING = set(Mode) - {Mode.FAILURE, Mode.SERVICE, Mode.SYSTEM_TEST}
_DAY = 86_400
_TIME_OF_DAY = r"(?<![\d:+-])(?!0?0:00)\d\d?:\d\d"


def form_of(sheet: Sheet, told: Instructions, named: Named, times: TimeColumns) -> tuple[Form, str]:
    """The table's form, and any doubt about it. Roles that only contents give join `named`."""
    with_role = {field for fields in named.values() for field in fields} | set(times.fields)
    others = [field for field in sheet.fields if field not in with_role]
    signals = [field for field in others if _is_signal(field.name, field.unit, told)]
    if not signals and not named["turbine"]:
        split = split_names([field.name for field in others if field.name])
        signals = [
            f for f in others if f.name in split and _is_signal(split[f.name][1], f.unit, told)
        ]
    if not (named["code"] or named["duration"]) and _are_pairs(sheet, told, named, others, signals):
        if _are_turbines_events(sheet.distinct(named["signal"][0])):
            named["code"] = named["value"][:1]
            return "tagged_log", ""
        named["quality"] += named["status"]
        return "pairs", ""
    worded = named["message"] + named["description"] + named["component"] + named["zeus"]
    if not worded and not signals:
        worded = named["message"] = [field for field in others if is_prose(sheet, field)]
    said = told.kind or told.options.kinds.get(sheet.heading)
    # The option holds for a whole folder, so it spares a table that cannot be of its kind.
    if told.options.kind and (others if told.options.kind == "scada" else worded or not signals):
        said = told.options.kind
    if said in (None, "status_log") and not signals and _are_turbines_codes(sheet, named, others):
        named["code"] = [field for field in others if field.name]
        return "wide_log", ""
    if said == "scada" or (not said and _is_scada(sheet, named, times, others, signals, worded)):
        return "scada", ""
    add_log_roles(
        sheet, [f for f in sheet.fields if f not in times.fields and not told.about(f.name)], named
    )
    return (said, "") if said in ("status_log", "logbook") else _kind_of_log(sheet, named, times)


def _is_scada(
    sheet: Sheet,
    named: Named,
    times: TimeColumns,
    others: list[Field],
    signals: list[Field],
    worded: list[Field],
) -> bool:
    coded = named["code"] + named["status"] + named["mode"] + named["rds_pp"]
    spans = times.end or named["duration"]
    # A log may note the wind and the power at each entry, but its entries come at odd times.
    if named["code"] and len(signals) <= 3 and len(others) <= 40 and times.scattered(sheet):
        return False
    if len(signals) > (3 if worded else 0) or len(others) > 40 or not (worded or coded):
        return True
    if others and (signals or not (worded or spans)) and times.on_grid(sheet):
        return True
    return bool(signals) and not (coded or spans or any(map(sheet.words_in, worded)))


def _are_turbines_codes(sheet: Sheet, named: Named, others: list[Field]) -> bool:
    """Whether each column holds one turbine's event codes."""
    if named["turbine"] or not _are_turbines_events([f.name for f in others if f.name]):
        return False
    cells = (cell for field in others[:20] for cell in sheet.distinct(field))
    return not any(re.search(r"\d[.,]\d*[1-9]", cell) for cell in cells)


def _are_turbines_events(names: list[str]) -> bool:
    """Whether each name is a turbine's, with one word for its events: "Site.WTG1.Status"."""
    events = {"event", "status", "state", "alarm", "code"}
    if not names or not all(events.intersection(tokens(name)) for name in names):
        return False
    split = split_names(names)
    return len(split) == len(names) and len({rest for _, rest in split.values()}) == 1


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


def lists_downtime(sheet: Sheet, named: Named, times: TimeColumns) -> bool:
    """Whether the columns are those of a list of stops: a span, and what it cost or its reason."""
    reasoned = any(map(is_cause, named.get("message", [])))
    spans = bool(times.end or named.get("duration"))
    return spans and (reasoned or bool(re.search(_DOWNTIME, _header(sheet))))


def _header(sheet: Sheet) -> str:
    return ", ".join(" ".join(tokens(field.name)) for field in sheet.fields)


def _kind_of_log(sheet: Sheet, named: Named, times: TimeColumns) -> tuple[Form, str]:
    """People write a logbook, about parts and work. A controller writes of codes and states."""
    header = _header(sheet)
    stamps = " ".join(cell for field in times.fields for cell in sheet.distinct(field))
    texts = [text for field in named["message"] + named["status"] for text in sheet.words_in(field)]
    of_parts = sum(bool(component_in(text)) for text in texts)
    graded = any(grade_of(text) == "notice" for f in named["status"] for text in sheet.words_in(f))
    of_modes = sum(says_stop(t) or mode_in(t) not in (None, Mode.FAILURE) for t in texts) - of_parts
    of_operation = sum(mode_in(t) in _OPERATING and not component_in(t) for t in texts)
    steps = times.steps(sheet)
    by_hand = (
        3 * bool(named["zeus"] or named["rds_pp"] or named["work"] or named["description"])
        + 3 * bool(named["component"])
        + 3 * (10 * sum(map(records_repair, texts)) > len(texts))
        + 2 * (2 * sum(map(tells_finding, texts)) > len(texts))
        + 2 * (not re.search(rf"{_TIME_OF_DAY}|\d{{9}}|\d{{5}}[.,]\d", stamps))
        + bool(re.search(r"technician|order|report|action|cost|work|repair|fail|remark", header))
    )
    by_machine = (
        2 * bool(named["code"])
        + 2 * (5 * of_operation > len(texts))
        + 2 * (len(steps) > 1 and 2 * (steps < _DAY / 4).sum() > len(steps))
        + bool(named["status"] or named["mode"])
        + graded
        + bool(re.search(r"alarm|reset|iec|severity|time o|message|meldung|warn", header))
        + bool(re.search(r":\d\d:(?:[1-5]\d|0[1-9])", stamps))
        + (2 * of_modes > len(texts))
        + lists_downtime(sheet, named, times)
    )
    unsure = texts and abs(by_hand - by_machine) <= 1 and (by_machine or not by_hand)
    if by_hand >= by_machine:
        doubt = "It was taken for a logbook. If it lists stops or alarms, give --kind status_log."
        return "logbook", doubt if unsure else ""
    doubt = "It was taken for a status log. If it lists failures and repairs, give --kind logbook."
    return "status_log", doubt if unsure else ""


def is_daily_summary(sheet: Sheet, named: Named, times: TimeColumns) -> bool:
    """Whether a table of numbers has one row a day, or less, for each turbine."""
    periods = [field for field in sheet.fields if re.search(r"(?i)period|interval", field.name)]
    if not periods and re.search(_TIME_OF_DAY, " ".join(sheet.distinct(times.start[-1]))):
        return False
    wall = times.sampled(sheet).drop_nulls()
    if wall.is_empty() or wall.dt.time().n_unique() > 1:
        return False
    keys = [
        field.key for field in (*times.start, *named.get("turbine", []), *named.get("signal", []))
    ]
    if sheet.sample.select(*dict.fromkeys(keys)).n_unique() < 0.9 * len(wall):
        return False  # The time of day has been lost, which is refused later.
    a_day = any(sheet.distinct(field) in (["1440"], [str(_DAY)]) for field in periods)
    dates_only = len(times.start) == 1 and all(
        looks_like_date(cell) and len(cell) <= 10 for cell in sheet.distinct(times.start[0])
    )
    midnights = wall.n_unique() >= 3 and wall.dt.hour().max() == 0
    return a_day or dates_only or midnights
