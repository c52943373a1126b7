"""Supposed turbines whose signals say that they are something else, or were misread."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping

from rotorwatch.phrases import some


def odd_turbines(names: Iterable[str], signals: Mapping[str, Collection[str]]) -> Iterator[str]:
    """Warnings about some turbines, given the signals of these and of the others beside them."""
    names = sorted(name for name in names if name in signals)
    if powerless := [name for name in names if "power" not in signals[name]]:
        yield (
            f"There is no power for {some(powerless)}, and nothing is learned without it. If that "
            "is a met mast or a meter, leave it out. If it is a turbine, import its power too, or "
            "name the column with --map COLUMN=power."
        )
    holders = Counter(signal for own in signals.values() for signal in own)
    alone = [name for name in names if all(holders[signal] == 1 for signal in signals[name])]
    if alone and len(signals) > 1:
        yield (
            f"No other turbine has any of the signals of {some(alone)}, so they cannot be "
            "compared. If the columns were misread, name them with --map COLUMN=SIGNAL."
        )
