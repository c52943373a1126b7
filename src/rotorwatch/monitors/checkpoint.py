"""The monitors' state and the life cycles as bytes: arrays as safetensors, the rest as JSON.

A checkpoint is never migrated. One of another version is dropped, and the record is replayed.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, is_dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
import safetensors.numpy

VERSION = 1
"""Raise it with every change to what a checkpoint holds, or to how evidence is judged."""

_PLAIN = (float, int, str)


@dataclass(frozen=True)
class Checkpoint:
    """A group's whole state at a midnight, from which a run can go on.

    `fingerprint` is a checksum of the settings and entries that led to it. It is void too once any
    measurement up to `time` changes.
    """

    time: datetime
    fingerprint: str
    content: bytes = field(repr=False)


def encode(state: Any) -> bytes:
    """Dataclasses, arrays, times, and tuples, lists and dictionaries of them."""
    arrays: dict[str, np.ndarray] = {}

    def plain(value: Any) -> Any:
        if value is None or isinstance(value, _PLAIN):
            return value
        if isinstance(value, list):
            return [plain(item) for item in value]
        if isinstance(value, tuple):
            return {"$": "tuple", "of": [plain(item) for item in value]}
        if isinstance(value, dict):
            return {"$": "dict", "of": [[key, plain(item)] for key, item in value.items()]}
        if isinstance(value, date):
            return {"$": type(value).__name__, "of": value.isoformat()}
        if isinstance(value, np.ndarray):
            arrays[str(len(arrays))] = np.ascontiguousarray(value)
            return {"$": "array", "of": str(len(arrays) - 1)}
        if is_dataclass(value):
            fields = vars(value).values()
            of = [item if isinstance(item, _PLAIN) else plain(item) for item in fields]
            return {"$": type(value).__name__, "of": of}
        return value.item()

    text = json.dumps(plain(state), separators=(",", ":"))
    return safetensors.numpy.save(arrays | {"json": np.frombuffer(text.encode(), np.uint8)})


def decode(content: bytes, records: Iterable[type]) -> Any:
    """What `encode` wrote. It makes no classes but the `records`, so it runs no foreign code."""
    arrays, classes = safetensors.numpy.load(content), {kind.__name__: kind for kind in records}
    makers: dict[str, Any] = {
        "tuple": tuple,
        "dict": dict,
        "date": date.fromisoformat,
        "datetime": datetime.fromisoformat,
        "array": lambda name: arrays[name].copy(),
    }

    def restored(plain: dict[str, Any]) -> Any:
        kind, content = plain["$"], plain["of"]
        if kind in makers:
            return makers[kind](content)
        return classes[kind](**dict(zip(classes[kind].__dataclass_fields__, content, strict=True)))  # type: ignore[attr-defined]

    return json.loads(arrays["json"].tobytes(), object_hook=restored)
