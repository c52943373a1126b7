"""One list from several farms, which a farm that cannot be read does not stop."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from rotorwatch.alarms.advice import TurbineStatus, rank_key
from rotorwatch.alarms.records import Alarm
from rotorwatch.errors import RotorwatchError

log = logging.getLogger(__name__)

S = TypeVar("S")
T = TypeVar("T")


@dataclass(frozen=True)
class Listing(Generic[T]):
    """`lines` are pairs of a farm's name and an item. `problems` say why a farm is left out."""

    lines: list[tuple[str, T]]
    problems: dict[str, str]


def gather(farms: Mapping[str, S], read: Callable[[S], Iterable[T]]) -> Listing[T]:
    """What each farm has, one farm after another."""
    found: Listing[T] = Listing([], {})
    for name, farm in farms.items():
        try:
            found.lines.extend([(name, item) for item in read(farm)])
        except (RotorwatchError, OSError) as error:
            found.problems[name] = str(error)
        except Exception as error:
            log.warning("Reading %s failed:", name, exc_info=True)
            found.problems[name] = f"rotorwatch itself failed with {type(error).__name__}: {error}"
    return found


def by_urgency(found: Listing[TurbineStatus]) -> Listing[TurbineStatus]:
    """The turbines in the order that one farm's would have."""
    return replace(found, lines=sorted(found.lines, key=lambda line: rank_key(line[1])))


def by_time(found: Listing[Alarm]) -> Listing[Alarm]:
    """The alarms in the order they were raised."""
    return replace(found, lines=sorted(found.lines, key=lambda line: line[1].raised))
