"""A state as bytes: its arrays as safetensors, and the rest as JSON in one more of them."""

import json
from dataclasses import is_dataclass
from typing import Any

import numpy as np
import safetensors.numpy

from rotorwatch.methods.fleet import state
from rotorwatch.methods.fleet.learning.behaviour import Behaviour
from rotorwatch.methods.fleet.learning.inputs import Inputs
from rotorwatch.methods.fleet.learning.limits import Limits, Weeks
from rotorwatch.methods.fleet.learning.views import Explanation
from rotorwatch.methods.fleet.state import State
from rotorwatch.methods.fleet.watching.tracking import Run, Tracker
from rotorwatch.models.pooled_ridge import Pooled

_RECORDS = {
    kind.__name__: kind
    for kind in (
        *(State, state.Norm, state.Recent, state.Regime, state.Check, state.Shift, state.Outlier),
        *(Behaviour, Inputs, Pooled, Explanation, Limits, Weeks, Tracker, Run),
    )
}
"""The only classes that reading can make, so that a stored state runs no code."""


def encode(whole: State) -> bytes:
    """The content of a snapshot."""
    arrays: dict[str, np.ndarray] = {}

    def plain(value: Any) -> Any:
        if is_dataclass(value):
            return {"$record": type(value).__name__, **vars(value)}
        if not isinstance(value, np.ndarray):
            return value.item()
        name = str(len(arrays))
        arrays[name] = np.ascontiguousarray(value)
        return {"$array": name}

    text = json.dumps(whole, default=plain)
    return safetensors.numpy.save(arrays | {"json": np.frombuffer(text.encode(), np.uint8)})


def decode(content: bytes) -> State:
    """The state that `encode` wrote."""
    arrays = safetensors.numpy.load(content)

    def restored(plain: dict[str, Any]) -> Any:
        if "$array" in plain:
            return arrays[plain["$array"]].copy()
        return _RECORDS[plain.pop("$record")](**plain)

    whole: State = json.loads(arrays["json"].tobytes(), object_hook=restored)
    return whole
