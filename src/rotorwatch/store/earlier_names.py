"""The signal names that an earlier release gave a farm's columns, and that they keep."""

from collections import defaultdict

from rotorwatch.store.folder import Store


def earlier_names(store: Store) -> dict[str, set[str]]:
    """By source column, its names. A farm that is not yet upgraded is read as it is."""
    upgraded = store.db.query("SELECT 1 FROM sqlite_master WHERE name = 'earlier_names'")
    names = defaultdict(set)
    table = "earlier_names" if upgraded else "mappings"
    for source, target in store.db.query(f"SELECT source, target FROM {table}"):
        names[source].add(target)
    return dict(names)
