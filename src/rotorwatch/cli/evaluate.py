"""`evaluate` and `compare`."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import (
    ClusterOption,
    FarmOption,
    TrainUntilOption,
    farm_folder,
    reading_options,
)
from rotorwatch.cli.pages import JsonOption, OutputOption, check_page, print_sections, write_page
from rotorwatch.errors import RotorwatchError
from rotorwatch.phrases import some

if TYPE_CHECKING:
    from rotorwatch.report.page import Section
    from rotorwatch.settings import Settings
    from rotorwatch.store.folder import Store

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


@dataclass(frozen=True)
class _Request:
    files: Sequence[str]
    farm: Path | None
    methods: Sequence[str]
    train_until: str | None
    costs: Path | None
    planting: Mapping[str, Any]
    curves: bool | None
    cluster: str | None
    reading: Mapping[str, Any]
    options: Mapping[str, Any] = field(default_factory=dict)  # of the only method
    study: str | None = None  # the turbine for the paper's figures; "" for the first


@dataclass(frozen=True)
class _Answer:
    """`results` has one JSON object a method, and `failed` the reason for each other method."""

    subtitle: str
    sections: "list[Section]"
    results: list[dict[str, Any]]
    failed: dict[str, str]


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
    reading: dict[str, Any],
) -> None:
    """Score a method on the whole record, on planted faults and against the logbook.

    It answers: how small a fault would it catch on these turbines, and at how many needless visits?
    """
    planting = _planting(seeds, growth_days, size, plant_on)
    request = _Request(
        files or [], farm, [method], train_until, costs, planting, curves, cluster, reading
    )
    request = replace(request, options=dict(map(_option, option or [])), study=study or "")
    _perform(request, "evaluation", output, as_json)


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
    reading: dict[str, Any],
) -> None:
    """Score several methods side by side, on the same data and the same planted faults."""
    from rotorwatch.detection.registry import METHODS

    names = [name.strip() for given in method or METHODS for name in given.split(",")]
    planting = _planting(seeds, growth_days, size, plant_on)
    request = _Request(
        files or [], farm, names, train_until, costs, planting, curves, cluster, reading
    )
    _perform(request, "comparison", output, as_json)


def _planting(seeds: int, days: float, size: float, signals: list[str] | None) -> dict[str, Any]:
    return {"seeds": range(seeds), "growth_days": days, "size_k": size, "signals": signals or ()}


def _option(text: str) -> tuple[str, Any]:
    """A value is read as in the settings file, and text needs no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise RotorwatchError(f"--option {text}: write KEY=VALUE, as in --option preset=paper.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def _perform(request: _Request, what: str, output: Path | None, as_json: bool) -> None:
    from rotorwatch.detection import registry
    from rotorwatch.evaluation.care_folder import care_farms
    from rotorwatch.store.folder import Store

    # Refuse what can be refused before the minutes of training.
    for name in request.methods:
        registry.create(name, request.options)
    check_page(output)
    store = Store(farm_folder(request.farm)) if request.farm or not request.files else None
    is_care = len(request.files) == 1 and care_farms(Path(request.files[0]))
    answer = _on_care(request, store) if is_care else _on_scada(request, store)

    if as_json:
        compared = {"evaluations": answer.results, "failed": answer.failed}
        terminal.say(json.dumps(compared if what == "comparison" else answer.results[0], indent=1))
    else:
        print_sections(answer.subtitle, answer.sections)
    if page := output or (store and store.path / f"{what}.html"):
        title = f"{what.capitalize()} of {', '.join(r['method'] for r in answer.results)}"
        write_page(page, title, answer.subtitle, answer.sections)
        (terminal.tell if as_json else terminal.say)(f"\nPage: {page}")


def _on_scada(request: _Request, store: "Store | None") -> _Answer:
    from rotorwatch.cluster import workers_at
    from rotorwatch.evaluation import json_form, tables
    from rotorwatch.evaluation.bench import Bench
    from rotorwatch.evaluation.costs import read_costs
    from rotorwatch.evaluation.plan import Planting
    from rotorwatch.evaluation.studies.turbine import study_turbine
    from rotorwatch.farm.evaluating import open_source
    from rotorwatch.report.comparison import comparison_sections
    from rotorwatch.report.studies import turbine_sections
    from rotorwatch.signals.times import to_utc

    planting = Planting(**request.planting)
    costs = read_costs(request.costs) if request.costs else None
    chosen = to_utc(request.train_until) if request.train_until else None
    with workers_at(request.cluster) as workers:
        source = open_source(store, request.files, request.reading)
        source = replace(source, settings=_settings(source.settings, request))
        if request.study and request.study not in list(source.turbines):
            known = some(list(source.turbines))
            raise RotorwatchError(
                f"There is no turbine '{request.study}' to study. Choose {known}."
            )
        until = chosen or source.train_until(request.methods)
        engines = [source.engine(m, until, workers) for m in dict.fromkeys(request.methods)]
        bench = Bench.of(source.turbines, engines, until, source.logbook, planting)
        slow = not bench.dated and all(engine.keeps_learning for engine in engines)
        result = bench.compare(
            engines, costs, not slow if request.curves is None else request.curves
        )
        study = None if request.study is None else study_turbine(engines[0], bench, request.study)
    sections = comparison_sections(result)
    results = [json_form.as_json(evaluation) for evaluation in result.evaluations]
    if study:
        sections += turbine_sections(study)
        results[0]["study"] = study.as_json()
    return _Answer(tables.setting(result.evaluations), sections, results, result.failed)


def _settings(settings: "Settings", request: _Request) -> "Settings":
    from rotorwatch.farm.evaluating import with_options

    return with_options(settings, request.methods[0], request.options)


def _on_care(request: _Request, store: "Store | None") -> _Answer:
    from rotorwatch.cluster import workers_at
    from rotorwatch.evaluation.care_folder import run_care
    from rotorwatch.farm.evaluating import new_engine
    from rotorwatch.report.comparison import care_sections
    from rotorwatch.settings import Settings

    if request.train_until or request.costs or request.reading:
        raise RotorwatchError(
            "A CARE to Compare folder has its own layout, training rows and score. Leave out "
            "--train-until, --costs and the reading options."
        )
    folder, settings = (
        Path(request.files[0]),
        _settings(store.settings() if store else Settings(), request),
    )
    results, failed = [], {}
    with workers_at(request.cluster) as workers:
        for method in dict.fromkeys(request.methods):
            try:
                results.append(run_care(folder, partial(new_engine, method, settings, workers)))
            except RotorwatchError as error:
                failed[method] = str(error)
    if not results:
        raise RotorwatchError(next(iter(failed.values())))
    subtitle = f"CARE to Compare: {len(results[0].library.events)} events in {folder}."
    return _Answer(subtitle, care_sections(results, failed), list(map(asdict, results)), failed)
