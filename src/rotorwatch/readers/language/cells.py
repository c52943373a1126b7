"""Cells as text: blanks, words for "missing", yes and no, and how messages quote them."""

from collections.abc import Collection

import polars as pl

from rotorwatch.phrases import some

MISSING = (
    r"(?i)^(?:[-–—?*./]+|[-+]?(?:nan|inf|infinity)|n[./]?[adv]\.?|nat|<na>|null|none|nil|\\n|k\.a\."
    r"|#.*|-?1\.#\w+|\(null\)|\(blank\)|missing|empty|undefined|unknown|invalid|err|error"
    r"|bad.*|no (?:data|value|result|sample)|not (?:available|connect(?:ed)?)|i/o timeout"
    r"|comm fail(?:ure)?|calc failed|scan off|shutdown|pt created|intf shut|configure|timeout)$"
)
"""What spreadsheets, databases and historians write where they have no value."""

YES, NO = r"(?i)^(?:true|yes|y|1|x|ja)$", r"(?i)^(?:false|no|n|0|nein)$"


def as_text(values: pl.Series) -> pl.Series:
    """Cells as trimmed text, null where blank. A whole number has no ".0"."""
    if values.dtype.is_nested() or values.dtype in (pl.Binary, pl.Object):
        return pl.Series(values.name, [None] * len(values), pl.String)
    if values.dtype.is_float():
        return values.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if values.dtype == pl.Duration:
        return values.dt.total_seconds().cast(pl.String) + " s"
    text = values.cast(pl.String).str.strip_chars()
    if text.str.starts_with('="').any():
        text = text.str.replace(r'^="(.*)"$', "$1").str.strip_chars()
    return text.replace("", None)


def unwrapped(cell: str) -> str:
    """A cell without the `="..."` that keeps a spreadsheet from converting it."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def quoted(value: object) -> str:
    """A cell or a name as a message shows it: short, and free of control characters."""
    text = "" if value is None else str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(names: Collection[str], most: int = 6) -> str:
    """Some names for a message."""
    return some([quoted(name) for name in names], most)
