"""The reading options that imports leave in the settings, and taking them back with an import."""

from collections.abc import Mapping, Sequence
from typing import Any

from rotorwatch.store import settings_file
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import ledger
from rotorwatch.store.imports.ledger import Change, Setting

_READING = ("reading",)
_LAYOUTS = ("reading", "layouts")
_CLOCK = ("timezone", "stamp")


def keep(store: Store, section: tuple[str, ...], values: Mapping[str, Any]) -> list[Setting]:
    """Write values into the settings, and return what is needed to take them back."""
    before = settings_file.section(store.settings_path, section)
    if any(before.get(key) != value for key, value in values.items()):
        settings_file.update(store.settings_path, section, values)
    return [Setting(section, key, before.get(key), value) for key, value in values.items()]


def keep_turbines(store: Store, entries: Mapping[str, Mapping[str, Any]]) -> list[Setting]:
    """As `keep`, for many turbines' entries in the register at once."""
    before = settings_file.section(store.settings_path, ("turbines",))
    if entries:
        settings_file.update_all(
            store.settings_path, {("turbines", name): values for name, values in entries.items()}
        )
    return [
        Setting(("turbines", name), key, before.get(name, {}).get(key), value)
        for name, values in entries.items()
        for key, value in values.items()
    ]


def take_back(store: Store, undone: Change) -> tuple[str, ...]:
    """Leave the settings as the standing imports would have, and name the keys that changed.

    A value that a person has edited since is left alone.
    """
    imports = ledger.entries(store, "import")
    wanted = [
        setting._replace(before=_without(setting, imports))
        for setting in undone.memo.settings
        if setting.section != _READING
    ]
    return restore(store, [*wanted, *_clock(undone, imports)])


def restore(store: Store, settings: Sequence[Setting]) -> tuple[str, ...]:
    """Give each key that still has its value `after` the one `before`, and name those."""
    restored: dict[tuple[str, ...], dict[str, Any]] = {}
    for section, key, before, after in settings:
        if before != after == settings_file.section(store.settings_path, section).get(key):
            restored.setdefault(section, {})[key] = before
    if restored:
        settings_file.update_all(store.settings_path, restored)
    for section in [section for section in restored if section[:2] == _LAYOUTS]:
        _prune(store, section)
    names = (_spoken(section, key) for section in restored for key in restored[section])
    return tuple(dict.fromkeys(filter(None, names)))


def _spoken(section: tuple[str, ...], key: str) -> str:
    """A key's name. One of a layout is named as its option is, and the farm's own notes are not."""
    if section[:2] != _LAYOUTS:
        return ".".join((*section, key))
    path = (*section[3:], key)
    return "" if path[0] in ("header", "found") else ".".join((*_READING, *path))


def _prune(store: Store, section: tuple[str, ...]) -> None:
    """Remove a layout's sections once they are empty."""
    while section != _READING and not settings_file.section(store.settings_path, section):
        settings_file.update(store.settings_path, section[:-1], {section[-1]: None})
        section = section[:-1]


def _without(setting: Setting, imports: Sequence[Change]) -> Any:
    """The value that the last standing import gave a key, else the one before any import did."""
    given = [(entry, s) for entry in imports for s in entry.memo.settings if s[:2] == setting[:2]]
    standing = [each.after for entry, each in given if not entry.undone]
    return standing[-1] if standing else given[0][1].before


def _clock(undone: Change, imports: Sequence[Change]) -> list[Setting]:
    """If the farm's first data has gone, the clock is that of the import that is first now.

    Up to format 2, the first data's zone and stamp were kept for the whole farm.
    """
    founded = [s for entry in imports for s in entry.memo.settings if s.section == _READING]
    first = next((entry for entry in imports if entry.memo.scada and not entry.undone), None)
    if not (founded and undone.memo.scada) or (first and first.id < undone.id):
        return []
    return [
        Setting(_READING, key, first.options.get(key) if first else before, undone.options.get(key))
        for _, key, before, _ in founded[-len(_CLOCK) :]
    ]
