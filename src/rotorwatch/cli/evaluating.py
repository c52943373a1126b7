"""What `evaluate` and `compare` do, on SCADA data or on a CARE to Compare folder."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path

from rotorwatch.cli import terminal
from rotorwatch.cli.options import farm_folder
from rotorwatch.cli.pages import check_page, print_sections, write_page
from rotorwatch.cluster import workers_at
from rotorwatch.errors import RotorwatchError
from rotorwatch.evaluation import json_form, tables
from rotorwatch.evaluation.bench import Bench
from rotorwatch.evaluation.care_folder import care_farms, run_care
from rotorwatch.evaluation.costs import read_costs
from rotorwatch.evaluation.plan import Planting
from rotorwatch.evaluation.studies.turbine import study_turbine
from rotorwatch.farm.api.reading import ReadingOptions
from rotorwatch.farm.evaluating import new_engine, open_source, with_options
from rotorwatch.farm.queries import Store
from rotorwatch.monitors import registry
from rotorwatch.phrases import some
from rotorwatch.report.comparison import care_sections, comparison_sections
from rotorwatch.report.page import Section
from rotorwatch.report.studies import turbine_sections
from rotorwatch.schema.settings import Settings
from rotorwatch.schema.times import to_utc


@dataclass(frozen=True)
class Request:
    """A command's options. With no `files`, the farm's data is evaluated on."""

    files: Sequence[str]
    farm: Path | None
    methods: Sequence[str]
    train_until: str | None
    costs: Path | None
    planting: Planting
    curves: bool | None
    cluster: str | None
    reading: ReadingOptions
    options: Mapping[str, object] = field(default_factory=dict)  # of the only method
    study: str | None = None  # the turbine for the paper's figures; "" for the first


@dataclass(frozen=True)
class _Answer:
    """`results` has one JSON object a method, and `failed` the reason for each other method."""

    subtitle: str
    sections: list[Section]
    results: list[dict[str, object]]
    failed: dict[str, str]


def perform(request: Request, what: str, output: Path | None, as_json: bool) -> None:
    """Print an "evaluation" or a "comparison", and write its page."""
    # Refuse what can be refused before the minutes of training.
    for name in request.methods:
        registry.create(name, request.options)
    check_page(output)
    store = Store(farm_folder(request.farm)) if request.farm or not request.files else None
    is_care = len(request.files) == 1 and care_farms(Path(request.files[0]))
    answer = _on_care(request, store) if is_care else _on_scada(request, store)

    if as_json:
        compared = {"evaluations": answer.results, "failed": answer.failed}
        terminal.say_json(compared if what == "comparison" else answer.results[0])
    else:
        print_sections(answer.subtitle, answer.sections)
    if page := output or (store and store.path / f"{what}.html"):
        title = f"{what.capitalize()} of {', '.join(str(r['method']) for r in answer.results)}"
        write_page(page, title, answer.subtitle, answer.sections)
        (terminal.tell if as_json else terminal.say)(f"\nPage: {page}")


def _on_scada(request: Request, store: Store | None) -> _Answer:
    costs = read_costs(request.costs) if request.costs else None
    chosen = to_utc(request.train_until) if request.train_until else None
    with workers_at(request.cluster) as workers:
        source = open_source(store, request.files, request.reading)
        settings = with_options(source.settings, request.methods[0], request.options)
        source = replace(source, settings=settings)
        if request.study and request.study not in list(source.turbines):
            known = some(list(source.turbines))
            raise RotorwatchError(
                f"There is no turbine '{request.study}' to study. Choose {known}."
            )
        until = chosen or source.train_until(request.methods)
        engines = [source.engine(m, until, workers) for m in dict.fromkeys(request.methods)]
        bench = Bench.of(source.turbines, engines, until, source.logbook, request.planting)
        slow = not bench.dated and all(engine.keeps_learning for engine in engines)
        curves = not slow if request.curves is None else request.curves
        result = bench.compare(engines, costs, curves)
        study = None if request.study is None else study_turbine(engines[0], bench, request.study)
    sections = comparison_sections(result)
    results = [json_form.as_json(evaluation) for evaluation in result.evaluations]
    if study:
        sections += turbine_sections(study)
        results[0]["study"] = study.as_json()
    return _Answer(tables.setting(result.evaluations), sections, results, result.failed)


def _on_care(request: Request, store: Store | None) -> _Answer:
    if request.train_until or request.costs or request.reading:
        raise RotorwatchError(
            "A CARE to Compare folder has its own layout, training rows and score. Leave out "
            "--train-until, --costs and the reading options."
        )
    folder, settings = Path(request.files[0]), store.settings() if store else Settings()
    settings = with_options(settings, request.methods[0], request.options)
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
