"""Find the header among a table's first rows, with the unit and turbine rows around it."""

import re
from dataclasses import dataclass

from rotorwatch.readers.files.sheet import LONGEST_NAME, Field
from rotorwatch.readers.language.cells import unwrapped
from rotorwatch.readers.language.dates import looks_like_date
from rotorwatch.readers.language.turbine_names import is_turbine_name
from rotorwatch.readers.language.units import unit_named
from rotorwatch.readers.language.words import concepts

HEAD_ROWS = 300
"""How far down a header is looked for."""

_USUALLY_WITHIN = 24
_NUMBER = re.compile(r"[€$£¥]?[-+−]?[\d.,' ]*\d([eE][-+]?\d+| ?(?:[€$£¥]|EUR))?|\d+:\d\d(:\d\d)?")
_LABELLED_DATE = re.compile(r"[:=] ?\d{1,4}[-./]\d\d?[-./]\d{2,4}(?:[ T][\d:]+)?$")
_STATISTICS = {"avg", "min", "max", "std"}

Row = list[str]


@dataclass(frozen=True)
class Header:
    """A table's columns, the text above them, and the index of the first row of data."""

    fields: list[Field]
    preamble: list[str]
    data_from: int
    score: float

    @property
    def is_plain(self) -> bool:
        """Whether it is so plainly a header that no better one need be looked for."""
        return self.score >= 8.5


def find_header(rows: list[Row]) -> Header | None:
    """The row that most looks like column names over data, or None if none does."""
    top = _best_header(rows[:5])
    if top and top.score >= 9 and top.data_from == 1 and all(map(_is_data, rows[1:5])):
        return top
    near = _best_header(rows[:_USUALLY_WITHIN])
    if len(rows) <= _USUALLY_WITHIN or (near and near.is_plain and near.data_from < 15):
        return near
    return _best_header(rows)


def _best_header(rows: list[Row]) -> Header | None:
    rows = [[_tidy(cell) for cell in row] for row in rows]
    filled = [index for index, row in enumerate(rows) if any(row)]
    data = {index for index in filled if _is_data(rows[index])}
    best: tuple[float, int] | None = None
    for place, index in enumerate(filled):
        if index in data or sum(map(bool, rows[index])) < 2:
            continue
        below = [rows[at] for at in filled[place + 1 : place + 9] if at in data]
        score = _score(rows[index], below)
        if best is None or score > best[0] + 0.01:
            best = score, index
        if score >= 9 and len(below) > 3 and filled[place + 1] in data:
            break
    return _assemble(rows, best[1], data, best[0]) if best else None


def _tidy(cell: str) -> str:
    return unwrapped(" ".join(cell.replace("\ufeff", "").split())[:LONGEST_NAME])


def _is_data(row: Row) -> bool:
    cells = [cell for cell in row[:40] if cell]
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return 2 * numbers >= max(len(cells), 1) or any(looks_like_date(cell) for cell in cells)


def _width(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _score(row: Row, below: list[Row]) -> float:
    """Up to 10: for being as wide as the data, naming a time, and using a turbine's words."""
    names = [cell for cell in row if cell and not (len(cell) < 20 and unit_named(cell))]
    names = [name for name in names if not _LABELLED_DATE.search(name)]
    widths = sorted(_width(data) for data in below) or [len(names)]
    room = max(map(len, below), default=len(row))
    cover = min(len(names), room) / max(widths[-1], len(names), 1)
    fits = any(len(data) >= _width(row) for data in below)
    meanings = [set(concepts(cell)) - {"turbine", *_STATISTICS} for cell in names[:40]]
    timed = any(found & {"time", "date"} for found in meanings)
    worded = min(sum(map(bool, meanings)), 4) / 2
    too_narrow = len(row) < widths[len(widths) // 2]
    return 4 * cover + bool(below) + fits + 2 * timed + worded - 2 * too_narrow


def _assemble(rows: list[Row], at: int, data: set[int], score: float) -> Header:
    names = list(rows[at])
    names[0] = names[0].lstrip("#").strip() or names[0]
    units = [""] * len(names)
    turbines: Row = []
    top = at
    if at and _names_turbines(rows[at - 1], names):
        top, turbines = at - 1, rows[at - 1]
    data_from = at + 1
    for index in range(at + 1, min(at + 5, len(rows))):
        row = (rows[index] + [""] * len(names))[: len(names)]
        if index in data:
            break
        if _names_turbines(row, names):
            turbines = row
        elif _holds_units(row):
            units = row
        elif _holds_statistics(row):
            pairs = zip(_spread(names), row, strict=True)
            names = [name if name.endswith(cell) else f"{name} {cell}" for name, cell in pairs]
        elif any(name and cell for name, cell in zip(names, row, strict=True)):
            # A row of descriptions may stand between the names and the units.
            if index + 1 in data or not any(map(_holds_units, rows[index + 1 : index + 2])):
                break
        else:
            names = [name or cell for name, cell in zip(names, row, strict=True)]
        data_from = index + 1
    if turbines:
        padded = (turbines + [""] * len(names))[: len(names)]
        names = [
            f"{turbine} {name}" if is_turbine_name(turbine) and name else name or turbine
            for turbine, name in zip(_spread(padded), names, strict=True)
        ]
    fields = [Field(f"c{i}", name, units[i].strip("[]() ")) for i, name in enumerate(names)]
    preamble = [": ".join(filter(None, row))[:LONGEST_NAME] for row in rows[:top] if any(row)]
    return Header(fields, preamble, data_from, score)


def _spread(row: Row) -> Row:
    """Carry each cell over the blanks to its right, which is how merged cells are saved."""
    spread: Row = []
    for cell in row:
        spread.append(cell or (spread[-1] if spread else ""))
    return spread


def _names_turbines(row: Row, names: Row) -> bool:
    cells = [cell for cell in row[1:] if cell]
    repeats = len(set(filter(None, names))) < sum(map(bool, names))
    return (len(cells) >= 2 or repeats) and bool(cells) and all(map(is_turbine_name, cells))


def _holds_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    units = sum(bool(unit_named(cell)) or cell[0] in "[(-" for cell in cells)
    return units > 0 and 2 * units >= len(cells) - 2


def _holds_statistics(row: Row) -> bool:
    cells = [cell for cell in row[1:] if cell]
    found = sum(bool(_STATISTICS & set(concepts(cell))) and len(cell) < 20 for cell in cells)
    return found > 0 and 2 * found >= len(cells)
