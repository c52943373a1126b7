"""What the words of a log say: the turbine's mode, the component, and whether it was repaired."""

import re

import polars as pl

from rotorwatch.readers.profile import Profile
from rotorwatch.readers.words import plain
from rotorwatch.signals.components import COMPONENTS
from rotorwatch.signals.modes import Mode

FAULT = (
    r"fault|fail|error|\btrip|emergency|forced|breakdown|defe[ck]t|damage|broken|storung|fehler"
    r"|notaus|averia|fallo|defaut|故障"
)
# The first that matches wins, so the particular reasons for a stop come before the general.
_MODES = (
    (Mode.CURTAILED, r"curtail|derat|(?:power|output|noise) (?:reduc|limit)|reduced (?:power|noise|output)|partial performance|abregel|drossel|限电|限功率"),
    (Mode.SERVICE, r"maintenance|(?<!in )(?<!of )\bservice|repair|inspection|corrective|wartung|mantenimiento|维护|检修"),
    (Mode.MANUAL_STOP, r"manual(?:ly)? (?:stop|paus|shut)|stop\w* manual|(?:stop|paus)\w* (?:pressed|by (?:owner|operator|user|customer)|over rcs)|(?:remote|operator|owner|user) (?:stop|paus)|requested shutdown|handstop|manueller stop"),
    (Mode.ICE, r"\bic(?:e|ing)\b|\beis(?:ansatz|erkennung)?\b|vereis"),
    (Mode.SHADOW_SHUTDOWN, r"shadow|flicker|schatten|\bbats?\b|fledermaus"),
    (Mode.GRID_OUTAGE, r"(?:grid|mains) (?:loss|outage|fail|fault|error|drop|down)|loss of (?:grid|mains)|netz(?:ausfall|fehler|storung)|electrical specification"),
    (Mode.HIGH_WIND_SHUTDOWN, r"high wind|storm|sturm|cut.?out wind|max\w*\.? wind ?speed|wind ?(?:speed )?too high"),
    (Mode.READY, r"(?:low|lack of|no|waiting for|absence of) wind|wind ?(?:speed )?(?:too low|<)|\bcalm\b|windmangel|flaute|待机"),
    (Mode.SETUP, r"untwist|unwind|cable (?:auto)?(?:un)?twist|entdrill|lubrication cycle|\bset.?up\b"),
    (Mode.EMERGENCY_SUPPLY, r"emergency supply"),
    (Mode.PRODUCTION, r"\bno (?:error|fault|alarm)s?\b|fault.?free|storungsfrei|system ok"),
    (Mode.FAILURE, FAULT),
    (Mode.SYSTEM_TEST, r"\btest(?:ing)?\b|self.?test"),
    (Mode.INITIALIZE, r"initiali[sz]|reboot|warm.?up"),
    (Mode.RUN_UP, r"run.?up|start.?up|starting|anlauf"),
    (Mode.READY, r"(?<!not )\b(?:ready|standby|idle|idling|operational)\b|bereit|environmental spec"),
    (Mode.PRODUCTION, r"(?<!no )(?<!not )(?:\bin operation|\bproduction|producing|generating|\brun(?:ning)?\b|operating\b|normal\b|in betrieb|^betrieb|^ok$|full performance|in service|运行|发电$)"),
)  # fmt: skip
STOP = r"\bstop|shut.?down|\bdown\b|outage|paus|stillstand|out of (?:service|operation)|offline|parada|arret|停机"

_COMPONENTS = (
    ("generator_bearing", r"\bgen(?:erator|\.)?(?: \S+){0,3} (?:bearing|brg)|bearings?(?: \S+){0,4} (?:in|of|on|at) (?:the )?generator|generatorlager|lager\w* (?:\S+ )?generator|rodamientos? (?:\S+ ){0,2}generador|\bn?de bearing|发电机.{0,4}轴承"),
    ("main_bearing", r"(?:main|rotor)(?: ?shaft)? ?bearing|main shaft|hauptlager|rotorlager|rodamiento principal|palier principal|主轴"),
    ("yaw", r"\byaw|azimut|windnachfuhrung|偏航"),
    ("hydraulics", r"hydrauli|hidrauli|accumulator|液压"),
    ("pitch", r"pitch|blade bearing|blattlager|blattverstell|\baxis \d|变桨"),
    ("gearbox", r"gear|\bgbx\b|getriebe|multiplica|\b(?:hss|ims)\b|high speed shaft|planet|齿轮箱"),
    ("transformer", r"transform[ae]|trafo|变压器"),
    ("converter", r"converter|inverter|igbt|umrichter|converti|dc.link|变流器|变频器"),
    ("generator", r"generat[oe]r|generador|generatrice|gerador|stator|slip.?ring|schleifring|发电机"),
    ("controller", r"controller|\bplc\b|control (?:system|cabinet|unit)|steuerung|控制"),
    ("rotor", r"\bblades?\b|rotor(?! ?bra)|\bhub\b|spinner|\bnabe|叶片|轮毂"),
    ("nacelle", r"nacelle|gondel|maschinenhaus|anemometer|wind (?:vane|sensor)|机舱"),
)  # fmt: skip
_SYSTEMS = {
    **{"MDA": "rotor", "MDK": "gearbox", "MDL": "yaw", "MDX": "hydraulics", "MDY": "controller"},
    **{"MKA": "generator", "MSE": "converter", "MST": "transformer", "MUD": "nacelle"},
    "CKJ": "nacelle",
}
_NARROWER = {"generator": "generator_bearing", "gearbox": "main_bearing", "rotor": "pitch"}

