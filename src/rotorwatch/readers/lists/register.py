"""Know a list of turbines, and read each one's type, site and rated power."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from rotorwatch.readers.files.sheet import LINE, Field, Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.language.cells import quoted
from rotorwatch.readers.language.units import split_unit, unit_named
from rotorwatch.readers.language.vocabulary import patterns
from rotorwatch.readers.language.wording import mode_in
from rotorwatch.readers.language.words import bare_key, squeezed
from rotorwatch.readers.language.work import component_in, records_repair
from rotorwatch.readers.layout.repeats import is_mean_of
from rotorwatch.readers.layout.roles import Named, add_roles_by_name
from rotorwatch.readers.layout.signals import meaning_of
from rotorwatch.readers.layout.times import find_times
from rotorwatch.readers.lists.cells import amounts, listed_rows, stated_mark, thousands_mark
from rotorwatch.readers.results import Column, How, Summary, TableKind
from rotorwatch.readers.rows.turbines import Sites, check_turbines, spelled_alike

_READ = ("turbine", "type", "site", "rated_power")
_FACTS = ("rated_power", "type", "maker", "fact")
_LARGEST_MW = 30  # No turbine is larger, so a bare rating under this is in MW.


def register_columns(
    sheet: Sheet, told: Instructions, asked: TableKind | None
) -> dict[str, Field] | None:
    """The columns by their roles, if the sheet lists turbines once each, with facts about them."""
    named = _by_list_names(sheet, told)
    facts = [field for role in _FACTS for field in named[role]]
    if not facts or (asked not in (None, "register") and not told.options.kind):
        return None
    roles: Named = defaultdict(list)
    others = [f for f in sheet.fields if f not in facts + named["site"] and not told.about(f.name)]
    add_roles_by_name(sheet, others, roles)
    serials = [field for field in facts if "serial" in bare_key(field.name)]
    names = [f for f in named["name"] if sheet.words_in(f)] + roles["turbine"]
    called = [f for f in roles["turbine"] if patterns("roles")["turbine"].match(bare_key(f.name))]
    candidates = named["turbine"] + called + names + named["name"] + serials
    sites = [field.key for field in named["site"][:1]]
    turbine = next((field for field in candidates if _once_each(sheet, field, sites)), None)
    # Rows that repeat a turbine are events or readings, whatever else tells them apart.
    if turbine is None or any(
        not _once_each(sheet, f, sites) for f in called[:1] if asked != "register"
    ):
        return None
    if asked != "register" and not _is_timeless(sheet, told, facts, roles, asked):
        return None
    named["rated_power"] += [
        field
        for field in others
        if is_mean_of(field.name, "power") or squeezed(field.name) in ("kw", "mw")
    ]
    named["type"].sort(key=lambda field: "model" not in bare_key(field.name))
    return {role: named[role][0] for role in _READ if named[role]} | {"turbine": turbine}


def _by_list_names(sheet: Sheet, told: Instructions) -> Named:
    named: Named = defaultdict(list)
    for field in sheet.fields:
        if (said := told.about(field.name)) and said.how == "setting":
            named[said.target].insert(0, field)
            continue
        keys = bare_key(field.name), bare_key(split_unit(field.name)[0])
        for role in (*_FACTS, "site", "name"):
            if any(map(patterns("lists")[role].fullmatch, keys)):
                named[role].append(field)
                break
    return named


def _once_each(sheet: Sheet, field: Field, sites: list[str]) -> bool:
    rows = sheet.sample.select(*{field.key, *sites}).drop_nulls(field.key)
    return bool(rows.height) and rows.n_unique() >= 0.9 * rows.height


def _is_timeless(
    sheet: Sheet, told: Instructions, facts: list[Field], roles: Named, asked: TableKind | None
) -> bool:
    """Whether no row tells of a moment. A short logbook may name each turbine's model too."""
    others = [field for field in sheet.fields if field not in facts]
    timed = [f for f in sheet.fields if (said := told.about(f.name)) and said.target == "time"]
    times = find_times(sheet, others, timed, [])
    if not times.start:
        return True
    texts = [text for field in roles["message"] for text in sheet.words_in(field)]
    eventful = any(roles[role] for role in ("component", "code", "duration", "work", "value"))
    eventful |= any(component_in(t) or mode_in(t) or records_repair(t) for t in texts)
    clocked = times.sampled(sheet).dt.time().drop_nulls().to_physical().sum() > 0
    measured = clocked and any(meaning_of([f.name], f.unit, told, set()).is_signal for f in others)
    return len(facts) > 2 and not (asked or eventful or measured)


def read_register(
    sheet: Sheet, columns: dict[str, Field], told: Instructions, summary: Summary
) -> Iterator[pl.DataFrame]:
    """One frame of `turbine`, `type`, `site` and `rated_power_kw`, with null for what is blank."""
    roles = {field: role for role, field in columns.items()}
    summary.detected |= sheet.detected
    for field in filter(lambda field: field.name, sheet.fields):
        how: How = (
            "unused" if field not in roles else "setting" if told.about(field.name) else "name"
        )
        summary.columns.append(Column(field.name, roles.get(field), how))
    rows = listed_rows(sheet, columns.values()).drop_nulls(columns["turbine"].key)
    blank = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    turbines, types, sites = (
        spelled_alike(rows[columns[role].key]) if role in columns else blank for role in _READ[:3]
    )
    rating = columns.get("rated_power")
    register = pl.DataFrame(
        {
            "turbine": Sites(summary).told_apart(turbines, sites),
            "type": types,
            "site": sites,
            "rated_power_kw": _ratings(sheet, rows, rating, told) if rating else blank.cast(float),
        }
    )
    summary.turbines = sorted(register["turbine"].unique())
    check_turbines(sheet, summary.turbines, told)
    again = ~register["turbine"].is_first_distinct() & ~register.is_duplicated()
    if again.any():
        name, line = register["turbine"].filter(again)[0], rows[LINE].filter(again)[0]
        raise sheet.refuse(f"{quoted(name)} has two rows that differ. Keep one.", line)
    summary.rows = len(summary.turbines)
    yield register.unique(maintain_order=True)


def _ratings(sheet: Sheet, rows: pl.DataFrame, field: Field, told: Instructions) -> pl.Series:
    """Rated powers in kW, by the unit in each cell, in the header, or else by their size."""
    cells = rows[field.key]
    unit = split_unit(field.name)[1] or unit_named(field.unit)
    in_mw = (unit and unit.name == "MW") or cells.str.contains("MW").any()
    mark = told.options.decimal or stated_mark(sheet, [cells])
    if not mark:  # "2.050" is 2,050 kW in either unit.
        mark = "," if (thousands_mark(cells) == ",") == bool(in_mw) else "."

    def scale(text: str) -> float | None:
        own = unit_named(text) if text else unit or unit_named("kW")
        return own.scale if own and own.base == "kW" else None

    values = amounts(sheet, rows, field, mark, scale)
    value = pl.lit(values)
    bare = pl.lit(~cells.str.contains("[Ww]")) & pl.lit(unit is None)
    return pl.select(
        pl.when(bare & value.is_between(0, _LARGEST_MW, "right"))
        .then(value * 1e3)
        .when(bare & (value > _LARGEST_MW * 1e3))
        .then(value / 1e3)
        .when(value > 0)
        .then(value)
        .round(3)
    ).to_series()
