"""What judging works on: the state it carries along, and the days it goes through."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import numpy as np

from rotorwatch.methods.fleet.baselines import Rebase
from rotorwatch.methods.fleet.calibration import Calibration, Residuals
from rotorwatch.methods.fleet.evidence import Evidence
from rotorwatch.methods.fleet.tracking import Tracker
from rotorwatch.signals.arrays import Floats, Mask


@dataclass
class State:
    """What judging carries from day to day, and so what a checkpoint holds."""

    calibration: Calibration
    rebases: list[Rebase]
    rise: Tracker
    fall: Tracker
    measured_until: Floats

    def to_json(self) -> dict[str, Any]:
        return {
            "calibration": {name: v.tolist() for name, v in vars(self.calibration).items()},
            "rebases": [asdict(r) | {"repaired": r.repaired.isoformat()} for r in self.rebases],
            "rise": self.rise.to_json(),
            "fall": self.fall.to_json(),
            "measured_until": self.measured_until.tolist(),
        }

    @classmethod
    def from_json(cls, state: dict[str, Any]) -> "State":
        return cls(
            Calibration(**{name: np.array(v) for name, v in state["calibration"].items()}),
            [
                Rebase(**r | {"repaired": datetime.fromisoformat(r["repaired"])})
                for r in state["rebases"]
            ],
            Tracker.from_json(state["rise"]),
            Tracker.from_json(state["fall"]),
            np.array(state["measured_until"]),
        )


@dataclass(frozen=True)
class Scored:
    """Everything about the days that does not depend on the trackers."""

    evidence: Evidence
    residuals: Residuals
    views: Floats
    spreads: Floats
    learning: Mask
    unfamiliar: Floats
