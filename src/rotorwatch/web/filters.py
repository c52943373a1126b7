"""What the forms over the work list and the alarms list choose, and the forms themselves."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Annotated, Literal, NamedTuple, get_args

from fastapi import Depends, Query

from rotorwatch.alarms.advice import TurbineStatus
from rotorwatch.alarms.records import Kind, Status
from rotorwatch.farm import selection
from rotorwatch.farm.queries import Filter, Store
from rotorwatch.schema.components import COMPONENTS
from rotorwatch.web.addresses import address
from rotorwatch.web.paging import LAST_OFFSET

A_PAGE = 100

_State = Literal["", "standing", "cleared"]
_STANDING = {"": None, "standing": True, "cleared": False}


class Select(NamedTuple):
    """A drop-down list. `options` are pairs of value and text."""

    label: str
    name: str
    options: list[tuple[str, str]]
    chosen: str


@dataclass(frozen=True)
class Pager:
    """Where a page of alarms is in the whole list, and the addresses that lead on from it."""

    total: int
    offset: int
    newer: str | None
    older: str | None
    download: str


@dataclass(frozen=True)
class _WorkChoice:
    turbine: str = ""
    component: str = ""
    state: _State = ""

    @property
    def narrows(self) -> bool:
        return bool(self.turbine or self.component or self.state)

    def work(self, store: Store, ranking: Sequence[TurbineStatus]) -> list[TurbineStatus]:
        """Every line that matches; with nothing chosen, the turbines that need attention."""
        if not self.narrows:
            return [s for s in ranking if s.advice in ("Replace", "Inspect", "Monitor")]
        part = selection.component_named(self.component)
        return selection.work_list(store, self.turbine or None, part, _STANDING[self.state])

    def selects(self, turbines: Iterable[str]) -> list[Select]:
        states = [("", "Any"), ("standing", "Standing"), ("cleared", "None standing")]
        return [
            select("turbine", turbines, self.turbine),
            _worded("component", COMPONENTS, self.component),
            Select("Alarm", "state", states, self.state),
        ]


@dataclass(frozen=True)
class _AlarmChoice:
    state: _State = ""
    status: str = ""
    turbine: str = ""
    component: str = ""
    kind: str = ""
    method: str = ""
    offset: Annotated[int, Query(ge=0, le=LAST_OFFSET)] = 0
    format: Literal["html", "csv"] = "html"

    @property
    def filter(self) -> Filter:
        return Filter(
            turbine=self.turbine or None,
            method=self.method or None,
            component=self.component or None,
            kind=self.kind or None,
            status=self.status or None,
            standing=_STANDING[self.state],
        )

    def selects(self, turbines: Iterable[str], methods: Iterable[str]) -> list[Select]:
        return [
            _worded("state", ["standing", "cleared"], self.state),
            _worded("status", get_args(Status), self.status),
            select("turbine", turbines, self.turbine),
            _worded("component", COMPONENTS, self.component),
            _worded("kind", get_args(Kind), self.kind),
            select("method", methods, self.method),
        ]

    def pager(self, path: str, total: int, **kept: str) -> Pager:
        """The links to the list at `path`, which keep the choice and any more that is `kept`."""
        chosen = asdict(self) | kept | {"offset": None, "format": None}

        def link(**changed: object) -> str:
            return address(path, **chosen | changed)

        return Pager(
            total,
            self.offset,
            newer=link(offset=max(self.offset - A_PAGE, 0)) if self.offset else None,
            older=link(offset=self.offset + A_PAGE) if self.offset + A_PAGE < total else None,
            download=link(format="csv"),
        )


WorkChoice = Annotated[_WorkChoice, Depends()]
AlarmChoice = Annotated[_AlarmChoice, Depends()]


def select(name: str, values: Iterable[str], chosen: str) -> Select:
    """A choice among names that are shown as they are."""
    return Select(name.capitalize(), name, [("", "Any"), *((v, v) for v in values)], chosen)


def _worded(name: str, values: Iterable[str], chosen: str) -> Select:
    options = [(value, value.replace("_", " ").capitalize()) for value in values]
    return Select(name.capitalize(), name, [("", "Any"), *options], chosen)
