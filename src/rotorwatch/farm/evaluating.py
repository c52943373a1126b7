"""Evaluate methods on a farm folder or on files. Nothing is imported, and no model is stored."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import mode
from typing import Any

import polars as pl

from rotorwatch.detection import registry
from rotorwatch.detection.engine import Engine
from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation.trial import OnDemand, Turbines
from rotorwatch.parallel import Workers
from rotorwatch.readers import tables
from rotorwatch.readers.frames import by_turbine
from rotorwatch.settings import Settings
from rotorwatch.signals.tables import LOGBOOK
from rotorwatch.store import events, models, scada, tracks, turbines
from rotorwatch.store.folder import Store

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Source:
    """What is evaluated on. `store` is the farm if the SCADA data is the farm's own."""

    turbines: Turbines
    logbook: pl.DataFrame
    settings: Settings
    store: Store | None = None

    @property
    def train_until(self) -> datetime | None:
        """Where the training period of most of the farm's models ends, if it has any."""
        if self.store is None:
            return None
        ends = [
            track.training.until
            for method in list(tracks.methods(self.store))[:1]
            for track in tracks.load(self.store, method)
            if track.training.model and track.training.until
        ]
        return mode(ends) if ends else None

    def engine(self, method: str, until: datetime | None, workers: Workers) -> Engine:
        """The method under the farm's settings, with the farm's models if they fit `until`."""
        engine = new_engine(method, self.settings, workers)
        if self.store and until:
            options = engine.recipe.options.model_dump(mode="json")
            stored = {name: models.read(self.store, method, name) for name in self.turbines}
            fitting = {
                name: model
                for name, model in stored.items()
                if model and (model.trained_until, model.options) == (until, options)
            }
            if len(fitting) == len(stored):
                engine.models = fitting
        return engine


def new_engine(method: str, settings: Settings, workers: Workers) -> Engine:
    """An untrained method that works as it would in a farm with these settings."""
    recipe = registry.create(method, settings.methods.get(method))
    return Engine(recipe, settings.detection, settings.seed, settings.turbines, workers)


def open_source(store: Store | None, files: Sequence[str], reading: Mapping[str, Any]) -> Source:
    """The files' SCADA data, or else the farm's. A logbook among the files adds to the farm's."""
    settings, logbook = Settings(), pl.DataFrame(schema=LOGBOOK)
    if store:
        store.require()
        settings, logbook = store.settings(), events.logbook(store)
    if files:
        options = settings.reading_with(reading, store.path if store else None)
        records = tables.read(files, options, settings.limits)
        logbook = pl.concat([logbook, records.logbook]).sort("turbine", "time", maintain_order=True)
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
