"""Which columns hold the time, the turbine, and the parts of a log's entries."""

import re
from collections import defaultdict
from dataclasses import dataclass

from rotorwatch.readers.files.sheet import Field, Sheet
from rotorwatch.readers.instructions import ROLES, Instructions
from rotorwatch.readers.language.cells import NO, YES, as_text
from rotorwatch.readers.language.turbine_names import is_turbine_name
from rotorwatch.readers.language.units import unit_named
from rotorwatch.readers.language.words import squeezed
from rotorwatch.readers.layout.kinds import Form, form_of, is_prose
from rotorwatch.readers.layout.times import TimeColumns, find_times
from rotorwatch.readers.results import Column, How, TableKind
from rotorwatch.signals.modes import Mode

_ID = "(?:id|name|no|nr|num|number|nummer|code|title|label|编号|名称|号)?"
_EVENT = "(?:alarm|event|status|state|fault|error|failure|fehler|main|full|stop)"
_TURBINE = (
    f"(?:(?:wind)?turbinen?|turb|wtg|wt|wea|wec|wka|anlagen?|aerogenerador|aerogerador|eolienne"
    f"|turbina|风机|机组){_ID}"
)
# Each role with the names that have it, run together in lower case. Earlier rows win.
_NAMES = (
    ("zeus", "zeus.*"),
    ("zone", "timezone|tz|zeitzone|(?:utc|tz|timezone)offset"),
    ("rds_pp", "rdspp.*|rds"),
    ("turbine", _TURBINE),
    (
        "turbine",
        f"(?:asset|station|device|machine|unit|equipment){_ID}|plantno|serial(?:number|no)",
    ),
    ("turbine", "func(?:tional)?loc(?:ation)?|floc|technischerplatz"),
    ("failure", "(?:is)?failure"),
    ("repair", "(?:is)?repair(?:ed)?"),
    ("duration", ".*(?:duration|dauer|duracion|duree).*|downtime.*"),
    (
        "component",
        "(?:failed|affected|main|sub)?(?:components?|komponente|componente|composant)" + _ID,
    ),
    ("component", "bauteil|baugruppe|(?:sub)?assembly|subsystem|system|part|(?:故障)?部[件位]"),
    ("component", "organe|(?:sous)?(?:systeme|ensemble)|(?:sub)?sistema"),
    ("work", "(?:work|maintenance|service|order|visit|job|activity|report|workorder)(?:type|kind)"),
    ("work", "typeof(?:work|maintenance|service)|auftragsart|eventlabel"),
    ("code", f"{_EVENT}(?:code|nr|no|number|nummer)|code|fullstatus|故障代码"),
    ("code", "(?:alarm|status|fault)id"),
    ("category", ".*category|kategorie|(?:alarm|event)?class|iec.*"),
    ("status", "(?:turbine|operating|operational|operation|op|main|betriebs|wtg)?(?:status|state)"),
    (
        "status",
        "(?:operating|operational|operation)?mode|severity|(?:betriebs)?zustand|estado|状态",
    ),
    ("status", "(?:alarm|event)?(?:type|level)|typ|eventstate|transition"),
    ("message", f"{_EVENT}?(?:message|text|description|desc|meldung|beschreibung|descripcion)"),
    ("message", "(?:alarm|event|fault|failure|error)(?:name|mode)?|ereignis|storung|故障描述|描述"),
    ("message", "remarks?|comments?|notes?|details?|summary|bemerkung(?:en)?|kommentar|observ.*"),
    ("message", ".*(?:description|beschreibung)|(?:root)?cause|reason|problem|findings?|schaden"),
    ("message", "(?:corrective)?actions?(?:taken)?|work(?:done|performed|carriedout)?|massnahmen?"),
    ("message", "(?:durchgefuhrte)?(?:arbeiten|tatigkeit(?:en)?)|处理(?:措施|方法|情况)|故障原因"),
    ("message", "(?:travaux|trabajos?|trabalhos?)(?:reali[sz].*|effectues)?|accion(?:es)?|causa"),
    ("message", "descricao|descrizione|commentaires?|comentarios?"),
    (
        "signal",
        f"(?:tag|signal|variable|parameter|channel|sensor|point|metric|measurement|item){_ID}",
    ),
    ("signal", "name|messgrosse|kanal|测点"),
    ("value", "(?:avg|mean|average|measured|tag|signal)?(?:value|val|wert|valor|valeur)(?:avg)?"),
    ("value", "messwert|reading|avg|mean|average|值|数值"),
    ("statistic", "stat(?:istics?)?(?:type)?|agg(?:regat(?:e|ion))?(?:type|function)?"),
    ("unit", "units|uom|einheit|engunits?"),
    (
        "quality",
        "(?:data|opc|value)?(?:quality|qual|qualitat|qc|flag|valid|validity)(?:flag|code)?",
    ),
)


