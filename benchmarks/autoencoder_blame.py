"""How often each explanation names the component on which heat was planted, on EDP.

    python -m benchmarks.autoencoder_blame [--days 5]

Each case is one day of production with a step on one sensor, or on its whole part. An explanation
names the component of the signal whose mean over the day is largest, in that signal's healthy
spread. The models are those that `benchmarks.detection` keeps.
"""

import argparse
from collections import defaultdict
from datetime import timedelta
from itertools import product

import numpy as np
import polars as pl

from benchmarks.detection import trained
from benchmarks.detection_data import FIRST_SEED, TRAIN_UNTIL, load_edp
from rotorwatch.detection.detector import engine_of
from rotorwatch.evaluation.planting import USUAL_SENSORS, PlantedFault, plant
from rotorwatch.quality import features
from rotorwatch.quality.screening import screen
from rotorwatch.signals.glossary import describe

SIZES = (5, 10, 15)
DAY = timedelta(days=1)


def hourly(rows, names):
    encoded = pl.DataFrame(features.encode(rows.select(names).to_numpy(), names), orient="row")
    return encoded.group_by(rows["time"].dt.truncate("1h")).mean().drop("time").to_numpy()


def explanations(autoencoder, rows):
    """Each way's numbers, as rows by signals."""
    errors, names = autoencoder.errors(rows), autoencoder.inputs.signals
    rebuilt = rows - errors @ np.linalg.inv(autoencoder.to_network)
    whitened = autoencoder.metric.apply(errors) * autoencoder.inputs.units
    return {
        "plain error": features.difference(rows, rebuilt, names),
        "whitened error": features.difference(rows, rows - whitened, names),
        "sparse explanation": autoencoder.explain(rows),
    }


def cases(detector, turbine, scada, days, rng):
    """For each case its size, whether it spreads, and which ways were right."""
    model = engine_of(detector).models[turbine]
    autoencoder = engine_of(detector).recipe.restore(model)
    names = autoencoder.inputs.signals
    data = screen(scada, model.facts)
    usable = data.frame.filter(data.producing).select("time", *names).drop_nulls()
    healthy = hourly(usable.filter(pl.col("time") < TRAIN_UNTIL).tail(6000), names)
    spreads = {way: v.std(axis=0) for way, v in explanations(autoencoder, healthy).items()}
    spreads["sparse explanation"] = autoencoder.inputs.signal_units
    later = usable.filter(pl.col("time") >= TRAIN_UNTIL)
    for signal, size, spreading, _ in product(USUAL_SENSORS, SIZES, (False, True), range(days)):
        rows = later.slice(rng.integers(later.height - 144), 144)
        start = rows["time"][0]
        fault = PlantedFault(turbine, signal, start - 2 * DAY, start - DAY, size, spreading)
        found = explanations(
            autoencoder, hourly(plant(rows, fault, model.facts.rated_power), names)
        )
        named = {w: names[np.abs(v.mean(axis=0) / spreads[w]).argmax()] for w, v in found.items()}
        yield (
            size,
            spreading,
            {w: describe(n).component == fault.component for w, n in named.items()},
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=5, help="for each sensor, size and turbine")
    days, edp = parser.parse_args().days, load_edp()
    for method in ("deep-autoencoder", "wide-autoencoder"):
        detector, _ = trained(method, edp, retrain=False)
        rng, table = np.random.default_rng(FIRST_SEED), defaultdict(lambda: defaultdict(list))
        for turbine, scada in edp.turbines.items():
            for size, spreading, verdicts in cases(detector, turbine, scada, days, rng):
                for way, right in verdicts.items():
                    for group in (f"{size} K", "whole part" if spreading else "one sensor", "all"):
                        table[way][group].append(right)
        groups = [*(f"{size} K" for size in SIZES), "one sensor", "whole part", "all"]
        print(f"\n{method}, {len(table['plain error']['all'])} planted cases")
        print(f"| | {' | '.join(groups)} |")
        for way, results in table.items():
            print(f"| {way} | {' | '.join(f'{np.mean(results[g]):.0%}' for g in groups)} |")


if __name__ == "__main__":
    main()
