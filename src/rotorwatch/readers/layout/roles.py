"""The role of a column, by its name and its cells: the turbine, a log's code, a pair's value."""

import re
from collections.abc import Callable

from rotorwatch.readers.files.sheet import Field, Sheet
from rotorwatch.readers.language.cells import NO, YES, as_text
from rotorwatch.readers.language.turbine_names import NAMED, is_turbine_name
from rotorwatch.readers.language.units import unit_named
from rotorwatch.readers.language.vocabulary import patterns
from rotorwatch.readers.language.wording import grade_of
from rotorwatch.readers.language.words import bare_key, has_word, squeezed
from rotorwatch.readers.language.work import component_in, is_work_type
from rotorwatch.schema.modes import Mode

Named = dict[str, list[Field]]
"""The columns that have each role, best first."""

_LABEL_WORDS = 4  # "Caixa de engrenagem" is a label. A longer cell tells a story.


def add_roles_by_name(sheet: Sheet, free: list[Field], named: Named) -> None:
    """Add each free column to the role that its name gives it, and its cells bear out."""
    keys = {field: bare_key(field.name) for field in free}
    numeric_messages = []
    for entry, pattern in patterns("roles").items():
        role = entry.partition(".")[0]
        for field in [field for field in keys if pattern.fullmatch(keys[field])]:
            borne_out = _role_by_cells(sheet, field, role, keys.pop(field))
            if borne_out == "code" and role != "code":
                numeric_messages.append(field)
            elif borne_out:
                named[borne_out].append(field)
    named["code"] += numeric_messages
    if not named["turbine"] and (
        turbine := _turbine_by_cells(sheet, [*keys, *named["signal"], *named["component"]])
    ):
        _move(turbine, "turbine", named)
    if named["turbine"]:
        sites = (field for field in keys if patterns("lists")["site"].fullmatch(keys[field]))
        named["site"] += [f for f in sites if f not in named["turbine"] and sheet.words_in(f)]


def _turbine_by_cells(sheet: Sheet, fields: list[Field]) -> Field | None:
    """The column whose cells read like turbines. People's and orders' numbers look the same."""
    found = []
    for field in fields:
        first = str(sheet.sample[field.key].first(ignore_nulls=True)).strip()
        texts = sheet.words_in(field) if first[:1].isalpha() else []
        if texts and all(map(is_turbine_name, texts)):
            plain = all(map(NAMED.fullmatch, texts))
            # An order's number is new in each row, where a turbine comes again.
            once = sheet.sample[field.key].is_unique().all()
            if not has_word(field.name, "person") and (plain or not _is_paperwork(field)):
                found.append(((not plain, not has_word(field.name, "asset"), once), field))
    return min(found, key=lambda pair: pair[0])[1] if found else None


def _is_paperwork(field: Field) -> bool:
    return any(has_word(field.name, part) for part in ("person", "document"))


def add_log_roles(sheet: Sheet, free: list[Field], named: Named) -> None:
    """Give a log's columns the roles that their cells show, whatever they are called."""
    placed = {field for fields in named.values() for field in fields}
    spare = [field for field in free if field not in placed and not _is_paperwork(field)]
    assets = [field for field in spare if has_word(field.name, "asset") and sheet.distinct(field)]
    if assets and not named["turbine"]:
        labelled = [field for field in assets if not _mostly(sheet, field, component_in)]
        named["turbine"] = [f for f in labelled if _mostly(sheet, f, _is_numbered, False)][:1]
    loose = [f for f in free if f not in placed or f in named["status"] + named["category"]]
    loose = [field for field in loose if field not in named["turbine"] + named["site"]]
    if not any(_mostly(sheet, field, grade_of) for field in named["status"][:1]):
        for field in [field for field in loose if _grades_events(sheet, field)][:1]:
            named["status"].insert(0, field)
    named["work"] += [f for f in loose if f not in placed and _mostly(sheet, f, is_work_type)]
    if not named["component"]:
        named["parts"] = [field for field in loose if _mostly(sheet, field, _is_a_part)][:1]


def _mostly(sheet: Sheet, field: Field, test: Callable[[str], object], words: bool = True) -> bool:
    cells = sheet.words_in(field) if words else sheet.distinct(field)
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _grades_events(sheet: Sheet, field: Field) -> bool:
    """Whether a column tells stops from notices. A column of "Fault" alone may be anything."""
    grades = {grade_of(cell) for cell in sheet.words_in(field)}
    typed = "notice" in grades or {"came", "went"} <= grades or has_word(field.name, "event")
    return typed and _mostly(sheet, field, grade_of)


def _is_numbered(cell: str) -> bool:
    return bool(re.fullmatch(r"[\w/ #.-]{0,24}\d[A-Za-z]?", cell))


def _is_a_part(cell: str) -> bool:
    return len(cell.split()) <= _LABEL_WORDS and bool(component_in(cell))


def _move(field: Field, role: str, named: Named) -> None:
    for fields in named.values():
        fields[:] = [other for other in fields if other != field]
    named[role].append(field)


def is_cause(field: Field) -> bool:
    """Whether a column is called the reason for its entries."""
    return bool(patterns("name_parts")["cause"].fullmatch(squeezed(field.name)))


def _role_by_cells(sheet: Sheet, field: Field, role: str, key: str) -> str | None:
    texts, cells = sheet.words_in(field), sheet.sample[field.key]
    textual = bool(texts) or cells.is_null().all()
    yes_or_no = as_text(cells).str.contains(f"{YES}|{NO}").all()
    if role in ("failure", "repair", "service"):
        if yes_or_no:
            return role
        if role == "service":
            return None
        role = "message"
    if role == "turbine" and texts and 2 * sum(bool(unit_named(t)) for t in texts) > len(texts):
        return "unit" if key == "unit" else role
    if key == "mode" and textual and set(texts) <= set(Mode):
        return "mode"
    if role == "message" and not textual:
        return "code" if patterns("name_parts")["event"].match(key) else None
    return None if role == "message" and texts and yes_or_no else role
