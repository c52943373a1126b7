"""The reading options that imports leave in the settings, and taking them back with an import."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from rotorwatch.store import ledger, settings_file
from rotorwatch.store.folder import Store
from rotorwatch.store.ledger import Entry, Setting

log = logging.getLogger(__name__)

_READING = ("reading",)
_CLOCK = ("timezone", "stamp")


def keep(store: Store, section: tuple[str, ...], values: Mapping[str, Any]) -> list[Setting]:
    """Write values into the settings, and return what is needed to take them back."""
    before = settings_file.section(store.settings_path, section)
    if any(before.get(key) != value for key, value in values.items()):
        settings_file.update(store.settings_path, section, values)
    return [Setting(section, key, before.get(key), value) for key, value in values.items()]


def keep_clock(store: Store, given: Mapping[str, Any]) -> list[Setting]:
    """Keep the first data's time options: a later run without them would shift the whole record."""
    if clock := {key: given[key] for key in _CLOCK if given.get(key)}:
        kept = " and ".join(f"--{key} {value}" for key, value in clock.items())
        log.info("Later imports use %s too. See [reading] in %s.", kept, store.settings_path)
    now = settings_file.section(store.settings_path, _READING)
    return keep(store, _READING, {key: clock.get(key, now.get(key)) for key in _CLOCK})


def take_back(store: Store, undone: Entry) -> tuple[str, ...]:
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
    restored = []
    for section, key, before, after in settings:
        if before != after == settings_file.section(store.settings_path, section).get(key):
            settings_file.update(store.settings_path, section, {key: before})
            restored.append(".".join((*section, key)))
    return tuple(restored)


def _without(setting: Setting, imports: Sequence[Entry]) -> Any:
    """The value that the last standing import gave a key, else the one before any import did."""
    given = [(entry, s) for entry in imports for s in entry.memo.settings if s[:2] == setting[:2]]
    standing = [each.after for entry, each in given if not entry.undone]
    return standing[-1] if standing else given[0][1].before


def _clock(undone: Entry, imports: Sequence[Entry]) -> list[Setting]:
    """If the farm's first data has gone, the clock is that of the import that is first now."""
    founded = [s for entry in imports for s in entry.memo.settings if s.section == _READING]
    first = next((entry for entry in imports if entry.memo.scada and not entry.undone), None)
    if not (founded and undone.memo.scada) or (first and first.id < undone.id):
        return []
    return [
        Setting(_READING, key, first.options.get(key) if first else before, undone.options.get(key))
        for _, key, before, _ in founded[-len(_CLOCK) :]
    ]
