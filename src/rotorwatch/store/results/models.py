"""A turbine's model as two parts: safetensors, with JSON beside it."""

from rotorwatch import files
from rotorwatch.monitors import model_files
from rotorwatch.monitors.models import Model
from rotorwatch.store import parts
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Part, Revision

_NAMES = ("model.json", "model.safetensors")


def write(store: Store, method: str, turbine: str, model: Model | None) -> Revision:
    """Write a model's files, to take the place of the turbine's present ones."""
    series = parts.of_method("models", method)
    contents = zip(_NAMES, model_files.encode(model), strict=True) if model else ()
    added = [parts.put(store, series, turbine, name, content) for name, content in contents]
    if added:
        files.sync_folder(added[0].path(store).parent)
    return Revision(added, parts.listed(store, series, turbine))


def read(store: Store, method: str, turbine: str) -> Model | None:
    """A turbine's model, if it has one."""

    def decode(stored: list[Part]) -> Model | None:
        return model_files.decode(*(parts.get(store, part) for part in stored)) if stored else None

    return parts.reading(store, parts.of_method("models", method), turbine, decode)
