"""The methods by name. A method's module is imported only when the method is used."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rotorwatch.errors import RotorwatchError
from rotorwatch.monitors import former
from rotorwatch.schema.settings import validated

if TYPE_CHECKING:
    from rotorwatch.monitors.recipe import Recipe

DEFAULT = "fleet"


@dataclass(frozen=True)
class Method:
    """Where a method's recipe is, as "module:Class", what it does, and its source."""

    recipe: str
    summary: str
    source: str


METHODS: dict[str, Method] = {
    "fleet": Method(
        "monitors.fleet.recipe:Fleet",
        "Each temperature and the power against what load, weather and the other turbines predict",
        "rotorwatch",
    ),
    "deep-autoencoder": Method(
        "papers.deep_autoencoder:DeepAutoencoder",
        "The whole turbine and each signal against their reconstruction by a deep autoencoder",
        "Renström 2019",
    ),
    "wide-autoencoder": Method(
        "papers.wide_autoencoder:WideAutoencoder",
        "A week's count of the rows that a wide autoencoder cannot reconstruct",
        "Lutz et al. 2020",
    ),
    "narx": Method(
        "papers.narx:Narx",
        "The main temperatures against recurrent networks that are fed their own estimates",
        "Bangalore et al. 2017",
    ),
    "cnn": Method(
        "papers.cnn:Cnn",
        "All temperatures against a convolutional network on the last day's load and weather",
        "Ulmer et al. 2020",
    ),
    "mlp": Method(
        "papers.mlp:Mlp",
        "All temperatures against a small network on the present load and weather",
        "Ulmer et al. 2020",
    ),
    "lstm": Method(
        "papers.lstm:Lstm",
        "The main temperatures against the prediction interval of an LSTM",
        "Chen 2020",
    ),
    "binary-classifier": Method(
        "papers.binary_classifier:BinaryClassifier",
        "Likeness to the months before a logged failure; needs one on this or a like turbine",
        "Chen 2020",
    ),
    "operating-state": Method(
        "papers.operating_state:OperatingState",
        "A health score: how well the drive train's temperatures tell the operating state",
        "Chen 2020",
    ),
}


def create(name: str, options: Mapping[str, Any] | None = None) -> "Recipe[Any]":
    """A method's recipe. The option `preset` names a set of options that the others override."""
    if name not in METHODS:
        raise RotorwatchError(f"There is no method '{name}'. Choose from: {', '.join(METHODS)}.")
    module, _, class_name = METHODS[name].recipe.partition(":")
    recipe: type[Recipe[Any]] = getattr(import_module(f"rotorwatch.{module}"), class_name)
    chosen = dict(options or {})
    preset = chosen.pop("preset", "default")
    presets = {"default": {}, **recipe.presets}
    if not isinstance(preset, str) or preset not in presets:
        raise RotorwatchError(
            f"Method '{name}' has no preset '{preset}'. Choose from: {', '.join(presets)}."
        )
    return recipe(validated(recipe.Options, {**presets[preset], **chosen}, f"Method '{name}'"))


def former_options(name: str, options: Mapping[str, Any] | None = None) -> dict[str, Any] | None:
    """What the same settings meant in farm format 1; None if they were not possible then.

    A farm keeps a model that was trained with these: a changed default is no reason to replace it.
    """
    return former.options_of(name, options or {}, create(name, options).options)
