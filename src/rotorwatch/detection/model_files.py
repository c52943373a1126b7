"""A model as bytes: its arrays as safetensors, and the rest as JSON. Reading them runs no code."""

import json
from dataclasses import asdict, replace
from datetime import datetime

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError

from rotorwatch.quality.facts import Facts
from rotorwatch.recipe.records import Learned, Model


def encode(model: Model) -> tuple[bytes, bytes]:
    """The JSON and the safetensors content of a model."""
    arrays = {name: np.asarray(array, order="C") for name, array in model.learned.arrays.items()}
    plain = asdict(replace(model, learned=replace(model.learned, arrays={})))
    del plain["learned"]["arrays"]
    text = json.dumps(plain, default=datetime.isoformat, indent=1)
    return text.encode(), safetensors.numpy.save(arrays)


def decode(text: bytes, tensors: bytes) -> Model:
    """The model that `encode` wrote. Damaged content raises ValueError."""
    try:
        plain = json.loads(text)
        facts, learned = plain["facts"], plain["learned"]
        return Model(
            plain["method"],
            plain["options"],
            datetime.fromisoformat(plain["trained_from"]),
            datetime.fromisoformat(plain["trained_until"]),
            Facts(**facts | {key: tuple(facts[key]) for key in ("curve_wind", "curve_power")}),
            Learned(
                tuple(learned["channels"]),
                safetensors.numpy.load(tensors),
                learned["values"],
                tuple(learned["notes"]),
            ),
        )
    except (KeyError, TypeError, SafetensorError) as error:
        raise ValueError(f"not a model: {error}") from error
