"""The correlation matrix (§4.2) and the operating states (§7.1) of a turbine's training period."""

from dataclasses import dataclass

import numpy as np

from rotorwatch.monitors.models import History, Model
from rotorwatch.papers.families.classification import correlations, prepared
from rotorwatch.papers.operating_state import states_of

_POINTS = 250  # of each state


@dataclass(frozen=True)
class State:
    """An operating state's share of the rows, its centre, and a sample of its rows by signal."""

    share: float
    centre: dict[str, float]
    sample: dict[str, list[float]]


@dataclass(frozen=True)
class SignalStudy:
    """Pearson's correlation of a model's signals. Only `operating-state` has `states`."""

    signals: list[str]
    correlation: list[list[float]]
    states: list[State]


def study_signals(history: History, model: Model) -> SignalStudy:
    """On the rows that §4.4 keeps."""
    learned, data = model.learned.values, history.data
    roles = ("active", "inputs", "signals", "targets")
    names = list(dict.fromkeys(name for role in roles for name in learned.get(role, ())))
    rows = prepared(data, names)
    states = []
    if active := learned.get("active"):
        values = data.values(active)[rows & history.healthy]
        labels, typical = states_of(model.learned.arrays, values)
        for label in np.unique(labels[typical]):
            own = values[typical & (labels == label)]
            sample = own[:: len(own) // _POINTS + 1].T.tolist()
            centre = dict(zip(active, own.mean(axis=0).tolist(), strict=True))
            share = len(own) / int(typical.sum())
            states.append(State(share, centre, dict(zip(active, sample, strict=True))))
    states.sort(key=lambda state: state.centre.get("power", 0.0))
    return SignalStudy(names, correlations(data.values(names)[rows]).tolist(), states)
