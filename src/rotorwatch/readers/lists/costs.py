"""Read a table of what each component costs to replace, to repair and to inspect."""

import re
from pathlib import Path

import polars as pl

from rotorwatch.readers.files.sheet import Field, Sheet
from rotorwatch.readers.language.cells import listed, quoted
from rotorwatch.readers.language.vocabulary import patterns
from rotorwatch.readers.language.wording import folded
from rotorwatch.readers.language.words import bare_key
from rotorwatch.readers.language.work import component_in
from rotorwatch.readers.lists.cells import (
    amounts,
    bare_numbers,
    listed_rows,
    sheets_at,
    stated_mark,
    thousands_mark,
)
from rotorwatch.schema.settings import Limits

AMOUNTS = ("replacement_cost", "repair_cost", "inspection_cost")

_CURRENCY = (
    r"(?:[A-Z]{0,2}[€$£¥₹]|kr\.?|zł|元"
    r"|(?i:euros?|eur|usd|gbp|chf|dkk|sek|nok|pln|brl|cny|inr|cad|aud))"
)
_MILLION, _THOUSAND = r"(?:M|[Mm]io\.?|[Mm]illions?)", r"(?:[kKT]|[Tt]sd\.?|'?000)"
_SCALES = {
    1e6: rf"(?<![^\W_]){_MILLION} ?{_CURRENCY}|{_CURRENCY} ?{_MILLION}(?!\w)|^{_MILLION}$",
    1e4: "万",
    1e3: rf"(?<![^\W_]){_THOUSAND} ?{_CURRENCY}|{_CURRENCY} ?{_THOUSAND}(?!\w)|[Tt]housand|^[kK]$",
}


def cost_rows(path: Path) -> list[tuple[str, list[float]]]:
    """Each row's component, or its words where they name none, and its three amounts."""
    sheet = max(sheets_at(path, Limits()), key=lambda sheet: len(_columns(sheet)))
    columns = _columns(sheet)
    if missing := [name for name in ("component", *AMOUNTS) if name not in columns]:
        raise sheet.refuse(
            f"it has no column '{missing[0]}' among {listed([f.name for f in sheet.fields])}. It "
            f"needs the columns component, {', '.join(AMOUNTS)}."
        )
    rows, fields = listed_rows(sheet, columns.values()), [columns[name] for name in AMOUNTS]
    titled = _scale(re.sub(r"\d[\d.,' ]{3,}", "", " ".join(sheet.preamble)))
    units = {field: field.unit for field in fields}
    if (
        rows.height
        and re.search(_CURRENCY, rows[fields[0].key][0] or "")
        and not rows[columns["component"].key][0]
    ):
        units, rows = {field: rows[field.key][0] or "" for field in fields}, rows[1:]
    scales = [_scale(f"{f.name} {units[f]}".replace("_", " ")) or titled for f in fields]
    mark = _mark(sheet, pl.concat(rows[field.key] for field in fields), scaled=any(scales))
    values = pl.DataFrame(
        _money(sheet, rows, field, mark, scale or 1).alias(name).fill_null(float("nan"))
        for name, field, scale in zip(AMOUNTS, fields, scales, strict=True)
    )
    names = rows[columns["component"].key].fill_null("")
    return [(component_in(n) or n, list(row)) for n, row in zip(names, values.rows(), strict=True)]


def _columns(sheet: Sheet) -> dict[str, Field]:
    """The columns by name, and the components' by its cells. A repair's hours are no cost."""
    found = {}
    for role in AMOUNTS:
        named = [f for f in sheet.fields if patterns("lists")[role].search(folded(f.name))]
        priced = [f for f in named if patterns("name_parts")["money"].search(folded(f.name))]
        if priced or len(named) == 1:
            found[role] = (priced or named)[0]
    worded = [f for f in sheet.fields if any(map(component_in, sheet.words_in(f)))]
    called = [f for f in sheet.fields if patterns("roles")["component"].fullmatch(bare_key(f.name))]
    return found | ({"component": (called or worded)[0]} if called or worded else {})


def _scale(text: str) -> float | None:
    return next((scale for scale, words in _SCALES.items() if re.search(words, text)), None)


def _mark(sheet: Sheet, cells: pl.Series, scaled: bool) -> str:
    """The decimal mark. Whole sums have no three decimals, so 230.000 beside 900 is thousands."""
    doubtful = thousands_mark(cells)
    if (stated := stated_mark(sheet, [cells])) or not doubtful:
        return stated or "."
    numbers = bare_numbers(cells)
    whole = numbers.str.contains(r"^[1-9]\d{0,2}$").any() or (numbers != cells).any()
    if not scaled and (whole or doubtful == sheet.detected.get("separator")):
        return "," if doubtful == "." else "."
    example = cells.filter(cells.str.contains(doubtful, literal=True))[0]
    raise sheet.refuse(
        f"in {quoted(example)} the mark may be for decimals or for thousands, and no other number "
        "tells. Write the amounts with no thousands mark, and with at most two decimals."
    )


def _money(sheet: Sheet, rows: pl.DataFrame, field: Field, mark: str, scale: float) -> pl.Series:
    def scale_of(text: str) -> float | None:
        return _scale(text) or (scale if re.fullmatch(f"{_CURRENCY}?", text) else None)

    return amounts(sheet, rows, field, mark, scale_of)
