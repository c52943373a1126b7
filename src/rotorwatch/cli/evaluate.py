"""`evaluate` and `compare`: their options. `evaluating` does the work."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorwatch.cli.options import (
    ClusterOption,
    FarmOption,
    TrainUntilOption,
    reading_options,
)
from rotorwatch.cli.pages import JsonOption, OutputOption
from rotorwatch.errors import RotorwatchError

if TYPE_CHECKING:
    from rotorwatch.farm.api.reading import ReadingOptions

Files = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[FILE]...",
        help="Exports and logbooks, which are read but not imported; or a CARE to Compare folder. "
        "Default: the farm's.",
    ),
]
CostsOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="A CSV file of component, replacement_cost, repair_cost and inspection_cost.",
    ),
]
SeedsOption = Annotated[
    int, typer.Option(min=0, max=100, metavar="N", help="Plant each fault this often; 0 for never.")
]
GrowthOption = Annotated[
    float, typer.Option(metavar="DAYS", help="How long a planted fault grows.")
]
SizeOption = Annotated[float, typer.Option(metavar="K", help="Its final size at rated power.")]
PlantOption = Annotated[
    list[str] | None,
    typer.Option(metavar="SIGNAL", help="A sensor to plant on. May be repeated. Default: six."),
]
CurvesOption = Annotated[
    bool | None,
    typer.Option(
        "--curves/--no-curves",
        help="Also score with tighter and wider limits. Default: yes, unless fleet alone is "
        "scored on a whole record.",
    ),
]
OptionOption = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="A method's option, as preset=paper. May be repeated."),
]
StudyOption = Annotated[
    str | None,
    typer.Option(
        metavar="TURBINE", help="Whose figures a paper's method shows. Default: the first."
    ),
]


@reading_options
def evaluate(
    files: Files = None,
    farm: FarmOption = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="The method to score.")] = "fleet",
    option: OptionOption = None,
    study: StudyOption = None,
    train_until: TrainUntilOption = None,
    costs: CostsOption = None,
    seeds: SeedsOption = 1,
    growth_days: GrowthOption = 60,
    size: SizeOption = 10,
    plant_on: PlantOption = None,
    curves: CurvesOption = None,
    output: OutputOption = None,
    as_json: JsonOption = False,
    cluster: ClusterOption = None,
    *,
    reading: "ReadingOptions",
) -> None:
    """Score a method on the whole record, on planted faults and against the logbook.

    It answers: how small a fault would it catch on these turbines, and at how many needless visits?
    """
    from rotorwatch.cli.evaluating import Request, perform
    from rotorwatch.evaluation.plan import Planting

    planting = Planting(range(seeds), growth_days, size, plant_on or ())
    request = Request(
        files or [], farm, [method], train_until, costs, planting, curves, cluster, reading
    )
    request = replace(request, options=dict(map(_option, option or [])), study=study or "")
    perform(request, "evaluation", output, as_json)


@reading_options
def compare(
    files: Files = None,
    farm: FarmOption = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Repeat it for each method. Default: all, which is slow."
        ),
    ] = None,
    train_until: TrainUntilOption = None,
    costs: CostsOption = None,
    seeds: SeedsOption = 1,
    growth_days: GrowthOption = 60,
    size: SizeOption = 10,
    plant_on: PlantOption = None,
    curves: CurvesOption = None,
    output: OutputOption = None,
    as_json: JsonOption = False,
    cluster: ClusterOption = None,
    *,
    reading: "ReadingOptions",
) -> None:
    """Score several methods side by side, on the same data and the same planted faults."""
    from rotorwatch.cli.evaluating import Request, perform
    from rotorwatch.evaluation.plan import Planting
    from rotorwatch.monitors.registry import METHODS

    names = [name.strip() for given in method or METHODS for name in given.split(",")]
    planting = Planting(range(seeds), growth_days, size, plant_on or ())
    request = Request(
        files or [], farm, names, train_until, costs, planting, curves, cluster, reading
    )
    perform(request, "comparison", output, as_json)


def _option(text: str) -> tuple[str, object]:
    """A value is read as in the settings file, and text needs no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise RotorwatchError(f"--option {text}: write KEY=VALUE, as in --option preset=paper.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value
