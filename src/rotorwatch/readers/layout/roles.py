"""The role that a column's name gives it: the turbine, a log's code, a pair's value."""

import re

from rotorwatch.readers.files.sheet import Field, Sheet
from rotorwatch.readers.language.cells import NO, YES, as_text
from rotorwatch.readers.language.turbine_names import is_turbine_name
from rotorwatch.readers.language.units import unit_named
from rotorwatch.readers.language.words import squeezed
from rotorwatch.signals.modes import Mode

Named = dict[str, list[Field]]
"""The columns that have each role, best first."""

_ID = "(?:id|name|no|nr|num|number|nummer|code|title|label|编号|名称|号)?"
_EVENT = "(?:alarm|event|status|state|fault|error|failure|fehler|main|full|stop|warning|warn)"
_CAUSE = "(?:root|stop|downtime|outage)?(?:cause|reason)|ursache|grund|causa|.{0,4}原因"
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
        f"(?:asset|station|device|instance|machine|unit|equipment){_ID}|plantno|serial(?:number|no)",
    ),
    ("turbine", "func(?:tional)?loc(?:ation)?|floc|technischerplatz"),
    ("failure", "(?:is|has)?(?:failure|fault|error|trip|stop(?:ped|ping)?)(?:msg|flag|event)?"),
    ("repair", "(?:is)?repair(?:ed)?"),
    ("service", "(?:is|in)?(?:service|maintenance)(?:msg|flag|mode)?"),
    ("duration", ".*(?:duration|dauer|duracion|duree).*|downtime(?!cat|type|reason|cause).*"),
    (
        "component",
        "(?:failed|affected|main|sub)?(?:components?|komponente|componente|composant)" + _ID,
    ),
    ("component", "bauteil|baugruppe|(?:sub)?assembly|subsystem|system|part|(?:故障)?部[件位]"),
    ("component", "organe|(?:sous)?(?:systeme|ensemble)|(?:sub)?sistema"),
    ("work", "(?:work|maintenance|service|order|visit|job|activity|report|workorder)(?:type|kind)"),
    ("work", "typeof(?:work|maintenance|service)|auftragsart|eventlabel"),
    ("code", f"{_EVENT}(?:code|nr|no|number|nummer)|code|full(?:status|warning)"),
    ("code", "(?:alarm|status|fault)id|codigo.*|(?:故障|状态|[报告]警|事件)?代?码"),
    ("category", f".*categor(?:y|ia|ie)|.*kategorie|{_EVENT}?(?:cat|class|group)|iec.*|nature"),
    ("category", "(?:stop|downtime|outage|fault|failure|error)(?:type|kind)|.{0,4}(?:类型|类别)"),
    ("status", "(?:turbine|operating|operational|operation|op|main|betriebs|wtg)?(?:status|state)"),
    (
        "status",
        "(?:operating|operational|operation)?mode|severity|(?:betriebs)?zustand|estado|状态",
    ),
    ("status", "(?:alarm|event)?(?:type|level)|typ|eventstate|transition"),
    ("message", f"{_EVENT}?(?:message|msg|text|description|desc|meldung|beschreibung|descripcion)"),
    (
        "message",
        "(?:short|long|kurz|lang|order)text|.{0,4}(?:描述|内容)|(?:故障|状态|[报告]警)名称",
    ),
    ("message", "(?:alarm|event|fault|failure|error)(?:name|mode)?|ereignis|storung"),
    ("message", "remarks?|comments?|notes?|details?|summary|bemerkung(?:en)?|kommentar|observ.*"),
    ("message", f".*(?:description|beschreibung)|{_CAUSE}|problem|findings?|schaden"),
    ("message", "(?:corrective)?actions?(?:taken)?|work(?:done|performed|carriedout)?|massnahmen?"),
    ("message", "(?:durchgefuhrte)?(?:arbeiten|tatigkeit(?:en)?)|处理(?:措施|方法|情况)"),
    ("message", "(?:travaux|trabajos?|trabalhos?)(?:reali[sz].*|effectues)?|accion(?:es)?"),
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


def add_roles_by_name(sheet: Sheet, free: list[Field], named: Named) -> None:
    """Add each free column to the role that its name gives it, and its cells bear out."""
    keys = {field: squeezed(re.sub(r"[\[(].*", "", field.name)) for field in free}
    numeric_messages = []
    for role, pattern in _NAMES:
        for field in [field for field in keys if re.fullmatch(pattern, keys[field])]:
            borne_out = _role_by_cells(sheet, field, role, keys.pop(field))
            if borne_out == "code" and role != "code":
                numeric_messages.append(field)
            elif borne_out:
                named[borne_out].append(field)
    named["code"] += numeric_messages
    if named["turbine"]:
        return
    for field in [*keys, *named["signal"], *named["component"]][:50]:
        first = str(sheet.sample[field.key].first(ignore_nulls=True)).strip()
        texts = sheet.words_in(field) if first[:1].isalpha() else []
        if texts and all(map(is_turbine_name, texts)):
            for fields in named.values():
                fields[:] = [other for other in fields if other != field]
            named["turbine"].append(field)
            return


def is_cause(field: Field) -> bool:
    """Whether a column is called the reason for its entries."""
    return bool(re.fullmatch(_CAUSE, squeezed(field.name)))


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
        return "code" if re.match(_EVENT, key) else None
    return None if role == "message" and texts and yes_or_no else role
