"""The published methods' options as they were in farm format 1."""

from collections.abc import Mapping
from typing import Any

from rotorwatch.schema.settings import Section

_ADDED = {
    "persistence",
    "familiar_only",
    "gearbox_only",
    "refit",
    "network",
    "teachers",
    "component",
    "explain",
    "least_change_k",
    "training_days",
    "validation_days",
    "centred",
    "study_retrains",
}
_ADDED_TO = {"narx": {"margin"}, "lstm": {"two_sided"}, "wide-autoencoder": {"window_days"}}

_DEFAULTS: dict[str, dict[str, Any]] = {
    "narx": {"networks": 6},
    "cnn": {"confidence": 4.0},
    "mlp": {"confidence": 4.0},
    "lstm": {},
    "wide-autoencoder": {"quantile": 0.98},
    "deep-autoencoder": {},
    "binary-classifier": {},
    "operating-state": {},
}
"""For each published method, the defaults that have changed since."""

_PAPER: dict[str, dict[str, Any]] = {"narx": {"networks": 300}}
"""What the preset `paper` made of those."""


def options_of(method: str, chosen: Mapping[str, Any], present: Section) -> dict[str, Any] | None:
    """What `chosen` came to then, given that it now comes to `present`."""
    added = _ADDED | _ADDED_TO.get(method, set())
    if method not in _DEFAULTS or added & set(chosen):
        return None
    preset = _PAPER.get(method, {}) if chosen.get("preset") == "paper" else {}
    unset = {key: v for key, v in (_DEFAULTS[method] | preset).items() if key not in chosen}
    return present.model_dump(mode="json", exclude=added) | unset
