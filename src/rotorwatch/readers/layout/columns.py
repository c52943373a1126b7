"""Put a sheet's layout together: its time columns, its other roles, and its kind."""

from collections import defaultdict
from dataclasses import dataclass, replace

from rotorwatch.readers.files.sheet import Field, Sheet
from rotorwatch.readers.instructions import ROLES, Instructions
from rotorwatch.readers.language.turbine_names import is_turbine_name
from rotorwatch.readers.layout.kinds import Form, form_of, is_prose, lists_downtime
from rotorwatch.readers.layout.roles import add_log_roles, add_roles_by_name, is_cause
from rotorwatch.readers.layout.times import TimeColumns, find_times
from rotorwatch.readers.results import Column, How, TableKind


@dataclass(frozen=True)
class Layout:
    """A table's kind, and its columns by role. `values` are those that may be signals.

    `wide` marks a log with a column or a tag of codes a turbine, and `downtime` one that lists
    only stops. `doubt` is a warning, where the kind was a close call.
    """

    kind: TableKind
    times: TimeColumns
    named: dict[str, list[Field]]
    values: list[Field]
    columns: list[Column]
    wide: bool = False
    downtime: bool = False
    doubt: str = ""

    def first(self, role: str) -> Field | None:
        """The column that best fills a role."""
        return next(iter(self.named.get(role, [])), None)


_USED: dict[str, tuple[str, ...]] = {
    "scada": ("turbine", "mode"),
    "pairs": ("turbine", "signal", "value", "unit", "quality", "statistic"),
    "status_log": (
        "turbine",
        "duration",
        "code",
        "status",
        "message",
        "category",
        "mode",
        "failure",
        "service",
    ),
    "wide_log": ("code",),
    "tagged_log": ("signal", "code"),
    "logbook": (
        "turbine",
        "component",
        "description",
        "work",
        "zeus",
        "rds_pp",
        "failure",
        "repair",
    ),
}
_KINDS: dict[Form, TableKind] = {
    "scada": "scada",
    "pairs": "scada",
    "status_log": "status_log",
    "wide_log": "status_log",
    "tagged_log": "status_log",
    "logbook": "logbook",
}
_SEVERAL = ("description", "component", "category", "zeus", "work", "value")


def find_layout(sheet: Sheet, told: Instructions) -> Layout | None:
    """What each column is for, by settings, profile, names and cells; None with no time column."""
    named: dict[str, list[Field]] = defaultdict(list)
    how: dict[str, How] = {}
    for field in sheet.fields:
        if said := told.about(field.name):
            how[field.key] = said.how
            if said.target in ROLES:
                place = 0 if said.how == "setting" else len(named[said.target])
                named[said.target].insert(place, field)
    insisted = {role for role, fields in named.items() if how[fields[0].key] == "setting"}
    free = [field for field in sheet.fields if field.key not in how]
    times = find_times(sheet, free, named.pop("time", []), named.pop("end", []))
    if not times.start:
        return None
    add_roles_by_name(sheet, [field for field in free if field not in times.fields], named)
    if not (told.kind or told.options.kind or sheet.heading in told.options.kinds):
        told = replace(told, kind=_kind_by_roles(insisted))
    form: Form
    form, doubt = ("logbook", "") if told.kind == "logbook" else form_of(sheet, told, named, times)
    if told.kind == "logbook":
        add_log_roles(sheet, [field for field in free if field not in times.fields], named)
    downtime = form == "status_log" and lists_downtime(sheet, named, times)
    if form == "status_log":
        named["message"] = named["message"] or named["description"]
        named["category"] += filter(is_cause, named["message"][1:])
    if len(named["value"]) > 1 and not is_turbine_name(named["value"][0].name):
        del named["value"][1:]
    if form == "logbook":
        named["description"] += named["message"]
        if not named["description"]:
            placed = {*times.fields, *(field for fields in named.values() for field in fields)}
            named["description"] = [f for f in free if f not in placed and is_prose(sheet, f)]
        named["component"] += [f for f in named["parts"] if f not in named["description"]]
        named["work"] += named["status"] + named["category"]
    used = {
        role: named[role] if role in _SEVERAL or form == "wide_log" else named[role][:1]
        for role in (*_USED[form], "zone", "site")
        if named[role]
    }
    if form in ("scada", "pairs"):
        times = times.for_periods()
    taken = {field: role for role, fields in used.items() for field in fields}
    taken |= dict.fromkeys(times.end, "end") | dict.fromkeys(times.start, "time")
    columns = [
        Column(field.name, taken[field], how.get(field.key, "name"))
        for field in sheet.fields
        if field in taken
    ]
    values = [field for field in sheet.fields if field not in taken]
    wide = form in ("wide_log", "tagged_log")
    return Layout(_KINDS[form], times, used, values, columns, wide, downtime, doubt)


def _kind_by_roles(insisted: set[str]) -> TableKind | None:
    """The kind that the user has implied by mapping a column."""
    if insisted & {"description", "component"}:
        return "logbook"
    return "status_log" if "message" in insisted else None
