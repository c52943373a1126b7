"""How much of each turbine's record there is, and how much of it could be used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rotorwatch.alarms.entries import LeftOut
from rotorwatch.quality.screening import UNUSABLE
from rotorwatch.store.data import turbines
from rotorwatch.store.data.turbines import Holding
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states
from rotorwatch.store.results.pipeline_states import PipelineState, Training


@dataclass(frozen=True)
class Coverage:
    """One turbine's record, and the lead method's training.

    The shares are of the time from its first row to its last, and None before it is scored.
    """

    holding: Holding
    training: Training
    usable: float | None = None
    producing: float | None = None
    curtailed: float | None = None


def coverage(store: Store, turbine: str | None = None) -> list[Coverage]:
    """Every turbine's coverage in order of name, or just the one named."""
    return coverage_of(
        turbines.holdings(store, turbine), pipeline_states.load(store, turbine=turbine)
    )


def left_out(found: Sequence[PipelineState]) -> list[LeftOut]:
    """The periods that are not learned from: those that last, then the latest."""
    periods = [period for state in found for period in state.left_out]
    return sorted(periods, key=lambda p: (p.end is None, p.end or p.start), reverse=True)


def coverage_of(held: Mapping[str, Holding], found: Sequence[PipelineState]) -> list[Coverage]:
    """The coverage of those turbines, from tracks that have the lead method's first."""
    lead = {state.turbine: state for state in reversed(found)}
    rows = []
    for name, holding in held.items():
        state = lead.get(name)
        if state is None or not (total := sum(state.hours.values())):
            rows.append(Coverage(holding, state.training if state else Training()))
            continue
        share = {check: hours / total for check, hours in state.hours.items()}
        usable = max(1 - sum(share.get(check, 0.0) for check in UNUSABLE), 0.0)
        producing, curtailed = share.get("producing", 0.0), share.get("curtailed", 0.0)
        rows.append(Coverage(holding, state.training, usable, producing, curtailed))
    return rows
