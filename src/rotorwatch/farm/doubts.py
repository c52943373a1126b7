"""Signs that an import is a mistake: the wrong turbine, the wrong dates, or a changed name."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta

from rotorwatch.alarms.advice import STALE
from rotorwatch.phrases import command, counted, day, quoted, some
from rotorwatch.store import parts
from rotorwatch.store.data import freshness, turbines
from rotorwatch.store.data.freshness import FAR
from rotorwatch.store.folder import Store
from rotorwatch.store.imports import ledger
from rotorwatch.store.imports.layers import Effect
from rotorwatch.store.imports.partitions import Partition
from rotorwatch.store.imports.staging import Staged
from rotorwatch.store.results.pipeline_states import Span

# A signal is contradicted when this many of its readings are (six hours' worth), and this share
# of those that came again. A corrected export changes fewer; another turbine's changes most.
_FEWEST_CONTRADICTIONS = 36
_CONTRADICTED_SHARE = 0.25

_HANDOVER = timedelta(days=7)  # the most that lies between an old name's end and a new one's start
_LISTED = 3


def doubts(store: Store, staged: Mapping[Partition, Staged]) -> tuple[str, ...]:
    """A sentence for each sign. Call it before the import is committed."""
    grown: dict[str, list[Span]] = defaultdict(list)
    for partition, each in sorted(staged.items()):
        if partition.series == parts.SCADA and each.refill and each.effect.added:
            grown[partition.turbine].append(each.refill.span)
    held, retired = turbines.holdings(store), turbines.retired(store)
    reach = freshness.reach(store, held)
    known = {name: (h.first, h.last) for name, h in held.items() if name not in reach.strays}
    in_service = {name: span for name, span in known.items() if name not in retired}
    return (
        *_contradictions(staged),
        *(list(_far_off(known, grown)) or _runs_ahead(known, grown)),
        *_successions(
            store, in_service, {name: grown[name] for name in grown.keys() - held}, grown
        ),
        *_returns(store, grown),
        *(
            f"{name} is retired, yet this import brings new rows of it. They are stored, but it "
            "stays off the work list until you run: "
            + command(f"turbines retire {quoted(name)} --undo", store.path)
            for name in sorted(retired.intersection(grown))
        ),
    )


def _contradictions(staged: Mapping[Partition, Staged]) -> Iterator[str]:
    """Month by month, so that one wrong file does not hide among many that came again."""
    found = [
        (partition.turbine, signal)
        for partition, each in staged.items()
        for signal, count in each.effect.contradicted.items()
        if count >= max(_FEWEST_CONTRADICTIONS, _CONTRADICTED_SHARE * each.effect.compared[signal])
    ]
    if found:
        names, signals = (sorted(set(column)) for column in zip(*found, strict=True))
        total = sum((each.effect for s, each in staged.items() if s.turbine in names), Effect())
        yield (
            f"This import contradicts what is stored for {some(names)}: it overwrites "
            f"{counted(total.overwritten, 'value')} in {counted(total.changed, 'row')}, of "
            f"{some(signals, _LISTED)}. Is it another turbine's data, or in another time zone?"
        )


def _far_off(known: Mapping[str, Span], grown: Mapping[str, list[Span]]) -> Iterator[str]:
    """Rows that a long gap parts from the farm's."""
    apart: dict[str, list[Span]] = defaultdict(list)
    if known:
        first, last = whole = _cover(list(known.values()))
        spans = sorted((span, name) for name, found in grown.items() for span in found)
        for (start, end), _ in spans:
            last = max(last, end) if start - last <= FAR else last
        for (start, end), _ in reversed(spans):
            first = min(first, start) if first - end <= FAR else first
        for span, name in spans:
            if span[0] > last or span[1] < first:
                apart[name].append(span)
    if apart:
        start, end = _cover([span for found in apart.values() for span in found])
        yield (
            f"This import has rows of {some(sorted(apart))} dated {day(start)} to {day(end)}, far "
            f"beyond the farm's other data, which runs from {day(whole[0])} to {day(whole[1])}. "
            "Is the year right, and the order of day and month?"
        )


def _runs_ahead(known: Mapping[str, Span], grown: Mapping[str, list[Span]]) -> Iterator[str]:
    """One turbine that goes on far beyond all the others, as under a wrong year."""
    ends = {name: last for name, (_, last) in known.items()}
    for name, spans in grown.items():
        ends[name] = max(spans[-1][1], ends.get(name, spans[-1][1]))
    if len(ends) > 2:
        second, name = sorted(ends, key=ends.__getitem__)[-2:]
        was_ahead = name in known and known[name][1] - ends[second] > FAR
        if name in grown and ends[name] - ends[second] > FAR and not was_ahead:
            yield (
                f"This import takes {name} to {day(ends[name])}, far beyond the farm's other data, "
                f"which ends on {day(ends[second])}. Are its dates right, or are the other "
                "turbines' exports missing?"
            )


def _successions(
    store: Store,
    known: Mapping[str, Span],
    new: Mapping[str, list[Span]],
    grown: Mapping[str, list[Span]],
) -> Iterator[str]:
    """New turbines that take over where known ones stop, as when an export's names change."""
    if not (known and new):
        return
    latest = max(last for _, last in known.values())
    ends = {name: _cover([span, *grown.get(name, ())])[1] for name, span in known.items()}
    others_go_on = max(ends.values()) > latest
    pairs = []
    for name, spans in sorted(new.items()):
        first, last = _cover(spans)
        stopped = [
            old
            for old, end in ends.items()
            if end < last
            and first - end <= _HANDOVER
            and (end - first <= _HANDOVER or (others_go_on and latest >= end >= latest - STALE))
            and (old not in grown or end <= first or last - end > STALE)
        ]
        if stopped := [old for old in stopped if _digits(old) == _digits(name)] or stopped:
            pairs.append((name, stopped, first))
    for name, stopped, first in pairs[:_LISTED]:
        old = quoted(stopped[0]) if len(stopped) == 1 else "OLD"
        yield (
            f"This import brings a new turbine, {name}, from {day(first)}, just as the data of "
            f"{some(stopped, _LISTED)} stops. If it is the same turbine, join them with: "
            + command(f"turbines rename {old} {quoted(name)}", store.path)
        )
    if more := [name for name, _, _ in pairs[_LISTED:]]:
        yield f"The same may hold for {some(more)}."


def _returns(store: Store, grown: Mapping[str, list[Span]]) -> Iterator[str]:
    """Rows of a period that a person has removed."""
    renamed = ledger.old_names(store)
    for removal in ledger.entries(store, "removal", standing=True):
        (name,), start, end = removal.turbines, removal.start, removal.end
        name = renamed.get(name, name)
        if start and end and any(a <= end and start <= b for a, b in grown.get(name, ())):
            yield (
                f"This import brings rows of {name} into the period that was removed on "
                f"{day(removal.time)}, {day(start)} to {day(end)}. Are they the corrected ones?"
            )


def _cover(spans: Sequence[Span]) -> Span:
    return min(first for first, _ in spans), max(last for _, last in spans)


def _digits(name: str) -> list[str]:
    """The number that a name ends in, so that T07 goes with WTG 7."""
    return [digits.lstrip("0") for digits in re.findall(r"\d+", name)[-1:]]
