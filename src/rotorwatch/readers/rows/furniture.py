"""Tell the rows that hold no record: blanks, comments, totals and repeats of the header."""

import re

import polars as pl

from rotorwatch.readers.files.sheet import LONGEST_NAME, Sheet
from rotorwatch.readers.language.cells import as_text, quoted
from rotorwatch.readers.language.turbine_names import turbine_in_preamble
from rotorwatch.readers.layout.columns import Layout

TOTALS = (
    r"(?i)^\W*(?:(?:grand |sub)?totals?|sum|summe|gesamt\w*|average|avg|mean|mittel\w*|min(?:imum)?"
    r"|max(?:imum)?|count|std\w*|合计|总计|平均\w*)(?:\W.*)?$"
)


def undated(batch: pl.DataFrame, layout: Layout) -> pl.Series:
    """Which rows plainly have no time, or start like a comment or a total."""
    when = layout.times.start[0].key
    first = "c0" if batch["c0"].dtype == pl.String else when
    found = batch[when].is_null()
    if batch[when].dtype == pl.String:
        found |= ~batch[when].str.contains(r"^[^#]*\d")
    if batch[first].dtype == pl.String:
        found |= batch[first].str.contains(r"^#\D|(?i)^(?:total|sum|average)\b").fill_null(False)
    return found


def furniture(rows: pl.DataFrame, sheet: Sheet, layout: Layout) -> tuple[pl.Series, pl.Series]:
    """What each of some undated rows is, "" for a broken record, and its text."""
    cells = (pl.lit(as_text(rows[field.key]).fill_null("")) for field in sheet.fields[:60])
    text = pl.select(pl.concat_str(cells, separator="\x1f")).to_series()
    sorts = pl.Series([_sort_of(row, sheet, layout) for row in text], dtype=pl.String)
    return sorts, text.str.replace_all("\x1f", " ")


def _sort_of(row: str, sheet: Sheet, layout: Layout) -> str:
    cells = [cell.lstrip("#\ufeff ") for cell in row.split("\x1f")]
    names = [field.name for field in sheet.fields[:60]]
    if not row.strip("\x1f"):
        return "blank"
    if len({cell for cell in cells if cell} & set(names)) >= 2:
        if cells != names and not all(map(str.startswith, names, cells)):
            raise sheet.refuse(
                "a second header with other columns stands further down. Split the file there."
            )
        return "a repeat of the header"
    turbine = turbine_in_preamble([row.strip("\x1f").replace("\x1f", ": ")[:LONGEST_NAME]])
    own = turbine_in_preamble(sheet.preamble)
    if own and turbine and turbine != own and not layout.first("turbine"):
        raise sheet.refuse(
            f"it goes on with a second turbine, {quoted(turbine)}. Split the file there."
        )
    if row.lstrip("\ufeff").startswith("#") and not row.startswith(("##", "#N/A", "#VALUE")):
        return "a comment"
    return "a row of totals" if any(re.match(TOTALS, cell) for cell in cells[:3]) else ""
