"""Which part of which wind turbine needs a visit, from 10-minute SCADA data.

The names in `__all__` are the public Python API. Every submodule is private and may change in any
release. Names are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rotorwatch.errors import RotorwatchError
from rotorwatch.version import __version__

if TYPE_CHECKING:
    from rotorwatch.alarms.advice import ComponentStatus, TurbineStatus
    from rotorwatch.alarms.records import Alarm
    from rotorwatch.evaluation.api import compare, evaluate
    from rotorwatch.evaluation.care import CareEvent, care_score
    from rotorwatch.evaluation.plan import Planting
    from rotorwatch.evaluation.results import Comparison, Evaluation
    from rotorwatch.evaluation.studies.ulmer.confidence import against_confidence
    from rotorwatch.farm.farm import Farm
    from rotorwatch.farm.sites.farms import Farms
    from rotorwatch.monitors.detector import Detector
    from rotorwatch.monitors.engine import Scores
    from rotorwatch.notebook import plot, read
    from rotorwatch.simulation.farm import simulate
    from rotorwatch.simulation.faults import Fault

__all__ = [
    "Alarm",
    "CareEvent",
    "Comparison",
    "ComponentStatus",
    "Detector",
    "Evaluation",
    "Farm",
    "Farms",
    "Fault",
    "Planting",
    "RotorwatchError",
    "Scores",
    "TurbineStatus",
    "__version__",
    "against_confidence",
    "care_score",
    "compare",
    "evaluate",
    "plot",
    "read",
    "simulate",
]

_HOMES = {
    "alarms.advice": ("ComponentStatus", "TurbineStatus"),
    "alarms.records": ("Alarm",),
    "evaluation.api": ("compare", "evaluate"),
    "evaluation.care": ("CareEvent", "care_score"),
    "evaluation.studies.ulmer.confidence": ("against_confidence",),
    "evaluation.results": ("Comparison", "Evaluation"),
    "evaluation.plan": ("Planting",),
    "farm.farm": ("Farm",),
    "farm.sites.farms": ("Farms",),
    "monitors.detector": ("Detector",),
    "monitors.engine": ("Scores",),
    "notebook": ("plot", "read"),
    "simulation.farm": ("simulate",),
    "simulation.faults": ("Fault",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
