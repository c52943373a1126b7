"""Evaluate methods on a farm folder or on files. Nothing is imported, and no model is stored."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from statistics import mode
from typing import Any

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.bench import own_dates
from rotorwatch.evaluation.plan import OnDemand, Turbines
from rotorwatch.monitors import registry
from rotorwatch.monitors.engine import Engine
from rotorwatch.monitors.models import Model
from rotorwatch.monitors.teachers import choose_teachers
from rotorwatch.parallel import Workers
from rotorwatch.readers import tables
from rotorwatch.readers.frames import by_turbine
from rotorwatch.schema.settings import Settings
from rotorwatch.schema.tables import LOGBOOK
from rotorwatch.store.data import events, scada, turbines
from rotorwatch.store.folder import Store
from rotorwatch.store.results import models, pipeline_states

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Source:
    """What is evaluated on. `store` is the farm if the SCADA data is the farm's own."""

    turbines: Turbines
    logbook: pl.DataFrame
    settings: Settings
    store: Store | None = None

    def train_until(self, methods: Sequence[str]) -> datetime | None:
        """Where training ends on most of the farm's turbines, if these methods have a period."""
        if self.store is None:
            return None
        own = own_dates(self.settings.turbines)
        lead = list(pipeline_states.methods(self.store))[:1]
        # Where the default method keeps learning, the others still have periods.
        for method in lead if registry.DEFAULT in methods else [*lead, *methods]:
            ends = [
                state.training.until
                for state in pipeline_states.load(self.store, method)
                if state.training.model and state.training.until and state.turbine not in own
            ]
            if ends:
                return mode(ends)
        return None

    def engine(self, method: str, until: datetime | None, workers: Workers) -> Engine:
        """The method under the farm's settings, with the farm's models if they fit."""
        engine = new_engine(method, self.settings, workers)
        # The default method learns in no time.
        if self.store and until and method != registry.DEFAULT:
            present = engine.recipe.options.model_dump(mode="json")
            former = registry.former_options(method, self.settings.methods.get(method))
            for options in filter(None, (present, former)):
                if found := self._stored(self.store, method, options, until):
                    return replace(engine, recipe=registry.create(method, options), models=found)
        return engine

    def _stored(
        self, store: Store, method: str, options: dict[str, Any], until: datetime
    ) -> dict[str, Model]:
        """Every turbine's model, if each has one from these options, seed, period and logbook."""
        settings, own = self.settings, own_dates(self.settings.turbines)
        register = {name: settings.entry(name) for name in self.turbines}
        bases = {
            state.turbine: state.training.basis for state in pipeline_states.load(store, method)
        }
        changes, found = pipeline_states.changes(store, "train", method), {}
        for name, entry in register.items():
            end = own.get(name, until)
            count = options.get("teachers", 0)
            sources = [name, *choose_teachers(name, register, self.logbook, end, count)]
            before = self.logbook.filter(pl.col("time") < end)
            entries = [row for n in sources for row in before.filter(turbine=n).rows(named=True)]
            basis = pipeline_states.fingerprint(
                options, end, settings.seed, entry.rated_power_kw, entries
            )
            changed = any(first < end for n in sources for first, _ in changes.get(n, ()))
            model = models.read(store, method, name)
            if model is None or changed or bases.get(name) != basis:
                return {}
            found[name] = model
        return found


def new_engine(method: str, settings: Settings, workers: Workers) -> Engine:
    """An untrained method that works as it would in a farm with these settings."""
    recipe = registry.create(method, settings.methods.get(method))
    return Engine(recipe, settings.detection, settings.seed, settings.turbines, workers)


def with_options(settings: Settings, method: str, options: Mapping[str, Any]) -> Settings:
    """The settings with some more options for one method."""
    methods = settings.methods | {method: settings.methods.get(method, {}) | dict(options)}
    return settings.model_copy(update={"methods": methods})


def open_source(store: Store | None, files: Sequence[str], reading: Mapping[str, Any]) -> Source:
    """The files' SCADA data, or else the farm's. A logbook among the files adds to the farm's."""
    settings, logbook = Settings(), pl.DataFrame(schema=LOGBOOK)
    if store:
        store.require()
        settings, logbook = store.settings(), events.logbook(store)
    if files:
        options = settings.reading_with(reading, store.path if store else None)
        records = tables.read(files, options, settings.limits)
        new = records.logbook.join(
            logbook, on=["turbine", "time", "component"], how="anti", maintain_order="left"
        )
        logbook = pl.concat([logbook, new]).sort("turbine", "time", maintain_order=True)
        if records.scada.height:
            return _checked(Source(by_turbine(records.scada), logbook, settings))
    if store is None or not (held := turbines.holdings(store)):
        raise RotorwatchError(
            "There is no SCADA data to evaluate on. Name some exports, or a farm that has data "
            "with --farm DIR."
        )
    on_demand = OnDemand(list(held), lambda name: scada.load(store, held[name]))
    return _checked(Source(on_demand, logbook, settings, store))


def _checked(source: Source) -> Source:
    if strangers := sorted(set(source.logbook["turbine"]) - set(source.turbines)):
        log.warning(
            "The logbook's entries for %s are left out: there is no SCADA data under that name.",
            ", ".join(strangers[:10]),
        )
    return source
