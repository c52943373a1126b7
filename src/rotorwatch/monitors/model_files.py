"""A model as bytes: its arrays as safetensors, and the rest as JSON. Reading them runs no code."""

import json
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError

from rotorwatch.monitors.models import Learned, Model
from rotorwatch.quality.facts import Facts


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
        learned, earlier = plain["learned"], plain.get("earlier_facts", [])
        return Model(
            plain["method"],
            plain["options"],
            datetime.fromisoformat(plain["trained_from"]),
            datetime.fromisoformat(plain["trained_until"]),
            _facts(plain["facts"]),
            Learned(
                tuple(learned["channels"]),
                safetensors.numpy.load(tensors),
                learned["values"],
                tuple(learned["notes"]),
            ),
            tuple((datetime.fromisoformat(until), _facts(facts)) for until, facts in earlier),
        )
    except (KeyError, TypeError, SafetensorError) as error:
        raise ValueError(f"not a model: {error}") from error


def _facts(plain: dict[str, Any]) -> Facts:
    curve = {key: tuple(plain[key]) for key in ("curve_wind", "curve_power")}
    values: dict[str, Any] = plain | curve
    return Facts(**values)