@dataclass(frozen=True)
class Layout:
    """A table's kind, and its columns by role. `values` are those that may be signals."""

    kind: TableKind
    times: TimeColumns
    named: dict[str, list[Field]]
    values: list[Field]
    columns: list[Column]

    def first(self, role: str) -> Field | None:
        """The column that best fills a role."""
        return next(iter(self.named.get(role, [])), None)


_USED: dict[str, tuple[str, ...]] = {
    "scada": ("turbine", "mode"),
    "pairs": ("turbine", "signal", "value", "unit", "quality", "statistic"),
    "status_log": ("turbine", "duration", "code", "status", "message", "category", "mode"),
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
_SEVERAL = ("description", "component", "category", "zeus", "work", "value")


def find_layout(sheet: Sheet, told: Instructions) -> Layout:
    """Work out what each column is for, from the settings, the profile, names and contents."""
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
    _by_name(sheet, [field for field in free if field not in times.fields], named)
    kind: Form
    if told.kind == "logbook" or insisted & {"description", "component"}:
        kind = "logbook"
    else:
        kind = "status_log" if "message" in insisted else form_of(sheet, told, named, times)
    if len(named["value"]) > 1 and not is_turbine_name(named["value"][0].name):
        del named["value"][1:]
    if kind == "logbook":
        named["description"] += named["message"]
        if not named["description"]:
            placed = {*times.fields, *(field for fields in named.values() for field in fields)}
            named["description"] = [f for f in free if f not in placed and is_prose(sheet, f)]
        named["work"] += named["status"] + named["category"]
    used = {
        role: named[role] if role in _SEVERAL else named[role][:1]
        for role in (*_USED[kind], "zone")
        if named[role]
    }
    if kind in ("scada", "pairs"):
        times = times.for_periods()
    taken = {field: role for role, fields in used.items() for field in fields}
    taken |= dict.fromkeys(times.end, "end") | dict.fromkeys(times.start, "time")
    columns = [
        Column(field.name, taken[field], how.get(field.key, "name"))
        for field in sheet.fields
        if field in taken
    ]
    values = [field for field in sheet.fields if field not in taken]
    return Layout("scada" if kind == "pairs" else kind, times, used, values, columns)


def _by_name(sheet: Sheet, free: list[Field], named: dict[str, list[Field]]) -> None:
    keys = {field: squeezed(re.sub(r"[\[(].*", "", field.name)) for field in free}
    for role, pattern in _NAMES:
        for field in [field for field in keys if re.fullmatch(pattern, keys[field])]:
            texts = sheet.words_in(field)
            if role in ("failure", "repair") and not _is_yes_or_no(sheet, field):
                named["message"].append(field)
            elif (
                role == "turbine"
                and texts
                and 2 * sum(bool(unit_named(t)) for t in texts) > len(texts)
            ):
                named["unit" if keys[field] == "unit" else role].append(field)
            elif (
                keys[field] == "mode" and set(texts) <= set(Mode) and _is_text(sheet, field, texts)
            ):
                named["mode"].append(field)
            elif role != "message" or texts or sheet.sample[field.key].is_null().all():
                named[role].append(field)
            del keys[field]
    if not named["turbine"]:
        for field in [*keys, *named["signal"], *named["component"]][:50]:
            first = str(sheet.sample[field.key].first(ignore_nulls=True)).strip()
            if (
                first[:1].isalpha()
                and (texts := sheet.words_in(field))
                and all(map(is_turbine_name, texts))
            ):
                for fields in named.values():
                    fields[:] = [other for other in fields if other != field]
                named["turbine"].append(field)
                break


def _is_yes_or_no(sheet: Sheet, field: Field) -> bool:
    return as_text(sheet.sample[field.key]).str.contains(f"{YES}|{NO}").all()


def _is_text(sheet: Sheet, field: Field, texts: list[str]) -> bool:
    return bool(texts) or sheet.sample[field.key].is_null().all()
