"""The default method, with default settings, on real farms and on simulated ones.

    python -m benchmarks detection [record] [planted] [dates] [simulated] [hard] [picture]

With no table named, all are made but the README's picture.
"""

import argparse
import math
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import polars as pl

from benchmarks.common import FIRST_SEED, TRAIN_UNTIL, Row, records, show
from rotorwatch import Detector, Planting, evaluate, simulate
from rotorwatch.evaluation.planting import PlantedScore
from rotorwatch.evaluation.whole_record import WholeRecord, score_whole_record
from rotorwatch.readers.frames import by_turbine
from rotorwatch.schema.tables import LOGBOOK
from rotorwatch.simulation.makes import MAKES
from rotorwatch.simulation.weather import CLIMATES

NO_LOGBOOK = pl.DataFrame(schema=LOGBOOK)
DATES = ("2016-06-01", "2016-09-01", "2016-12-01", "2017-03-01", "2017-06-01")
GRAVE = ("high", "critical")
REAL_FAULTS = {("T07", "transformer"), ("T06", "generator"), ("R80711", "gearbox")}


def edp() -> tuple[pl.DataFrame, pl.DataFrame]:
    return records("edp").scada, records("edp").logbook


def la_haute_borne() -> pl.DataFrame:
    return records("la-haute-borne").scada


def watched(scada: pl.DataFrame, answers=NO_LOGBOOK, told=NO_LOGBOOK) -> tuple[WholeRecord, list]:
    scores = Detector().watch(scada, logbook=told)
    record = score_whole_record(by_turbine(scada), scores.indicators, scores.alarms, answers)
    return record, [alarm for alarm in scores.alarms if alarm.asks_for_visit]


def cells(score: WholeRecord) -> Row:
    return {
        "watched": f"{score.watched:.0%}",
        "warned of": f"{score.warned} of {score.failures}" if score.failures else "no logbook",
        "or still standing": str(score.warned_or_standing) if score.failures else "",
        "unexplained a turbine-year": f"{score.unexplained_a_year:.2f} ({len(score.unexplained)})",
        "days under one": f"{score.under_unexplained:.0%}",
        "unexplained critical": str(score.unexplained_critical),
    }


def found(score: PlantedScore) -> Row:
    size = score.median_size_k
    return {
        "planted found": f"{score.found} of {score.planted} ({score.share_found:.0%})",
        "median size": "missed" if math.isinf(size) else f"{size:.2f} K",
    }


def record(seeds: range) -> Iterator[Row]:
    """The whole-record test."""
    scada, logbook = edp()
    for name, arguments in {
        "EDP": (scada, logbook),
        "EDP with its logbooks": (scada, logbook, logbook),
        "La Haute Borne": (la_haute_borne(),),
    }.items():
        score, alarms = watched(*arguments)
        real = [
            a for a in alarms if (a.turbine, a.component) in REAL_FAULTS and a.severity in GRAVE
        ]
        raised = ", ".join(f"{a.turbine} {a.component} {a.raised:%Y-%m-%d}" for a in real)
        yield (
            {"farm": name}
            | cells(score)
            | {"high or critical alarms on the known faults' parts": raised}
        )


def planted(seeds: range) -> Iterator[Row]:
    """Planted faults with no training date."""
    for name, scada, days in [
        ("EDP", edp()[0], 60),
        ("La Haute Borne", la_haute_borne(), 60),
        ("EDP", edp()[0], 270),
    ]:
        result = evaluate(scada, planting=Planting(seeds, growth_days=days))
        yield {"farm": name, "growth": f"{days} days"} | found(result.planted)


def dates(seeds: range) -> Iterator[Row]:
    """EDP with a training date. Training is told nothing of the logbook."""
    scada, logbook = edp()
    for until in DATES:
        start = datetime.fromisoformat(until).replace(tzinfo=UTC)
        planting = Planting(seeds if start == TRAIN_UNTIL else ())
        answers = logbook.filter(pl.col("time") >= start)
        result = evaluate(scada, train_until=until, logbook=answers, planting=planting)
        rate = f"{result.logbook.unexplained_a_year:.2f} ({len(result.logbook.unexplained)})"
        planted = (
            found(result.planted) if result.planted else {"planted found": "", "median size": ""}
        )
        yield {"trained until": until, "unexplained a turbine-year": rate} | planted


