"""The format version of the whole farm folder, and the scripts that lead from each to the next."""

from pathlib import Path

from rotorwatch.errors import RotorwatchError

_FORMATS = Path(__file__).parent / "formats"

MIGRATIONS: tuple[str, ...] = tuple(
    "\n".join(script.read_text(encoding="utf-8") for script in sorted(folder.glob("*.sql")))
    for folder in sorted(_FORMATS.glob("[0-9]*"), key=lambda folder: int(folder.name))
)
"""A folder of `formats/` a format, with a script a subject. A released one is never edited."""

FORMAT = len(MIGRATIONS)


def refuse_newer(version: int, farm: Path) -> None:
    """Stop before anything touches a farm that a later release wrote."""
    if version > FORMAT:
        raise RotorwatchError(
            f"{farm} is in farm format {version}, from a newer rotorwatch; this one reads up to "
            f"format {FORMAT}. The farm is untouched. Upgrade rotorwatch to open it."
        )
