"""The checkpoints that a method's groups of turbines go on from.

In the place of a turbine, each part has its group's checksum.
"""

from datetime import datetime

from rotorwatch.monitors.checkpoint import Checkpoint
from rotorwatch.store import parts
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part


def series_of(method: str) -> str:
    return f"{method}-state"


def listed(store: Store, method: str) -> dict[str, list[Part]]:
    """By group, the earliest first."""
    series = series_of(method)
    groups = store.db.query("SELECT DISTINCT turbine FROM parts WHERE series = ?", series)
    return {group: parts.listed(store, series, group) for (group,) in groups}


def write(store: Store, method: str, group: str, checkpoint: Checkpoint) -> Part:
    name = f"{checkpoint.time:%Y-%m-%d}_{checkpoint.fingerprint}.safetensors"
    content, time = checkpoint.content, checkpoint.time
    return parts.put(store, series_of(method), group, name, content, last=time)


def label_of(part: Part) -> tuple[datetime, str]:
    """A checkpoint's time and fingerprint."""
    day, _, fingerprint = part.name.removesuffix(".safetensors").partition("_")
    return datetime.fromisoformat(f"{day}T00:00+00:00"), fingerprint


def read(store: Store, part: Part) -> Checkpoint:
    return Checkpoint(*label_of(part), parts.get(store, part))
