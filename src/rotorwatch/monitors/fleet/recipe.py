"""The steps of the fleet method that take one turbine at a time."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np
import polars as pl
from pydantic import Field

from rotorwatch.errors import NotMonitorable
from rotorwatch.monitors.fleet import aggregates, format1
from rotorwatch.monitors.fleet.channels import POWER
from rotorwatch.monitors.fleet.monitor import FleetMonitor
from rotorwatch.monitors.fleet.reporting.plotting import expected_rows
from rotorwatch.monitors.models import History, Learned, Model
from rotorwatch.monitors.recipe import Latest, Recipe
from rotorwatch.quality.facts import Facts, learn_facts
from rotorwatch.quality.screening import Screened
from rotorwatch.schema.arrays import column
from rotorwatch.schema.settings import Section, Turbine
from rotorwatch.schema.times import DAY, midnight

_FACT_SIGNALS = ("power", "wind_speed", "pitch_angle", "rotor_speed", "generator_speed")
_FACT_DAYS = (2, 8, 32, 128)  # after so many days of production, the checks' facts are relearned
_FEWEST_DAYS = 14
_LARGEST_GROUP = 128


class FleetOptions(Section):
    """`units` is the number of random tanh features."""

    units: int = Field(default=128, ge=1, le=4000)


class Fleet(Recipe[FleetOptions]):
    """Each temperature and the power against what load, weather and the other turbines predict.

    Like turbines are judged together, by its monitor, and that is also where they learn. So a
    model holds only what measuring needs, and the aggregates of a training period if there is one.
    """

    name = "fleet"
    Options = FleetOptions
    Monitor = FleetMonitor
    first_signals = _FACT_SIGNALS

    @property
    def warm_up(self) -> timedelta:
        return timedelta(days=7)  # sixteen times the longest thermal memory

    def groups(
        self, models: Mapping[str, Model], register: Mapping[str, Turbine]
    ) -> list[list[str]]:
        """One type and site each, and no more than memory allows.

        A large one is split by the order in which its turbines came, so a newcomer moves no other.
        """
        groups: dict[tuple[str, str, bool], list[str]] = defaultdict(list)
        for name in sorted(models, key=lambda name: (models[name].trained_from, name)):
            entry = register.get(name, Turbine())
            groups[*entry.group, format1.is_format_1(models[name])].append(name)
        return [
            names[first : first + _LARGEST_GROUP]
            for names in groups.values()
            for first in range(0, len(names), _LARGEST_GROUP)
        ]

    def begin(self, scada: pl.DataFrame, rated_power_kw: float | None, seed: int) -> Model:
        days = (
            scada.filter(pl.Series(column(scada, "power") > 0))["time"]
            .dt.truncate("1d")
            .unique()
            .sort()
        )
        if days.is_empty():
            raise NotMonitorable(
                "no power signal with any production; if a column holds the power, name it with "
                "--map COLUMN=power"
            )
        # Each stage's facts come from the days before it, but the first's from its own two.
        ends = [days[count - 1] + DAY for count in _FACT_DAYS if count < len(days)] or [
            days[-1] + DAY
        ]
        stages = [scada.filter(pl.col("time") < end) for end in ends]
        facts: list[Facts] = [learn_facts(rows, rated_power_kw) for rows in stages]
        earlier: tuple[tuple[datetime, Facts], ...] = tuple(zip(ends[1:], facts, strict=False))
        settled = ends[-1].isoformat() if len(ends) == len(_FACT_DAYS) else None
        values = {"speed": _speed_signal(stages[0]), "seed": seed, "settled": settled}
        start, options = scada["time"][0], self.options.model_dump(mode="json")
        learned = Learned((), {}, values)
        return Model(self.name, options, start, midnight(start), facts[-1], learned, earlier)

    def fit(self, history: History) -> Learned:
        """Keep the training period's aggregates and logbook."""
        data, speed = history.data, _speed_signal(history.data.frame)
        found, names = aggregates.measure(data, speed)
        readings = np.column_stack([found.heat, found.curve[:, 0]])
        days = [len(np.unique(found.day[np.isfinite(values)])) for values in readings.T]
        if max(days) < _FEWEST_DAYS:
            raise NotMonitorable(
                "neither a temperature nor the wind speed has two weeks of readings in production"
            )
        logbook = history.logbook.select(
            "component",
            pl.col("time").dt.epoch("s"),
            pl.col("end").dt.epoch("s"),
            "failure",
            "repair",
        )
        values = {
            "speed": speed,
            "seed": history.seed,
            "logbook": [list(row) for row in logbook.rows()],
        }
        arrays = {f"cells.{name}": array for name, array in vars(found).items()}
        return Learned((*names, POWER), arrays, values, _notes(data))

    def measure(self, model: Model, data: Screened) -> pl.DataFrame:
        if format1.is_format_1(model):
            return format1.measure(model, data)
        found, names = aggregates.measure(data, model.learned.values["speed"])
        return found.to_frame(names)

    def shown(self, model: Model, data: Screened, latest: Latest) -> pl.DataFrame | None:
        found = latest()
        return None if found is None else expected_rows(model, data, *found)


def _speed_signal(rows: pl.DataFrame) -> str:
    rotor, generator = (np.isfinite(column(rows, name)).sum() for name in _FACT_SIGNALS[-2:])
    return "generator_speed" if rotor < 0.6 * generator else "rotor_speed"


def _notes(data: Screened) -> tuple[str, ...]:
    weeks = data.frame.height * data.facts.step / timedelta(weeks=1)
    return (f"trained on only {weeks:.0f} weeks, so wider limits",) if weeks < 39 else ()