_REPAIR = (
    r"replac|repair|exchang|swapp|renew|overhaul|refurbish|rebuil[td]|rewound|rectified|\bfixed\b"
    r"|\bchanged\b|\bnew \w+(?: \w+)? (?:installed|fitted)|tausch|ersetzt|repariert|reparatur|erneuert"
    r"|instand ?gesetzt|gewechselt|sustitu|substitu|reemplaz|reparad|remplac|repare|更换|修复"
)
_NOT_YET = (
    r"\b(?:no|not|without|needs?|needed|requires?|required|recommend\w*|should|must|will|to be"
    r"|pending|await\w*|due|ordered|postponed|planned for|scheduled for|nicht|kein\w*|empfohlen"
    r"|erforderlich|notwendig)\b"
)
_UPKEEP = r"\b(?:oil|filters?|grease|ol) ?(?:\w+ )?(?:changed|replace|exchange|renew|gewechselt)|(?:changed|replac\w+) (?:\w+ ){0,2}(?:oil|filters?|grease)$"
_PLANNED = (
    r"(?<!un)(?<!un-)(?:scheduled|planned)|prevent|routine|annual|yearly|periodic|inspect"
    r"|\bservice\b|maintenance|retrofit|upgrade|oil (?:change|sample)|greas|wartung|inspektion|^normal\b"
)
_UNPLANNED = (
    rf"{FAULT}|un-?(?:scheduled|planned)|corrective|anomal|leak|crack|worn|overheat|noise|schaden"
)


def _folded(text: str) -> str:
    return " ".join(plain(text[:2000]).lower().replace("_", " ").split())


def mode_in(text: str) -> Mode | None:
    """The mode that a status or a message speaks of."""
    text = _folded(text)
    if (name := text.replace(" ", "_")) in set(Mode):
        return Mode(name)
    return next((mode for mode, pattern in _MODES if re.search(pattern, text)), None)


def says_stop(text: str) -> bool:
    """Whether the words say that the turbine stood, for whatever reason."""
    return bool(re.search(STOP, _folded(text)))


def modes_of_states(cells: pl.Series, profile: Profile) -> pl.Series:
    """The mode for each cell of a SCADA table's own status column."""
    modes = {
        text: profile.modes.get(text) or mode_in(text) or (says_stop(text) and Mode.FAILURE) or None
        for text in cells.drop_nulls().unique()
    }
    known = {text: mode.value for text, mode in modes.items() if mode}
    return cells.replace_strict(known, default=None, return_dtype=pl.String)


def component_in(text: str) -> str:
    """The component that some words name first, or ""."""
    text = _folded(text)
    if text.replace(" ", "_") in COMPONENTS:
        return text.replace(" ", "_")
    found = [
        (match.start(), rank, component)
        for rank, (component, pattern) in enumerate(_COMPONENTS)
        if (match := re.search(pattern, text))
    ]
    names = [component for *_, component in sorted(found)]
    if not names:
        return ""
    # "Generator: NDE bearing" and "rotor blade pitch" go from the whole to the part.
    narrower = _NARROWER.get(names[0]) if names[0] != "gearbox" else None
    return narrower if narrower in names else names[0]


def component_of(column: str, rds_pp: str, description: str) -> str:
    """An entry's component: from its own column, else its RDS-PP system, else its words."""
    if named := component_in(column):
        return named
    worded = component_in(description)
    system = re.search(r"(?<![A-Z])([MC][A-Z]{2})(?![A-Z])", f"{rds_pp} {column}")
    coded = _SYSTEMS.get(system[1], "") if system else ""
    return worded if not coded or worded == _NARROWER.get(coded) else coded


def records_repair(text: str) -> bool:
    """Whether the words record a repair or a replacement that was made, not one that is wanted."""
    return any(
        re.search(_REPAIR, clause) and not re.search(f"{_NOT_YET}|{_UPKEEP}", clause)
        for clause in re.split(r"\s*[.;,()]\s*", _folded(text))
    )


def records_failure(work: str, zeus: str, description: str) -> bool:
    """False for planned work and inspections. ZEUS codes as in Lutz et al. (2020), Table 5."""
    if re.search(r"02-08-01|02-01-03|02-01-95", zeus):
        return True
    if "02-08-" in zeus:
        return False
    for text in (_folded(work), _folded(description)):
        if re.search(_UNPLANNED, re.sub(r"\b(?:no|without|kein\w*) \w+", "", text)):
            return True
        if re.search(_PLANNED, text):
            return False
    return True