def healthy_farm(seed: int, turbines: int, days: int) -> pl.DataFrame:
    """Makes, climates and the season of the first day take turns."""
    make, climate = list(MAKES)[seed % len(MAKES)], list(CLIMATES)[seed // 2 % len(CLIMATES)]
    start = date(2022, 1, 1) + timedelta(days=seed * 53 % 365)
    return simulate(turbines, days, start=start, seed=seed, make=make, climate=climate).scada


def false_alarms(name: str, farms: Iterator[pl.DataFrame]) -> Row:
    scores = [watched(scada)[0] for scada in farms]
    count, years = sum(len(s.unexplained) for s in scores), sum(s.turbine_years for s in scores)
    return {
        "healthy simulated farms": name,
        "false alarms a turbine-year": f"{count / years:.2f} ({count} in {years:.0f})",
        "critical": str(sum(score.unexplained_critical for score in scores)),
    }


def simulated(seeds: range) -> Iterator[Row]:
    """False alarms where nothing is wrong."""
    ten = range(seeds.start, seeds.start + 10)
    few = ["turbine", "time", "power", "wind_speed", "^(stator|main_bearing)_temperature$"]
    yield false_alarms("10 of 6 turbines by 2 years", (healthy_farm(s, 6, 730) for s in ten))
    yield false_alarms("4 of 25 turbines by 3 months", (healthy_farm(s, 25, 91) for s in ten[:4]))
    yield false_alarms("10 lone turbines by 2 years", (healthy_farm(s, 1, 730) for s in ten))
    lone = (healthy_farm(s, 1, 730).select(few) for s in ten)
    yield false_alarms("the same with no ambient, and two temperatures", lone)


def hard(seeds: range) -> Iterator[Row]:
    """EDP with less to go by."""
    scada, logbook = edp()
    for name, rows in {
        "no ambient temperature": scada.drop("ambient_temperature"),
        "no ambient or nacelle temperature": scada.drop(
            "ambient_temperature", "nacelle_temperature"
        ),
        **{f"{name} alone": rows for name, rows in by_turbine(scada).items()},
    }.items():
        yield {"EDP": name} | cells(watched(rows, logbook)[0])


def picture(seeds: range) -> Iterator[Row]:
    """T07's transformer in 2016, for the README. Needs Chromium."""
    import shutil

    import plotly.graph_objects as go
    from playwright.sync_api import sync_playwright

    scada, logbook = edp()
    period = pl.col("time").is_between(*(datetime(2016, m, 1, tzinfo=UTC) for m in (2, 9)))
    scores = Detector().watch(scada.filter(pl.col("time") < datetime(2016, 9, 1, tzinfo=UTC)))
    days = scores.indicators.filter(period, channel="transformer_temperature_3")
    figure = go.Figure()
    for (name,), rows in sorted(days.group_by("turbine"), key=lambda item: item[0] == ("T07",)):
        colour, size = ("#c2410c", 7) if name == "T07" else ("#a8b0b9", 4)
        marker = {"color": colour, "size": size}
        label = name if name == "T07" else "its three neighbours"
        excess = rows["measured"] - rows["expected"]
        shown = name in ("T07", "T01")
        figure.add_scatter(
            x=rows["time"], y=excess, mode="markers", marker=marker, name=label, showlegend=shown
        )
    raised = next(
        a.raised
        for a in scores.alarms
        if (a.turbine, a.component, a.severity) == ("T07", "transformer", "critical")
    )
    logged = logbook.filter(period, turbine="T07", component="transformer")["time"][0]
    for time, text, side in [(raised, "alarm raised", "right"), (logged, "failure logged", "left")]:
        figure.add_vline(time, opacity=1, line={"dash": "dot", "color": "#1f2937", "width": 1})
        label = f" {text}, {time.day} {time:%B} "
        figure.add_annotation(x=time, y=1, yref="paper", text=label, xanchor=side, showarrow=False)
    figure.update_layout(
        template="simple_white",
        title="EDP turbine T07: transformer phase 3, each day against what was known before it",
        yaxis_title="K above expected",
        legend={"x": 0.01, "y": 0.98},
        margin={"t": 50, "r": 20, "b": 40},
    )
    target = Path(__file__).parents[1] / "docs" / "images" / "transformer.png"
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_viewport_size({"width": 960, "height": 400})
        page.set_content(figure.to_html(config={"staticPlot": True}, default_height=380))
        page.wait_for_selector(".scatterlayer .point")
        page.screenshot(path=target)
    yield {"written": target.name}


TABLES = {table.__name__: table for table in (record, planted, dates, simulated, hard, picture)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE")
    parser.add_argument("--seeds", type=int, default=5, help="how many planting seeds")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED, help="0 while developing")
    chosen = parser.parse_args()
    seeds = range(chosen.first_seed, chosen.first_seed + chosen.seeds)
    for name in chosen.tables or list(TABLES)[:-1]:
        show(TABLES[name].__doc__, TABLES[name](seeds))
