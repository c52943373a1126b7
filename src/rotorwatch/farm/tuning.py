"""Run the deep autoencoder's studies on some of a farm's turbines."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import polars as pl

from rotorwatch.errors import NotMonitorable, RotorwatchError
from rotorwatch.evaluation.studies.renstrom.tuning import Search, Subject, tune
from rotorwatch.evaluation.studies.renstrom.tuning_results import Tuning
from rotorwatch.monitors import pipeline, registry
from rotorwatch.papers.deep_autoencoder import DeepAutoencoder
from rotorwatch.parallel import Workers
from rotorwatch.store import settings_file
from rotorwatch.store.data import events, scada, turbines
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states

METHOD = DeepAutoencoder.name


def tune_turbines(
    store: Store, names: Sequence[str], until: datetime | None, search: Search, workers: Workers
) -> Tuning:
    """Study turbines under the farm's settings, by default over their models' training periods."""
    store.require()
    settings = store.settings()
    options = registry.create(METHOD, settings.methods.get(METHOD)).options
    if options.noise == "masking" and max(search.noise_levels) >= 1:
        raise RotorwatchError("With masking noise, --noise is the share masked: give one under 1.")
    if strangers := sorted({period.turbine for period in search.periods} - {"", *names}):
        raise RotorwatchError(
            f"The periods name {strangers[0]}, which is not studied. Add it, or remove them."
        )
    subjects, ends = [], []
    for name in dict.fromkeys(names):
        held, entry = turbines.holding(store, name), settings.entry(name)
        trained = [state.training.until for state in pipeline_states.load(store, turbine=name)]
        usual = next(filter(None, trained), pipeline.default_train_until(held.first, held.end))
        ends.append(end := until or usual)
        rows, logbook = scada.load(store, held), events.logbook(store, name)
        try:
            history = pipeline.history_of(rows, end, logbook, entry.rated_power_kw, settings.seed)
            later = rows.filter(pl.col("time") >= end)
            subjects.append(Subject.of(name, history, later, logbook, end, options, search))
        except NotMonitorable as reason:
            raise RotorwatchError(f"Cannot tune on {name}: {reason}.") from None
    return tune(subjects, max(ends), options, search, workers)


def apply(store: Store, options: dict[str, Any]) -> None:
    """Write the method's options to the settings. The next run trains with them."""
    with store.lock():
        settings_file.update(store.settings_path, ("methods", METHOD), options)
