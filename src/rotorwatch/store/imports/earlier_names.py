"""The signal names that an earlier release gave a farm's columns, and that they keep."""

from collections import defaultdict

from rotorwatch.store.folder import Store

_LAST_RENAMING = 3  # the format with which the readers last began to name columns otherwise


def earlier_names(store: Store) -> dict[str, set[str]]:
    """By source column, its names. A farm that is not yet upgraded is read as it is."""
    [(version,)] = store.db.query("PRAGMA user_version")
    names = defaultdict(set)
    table = "earlier_names" if version >= _LAST_RENAMING else "mappings"
    for source, target in store.db.query(f"SELECT source, target FROM {table}"):
        names[source].add(target)
    return dict(names)
