"""Pin whatever is new in the public surface, which is then kept for ever.

    python -m tests.surface.pins

`released.txt` is the surface of commit 37fe200, and is never edited. `added.txt` only grows.
"""

import tempfile
import textwrap
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

from tests.surface import declared, observed
from tests.surface.declared import Fact

RELEASED = Path(__file__).with_name("released.txt")
ADDED = Path(__file__).with_name("added.txt")

_LEGEND = """\
# What programs may rely on. pins.py writes this file, and test_surface.py holds the code to it.
#   x     exists          x@2  is the second     x:y   has the type or value y
#   x=y   defaults to y   x!   is required       x...  may be repeated
"""


def present(folder: Path) -> set[Fact]:
    """The surface of the code as it is."""
    found = [*declared.python(), *declared.commands(), *declared.settings()]
    found += observed.facts(folder)
    return {(subject, fact.replace(" ", quote(" "))) for subject, fact in found}


def broken(pinned: set[Fact], now: set[Fact]) -> set[Fact]:
    """What is gone, and what a known call newly requires. To require less breaks nothing."""
    known = {subject for subject, _ in pinned}
    gone = {(subject, fact) for subject, fact in pinned - now if not fact.endswith("!")}
    return gone | {(s, fact) for s, fact in now - pinned if s in known and fact.endswith("!")}


def parse(text: str) -> set[Fact]:
    facts, subject = set(), ""
    for line in text.splitlines():
        if line.startswith(" "):
            facts |= {(subject, fact) for fact in line.split()}
        else:
            subject = line
    return facts


def listing(facts: Iterable[Fact]) -> str:
    """Each subject on a line, with its facts indented below."""
    by_subject = defaultdict(list)
    for subject, fact in sorted(facts):
        by_subject[subject].append(fact)
    wrap = textwrap.TextWrapper(100, "    ", "    ", break_long_words=False, break_on_hyphens=False)
    return "".join(f"{name}\n{wrap.fill(' '.join(some))}\n" for name, some in by_subject.items())


def read(path: Path) -> set[Fact]:
    return parse(path.read_text(encoding="utf-8")) if path.exists() else set()


def write(path: Path, facts: set[Fact]) -> None:
    path.write_text(f"{_LEGEND}\n{listing(facts)}", encoding="utf-8", newline="\n")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        now = present(Path(scratch))
    pinned = read(RELEASED) | read(ADDED)
    if breaks := broken(pinned, now):
        raise SystemExit(f"Nothing was pinned. Mend these first:\n{listing(breaks)}")
    write(ADDED, read(ADDED) | (now - pinned))
    print(listing(now - pinned) or "Nothing is new.")


if __name__ == "__main__":
    main()
