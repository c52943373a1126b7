"""Run the deep autoencoder's studies on one of a farm's turbines."""

from datetime import datetime
from typing import Any

import polars as pl

from rotorwatch.detection import pipeline, registry
from rotorwatch.errors import NotMonitorable, RotorwatchError
from rotorwatch.evaluation.studies.renstrom.tuning import Search, tune
from rotorwatch.evaluation.studies.renstrom.tuning_results import Tuning
from rotorwatch.methods.deep_autoencoder import DeepAutoencoder
from rotorwatch.parallel import Workers
from rotorwatch.store import events, scada, settings_file, tracks, turbines
from rotorwatch.store.folder import Store

METHOD = DeepAutoencoder.name


def tune_turbine(
    store: Store, turbine: str, until: datetime | None, search: Search, workers: Workers
) -> Tuning:
    """Study a turbine under the farm's settings, by default over its models' training period."""
    store.require()
    settings, held = store.settings(), turbines.holding(store, turbine)
    options = registry.create(METHOD, settings.methods.get(METHOD)).options
    if options.noise == "masking" and max(search.noise_levels) >= 1:
        raise RotorwatchError("With masking noise, --noise is the share masked: give one under 1.")
    trained = [track.training.until for track in tracks.load(store, turbine=turbine)]
    until = until or next(filter(None, trained), pipeline.default_train_until(held.first, held.end))
    rows, logbook = scada.load(store, held), events.logbook(store, turbine)
    rating = settings.entry(turbine).rated_power_kw
    try:
        history = pipeline.history_of(rows, until, logbook, rating, settings.seed)
        later = rows.filter(pl.col("time") >= until)
        return tune(turbine, history, later, logbook, until, options, search, workers)
    except NotMonitorable as reason:
        raise RotorwatchError(f"Cannot tune on {turbine}: {reason}.") from None


def apply(store: Store, options: dict[str, Any]) -> None:
    """Write the method's options to the settings. The next run trains with them."""
    with store.lock():
        settings_file.update(store.settings_path, ("methods", METHOD), options)
