"""The turbines ranked by urgency, from the database alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from rotorwatch.alarms.advice import STALE, TurbineStatus, rank, turbine_status
from rotorwatch.alarms.records import Alarm, Watch
from rotorwatch.phrases import day
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.data import freshness, turbines
from rotorwatch.store.data.tags import Tags
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states
from rotorwatch.store.results.pipeline_states import PipelineState


def work_list(
    store: Store, turbine: str | None = None, *, with_alarms: bool = True
) -> list[TurbineStatus]:
    """Every turbine in service, the most urgent first; or just the one named.

    Without alarms, it says only what is watched.
    """
    held = turbines.holdings(store)
    reach, retired, tags = freshness.reach(store, held), turbines.retired(store), Tags(store)
    by_turbine: dict[str, list[PipelineState]] = defaultdict(list)
    for state in pipeline_states.load(store, turbine=turbine):
        by_turbine[state.turbine].append(state)
    alarms: dict[str, list[Alarm]] = defaultdict(list)
    for stored in alarm_table.find(store, alarm_table.Filter(turbine=turbine, standing=True)):
        alarms[stored.alarm.turbine].append(stored.alarm)

    def status(holding: Holding) -> TurbineStatus:
        name, farm_until = holding.name, reach.latest
        watches = _watches(holding, by_turbine[name])
        if name in retired:
            watches, farm_until = _unwatched(watches, "retired"), None
        elif name in reach.strays:
            reason = f"its data runs to {day(holding.last)}, far beyond the other turbines'"
            watches = _unwatched(watches, f"{reason}; check its dates, and their exports")
        standing = alarms[name] if with_alarms else []
        line = turbine_status(name, watches, standing, holding.last, farm_until)
        parts = tuple(replace(p, reason=tags.put_in(p.reason, *standing)) for p in line.components)
        return replace(line, reason=tags.put_in(line.reason, *standing), components=parts)

    names = held.keys() - retired if turbine is None else held.keys() & {turbine}
    return rank(status(held[name]) for name in names)


def _unwatched(watches: Sequence[Watch], reason: str) -> list[Watch]:
    components = [watch.component for watch in watches] or [""]
    return [Watch(component, "not_monitored", reason) for component in components]


def _watches(holding: Holding, found: list[PipelineState]) -> list[Watch]:
    # A method that has no model here must not speak for a turbine that another one watches.
    speaking = [state for state in found if state.training.model] or found[:1]
    watches = []
    for state in speaking:
        if state.now and holding.last - state.now > STALE:
            reason = f"data after {day(state.now)} is imported but not scored yet"
            watches += [
                replace(watch, state="not_monitored", reason=reason, level=None)
                for watch in state.watches
            ]
        elif state.training.model:
            watches += state.watches
        else:
            watches.append(Watch("", "not_monitored", state.training.reason))
    return watches
