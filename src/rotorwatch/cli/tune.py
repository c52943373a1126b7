"""`tune`."""

import math
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import ClusterOption, FarmOption, TrainUntilOption, farm_folder
from rotorwatch.cli.pages import JsonOption, OutputOption, check_page, print_sections, write_page
from rotorwatch.errors import RotorwatchError


def tune(
    turbines: Annotated[
        list[str],
        typer.Argument(
            metavar="TURBINE...", help="The turbines to study, with their cases pooled."
        ),
    ],
    farm: FarmOption = None,
    train_until: TrainUntilOption = None,
    periods: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A CSV file of start, end, label (healthy or faulty) and perhaps turbine. "
            "Default: plant faults.",
        ),
    ] = None,
    code: Annotated[
        list[int] | None,
        typer.Option(
            min=1, max=4096, metavar="N", help="A code size to try. May be repeated. Default: four."
        ),
    ] = None,
    noise: Annotated[
        list[float] | None,
        typer.Option(
            min=0,
            max=10,
            metavar="LEVEL",
            help="A noise level to try beside 0. May be repeated. Default: 0.2, 0.3 and 0.5.",
        ),
    ] = None,
    seeds: Annotated[
        int, typer.Option(min=1, max=100, metavar="N", help="Networks to average for each design.")
    ] = 2,
    apply: Annotated[
        bool, typer.Option("--apply", help="Write the recommendation to the farm's settings.")
    ] = False,
    output: OutputOption = None,
    as_json: JsonOption = False,
    cluster: ClusterOption = None,
) -> None:
    """Find the deep autoencoder's sizes for some turbines.

    It trains some forty networks a turbine, for encoder, noise and precision-recall curves.
    """
    from rotorwatch.cluster import workers_at
    from rotorwatch.evaluation.studies.renstrom.tuning import Search
    from rotorwatch.evaluation.studies.renstrom.tuning_cases import read_periods
    from rotorwatch.farm import tuning
    from rotorwatch.farm.queries import Store
    from rotorwatch.report.tuning import subtitle, tuning_sections
    from rotorwatch.schema.times import to_utc

    check_page(output)
    if any(map(math.isnan, noise or ())):
        raise RotorwatchError("--noise must be a number from 0 to 10.")
    store = Store(farm_folder(farm))
    store.require()
    first = store.settings().seed
    search = Search(
        range(first, first + seeds),
        code or (),
        noise or Search.noise_levels,
        read_periods(periods) if periods else (),
    )
    until = to_utc(train_until) if train_until else None
    with workers_at(cluster) as workers:
        found = tuning.tune_turbines(store, turbines, until, search, workers)

    sections, advice = tuning_sections(found), found.recommendation()
    if as_json:
        derived = {
            "thresholds": list(map(asdict, found.thresholds())),
            "recommendation": asdict(advice),
        }
        terminal.say_json(asdict(found) | derived, default=datetime.isoformat)
    else:
        print_sections(subtitle(found), sections)
    tell = terminal.tell if as_json else terminal.say
    page = output or store.path / "tuning.html"
    write_page(page, f"Tuning on {found.turbine}", subtitle(found), sections)
    tell(f"\nPage: {page}")
    if apply:
        tuning.apply(store, advice.options)
        tell(f"Written to {store.settings_path}. The next run of {tuning.METHOD} trains anew.")
