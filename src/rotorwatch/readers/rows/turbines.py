"""Each row's turbine: from a column, from the row that heads its group, or one for the table."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import polars as pl

from rotorwatch.readers.files.sheet import Field, Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.cells import as_text, quoted
from rotorwatch.readers.language.turbine_names import (
    is_turbine_name,
    title_without_dates,
    turbine_in_folder,
    turbine_in_preamble,
    turbine_in_title,
)
from rotorwatch.readers.layout.columns import Layout
from rotorwatch.readers.results import Summary
from rotorwatch.readers.rows.furniture import TOTALS, undated


def turbine_name(text: str) -> str:
    """One spelling for a name, whatever spaces and accents the export uses. "3.0" is "3"."""
    name = " ".join(unicodedata.normalize("NFC", re.sub("[\x00\ufeff\u200b]", "", text)).split())
    return re.sub(r"^(\d+)[.,]0$", r"\1", name)


def check_turbines(sheet: Sheet, turbines: Collection[str], told: Instructions) -> None:
    """Refuse a table with more turbines than a farm may have."""
    if len(turbines) > told.limits.turbines:
        raise sheet.refuse(
            f"it names over {told.limits.turbines:,} turbines, which is the limit. If the wrong "
            "column was taken for the turbine, give --map COLUMN=turbine; otherwise raise turbines "
            "under [limits] in the settings."
        )


def sole_turbine(sheet: Sheet, told: Instructions, summary: Summary) -> str:
    """The turbine of a table that has no column for it."""
    *own, folder = sheet.titles or [""]
    stems = [stem for stem in map(title_without_dates, own) if stem]
    for where, name in (
        ("--turbine", told.options.turbine),
        ("the preamble", turbine_in_preamble(sheet.preamble)),
        *(("the name of the file or sheet", turbine_in_title(title)) for title in own),
        ("the name of the folder or zip", turbine_in_folder(folder, strictly=bool(stems))),
    ):
        if name:
            summary.detected["turbine"] = f"from {where}"
            return turbine_name(name)
    summary.unnamed = True
    # Dates are left out, so that one turbine's monthly files come together.
    if name := next(filter(None, [*stems, title_without_dates(folder), folder]), None):
        summary.warn(
            f"Nothing names the turbine, so it is called {quoted(name)} after its file or "
            "folder. To name it, give --turbine NAME, or --map COLUMN=turbine."
        )
        return turbine_name(name)
    raise sheet.refuse("nothing names the turbine. Give --turbine NAME, or --map COLUMN=turbine.")


def spelled_alike(cells: pl.Series) -> pl.Series:
    """A column of turbines as text, with one spelling for each."""
    cells = cells if cells.dtype == pl.String else as_text(cells)
    distinct = cells.drop_nulls().unique()
    if len(distinct) < 100 and all(re.fullmatch(r"[\w-]+", name, re.ASCII) for name in distinct):
        return cells
    names = [turbine_name(name or "") or None for name in as_text(distinct)]
    if names == distinct.to_list():
        return cells
    return cells.replace(distinct, pl.Series(names, dtype=pl.String))


@dataclass
class Sites:
    """Keeps apart the turbines that have one name at several sites, batch after batch."""

    summary: Summary
    _names: dict[tuple[str, str], str] = field(default_factory=dict)

    def told_apart(self, turbines: pl.Series, sites: pl.Series) -> pl.Series:
        """The turbines, with its site before each name that several sites use."""
        rows = pl.DataFrame({"turbine": turbines, "site": spelled_alike(sites)})
        pairs = rows.drop_nulls().unique(maintain_order=True).rows()
        keys = {(turbine, site.casefold()) for turbine, site in pairs}
        uses = Counter(turbine for turbine, _ in keys | self._names.keys())
        renamed = []
        for turbine, site in pairs:
            whole = f"{site} {turbine}" if uses[turbine] > 1 else turbine
            if (name := self._names.setdefault((turbine, site.casefold()), whole)) != turbine:
                renamed.append({"turbine": turbine, "site": site, "name": name})
        if not renamed:
            return turbines
        self.summary.warn(
            "Turbines of one name at several sites are kept apart, as in "
            f"{quoted(min(n for (t, _), n in self._names.items() if n != t))}. If they are one "
            "site, leave its column out with --map COLUMN=ignore."
        )
        rows = rows.join(pl.DataFrame(renamed), rows.columns, "left", maintain_order="left")
        return rows["name"].fill_null(turbines).alias("turbine")


@dataclass
class Groups:
    """A report that names each turbine once, in a row of its own above its entries."""

    column: Field
    layout: Layout
    _current: str | None = None

    def headings(self, batch: pl.DataFrame) -> pl.Series:
        """The name in each row that heads a group, and null in the others."""
        names = as_text(batch[self.column.key])
        heads = undated(batch, self.layout)
        if self.column in self.layout.times.start:
            named = [name for name in names.drop_nulls().unique() if is_turbine_name(name)]
            heads = names.is_in(named)
        heads &= ~names.str.contains(rf"{TOTALS}|^#|^\d+$") & (names != self.column.name)
        return names.set(~heads.fill_null(False), None)

    def spread(self, batch: pl.DataFrame) -> pl.DataFrame:
        """The batch without the groups' own rows, and with each entry's `turbine`."""
        headings = self.headings(batch)
        turbines = headings.forward_fill()
        if self._current:
            turbines = turbines.fill_null(self._current)
        self._current = turbines[-1] if len(turbines) else self._current
        return batch.with_columns(turbine=turbines).filter(headings.is_null())


def groups_in(sheet: Sheet, layout: Layout) -> Groups | None:
    """The table's groups, if it starts with one and its entries name no turbine of their own."""
    first = sheet.sample[layout.times.start[0].key].head(3).to_list()
    if all(re.match(r"\W*\d", str(cell)) for cell in first):
        return None
    groups = Groups(layout.first("turbine") or sheet.fields[0], layout)
    headings = groups.headings(sheet.sample)
    if not headings.head(3).count():
        return None
    entries = replace(groups).spread(sheet.sample)
    entries = entries.filter(~undated(entries, layout)).drop_nulls("turbine")
    names = entries["turbine"].unique()
    if len(names) < 2 and not any(map(is_turbine_name, names)):
        return None
    if not layout.first("turbine"):
        return groups if all(map(is_turbine_name, names)) else None
    # Under a turbine the column is blank or counts the entries. Under a site it has turbines.
    own = entries.select("turbine", cell=as_text(entries[groups.column.key])).drop_nulls()
    counts = own["cell"].str.contains(r"^\d+$").all() and own.n_unique() >= 0.9 * own.height
    return groups if counts else None
