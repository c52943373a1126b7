"""What each of several farms is called."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path


def named(folders: Iterable[Path]) -> dict[str, Path]:
    """Each folder once, by its own name, after as many of its parents' as tell it from the rest."""
    distinct: dict[str, Path] = {}
    for folder in folders:
        distinct.setdefault(os.path.normcase(os.path.realpath(folder)), folder)
    # Links are not followed here: a farm goes by the name that its user gave.
    parts = {
        folder: Path(os.path.normpath(folder.absolute())).parts for folder in distinct.values()
    }
    endings = Counter(path[-depth:] for path in parts.values() for depth in _depths(path))

    def name(path: tuple[str, ...]) -> str:
        own = (path[-depth:] for depth in _depths(path) if endings[path[-depth:]] == 1)
        return Path(*next(own, path)).as_posix()

    return {name(path): folder for folder, path in parts.items()}


def _depths(path: tuple[str, ...]) -> range:
    return range(1, len(path) + 1)
