import json
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from rotorwatch import Detector
from rotorwatch.evaluation.studies.lutz import downtime
from rotorwatch.evaluation.studies.lutz.failure_study import (
    Report,
    detectability,
    normal_weeks,
    study_failures,
)
from rotorwatch.monitors.detector import engine_of
from rotorwatch.quality.facts import Facts
from rotorwatch.quality.screening import screen
from rotorwatch.report.failure_study import study_sections
from rotorwatch.report.page import render_page
from rotorwatch.schema.tables import LOGBOOK
from tests.papers.families.autoencoders.turbine import (
    BEARING,
    TIME,
    UNTIL,
    WIDE,
    later,
    trained,
    whole,
)
from tests.papers.quick import QUICK

STEP, DAY = timedelta(minutes=10), timedelta(days=1)
ZERO = datetime(2023, 1, 1, tzinfo=UTC)


def at(row):
    return ZERO + row * STEP


def entry(time, end=None, component="gearbox", failure=True, zeus="", rds_pp="", text="Fault"):
    return ("WT01", time, end, component, text, failure, False, zeus, rds_pp)


def logbook(*entries):
    return pl.DataFrame(list(entries), LOGBOOK, orient="row")


def events():
    """Rows 2 to 7 stand in good wind; row 10 is missing."""
    power = [5, 9, 0, 0, -1, 0, 0, 0, 0, 0, None, 0, 7]
    wind = [6, 6, 8, 8, 8, 8, 8, 8, 2, 30, 30, 30, 12]
    rows = pl.DataFrame({"time": [at(n) for n in range(13)], "power": power, "wind_speed": wind})
    return downtime.scada_events(rows, STEP, cut_in=3)


def test_events_follow_table_4_and_end_at_a_gap():
    assert events().rows() == [
        ("production", at(0), at(2)),
        ("downtime", at(2), at(8)),
        ("low_wind", at(8), at(9)),
        ("high_wind", at(9), at(10)),
        ("high_wind", at(11), at(12)),
        ("production", at(12), at(13)),
    ]


@pytest.mark.parametrize(
    ("start", "end", "linkage"),
    [(2, 8, "full"), (2.5, 7.2, "full"), (5, 20, "partial"), (0, None, "partial")],
)
def test_a_linked_report_takes_the_start_of_its_downtime(start, end, linkage):
    found = downtime.link(at(start), end and at(end), events(), STEP)
    assert found == downtime.Link(linkage, at(2))


@pytest.mark.parametrize(("start", "end"), [(8, 12), (0, 2), (200, None)])
def test_a_report_beside_the_downtime_is_not_linked(start, end):
    assert downtime.link(at(start), end and at(end), events(), STEP).linkage == "none"


def test_zeus_codes_select_reports_and_the_failure_flag_stands_in_for_them():
    entries = logbook(
        entry(at(0), zeus="02-08-01", failure=False),
        entry(at(1), zeus="02-08-02"),
        entry(at(2), zeus="02-08-02, 02-01-96"),
        entry(at(3)),
        entry(at(4), failure=False),
    )
    assert downtime.corrective(entries)["time"].to_list() == [at(0), at(2), at(3)]


def test_detectability_is_equation_8():
    weeks = {"=MDA": [500, 145, 10, None], "=MSE": [200, 144, 0, 0, 0], "=MDL": [3, 3]}
    reports = [Report("WT01", ZERO, s, "", "full", c) for s, own in weeks.items() for c in own]
    ratios = {system.system: system.ratio for system in detectability(reports)}
    assert ratios == pytest.approx({"=MDA": (2 / 3) / 0.3, "=MSE": (1 / 3) / 0.5, "=MDL": 0})


@pytest.mark.parametrize(("stopped", "failures", "day"), [(6, [], 7), (7, [], 10), (0, [4], 12)])
def test_a_normal_week_is_the_middle_of_three_with_138_normal_rows_a_day(stopped, failures, day):
    rows = np.arange(30 * 144)
    mode = np.where((rows >= 300) & (rows < 300 + stopped), "service", "production")
    frame = pl.DataFrame({"time": list(map(at, rows.tolist())), "mode": mode, "power": rows + 9.0})
    starts = normal_weeks(screen(frame, Facts()), ZERO, [ZERO + n * DAY for n in failures])
    assert starts == [ZERO + day * DAY]


@pytest.mark.parametrize("with_ends", [True, False])
def test_a_planted_failure_is_linked_and_detected_with_or_without_codes_and_ends(with_ends):
    failure, hours = UNTIL + 15.5 * DAY, timedelta(hours=5)
    down = TIME.is_between(failure, failure + hours, closed="left")
    rows = later().with_columns(
        pl.col(BEARING) + 20 * TIME.is_between(failure - 6 * DAY, failure),
        power=pl.when(down).then(0.0).otherwise("power"),
        wind_speed=pl.when(down).then(pl.col("wind_speed") / 10 + 9).otherwise("wind_speed"),
    )
    quiet = rows.filter(pl.col("power").rolling_min(9) > 200, TIME > UNTIL + 20 * DAY)["time"][0]
    coded = entry(failure, failure + hours, "", zeus="02-08-01", rds_pp="=G001 MDK20", text="<b>")
    entries = logbook(coded if with_ends else entry(failure), entry(quiet - 3 * STEP, quiet))
    study = study_failures({"WT01": rows}, entries, engine_of(trained(WIDE)))

    real, unfounded = study.reports
    assert (real.linkage, real.system) == ("full" if with_ends else "partial", "=MDK")
    assert 432 < real.criticality <= 6 * 144 + 1
    assert (unfounded.linkage, unfounded.criticality) == ("none", None)
    assert json.loads(json.dumps(study.as_json()))["failure_bands"]["reliable detection"] == 1
    page = render_page("Study", "", study_sections(study))
    assert "=MDK (gearbox, main bearing)" in page
    assert "<td><b>" not in page
    assert real.course[0] <= 1 and max(real.course) == pytest.approx(real.criticality, abs=6)
    highest = {trial.days: trial.criticality for trial in study.windows if trial.before_failure}
    assert highest[1] <= 73 < highest[3] <= 2.5 * 144 + 1 < highest[7] == real.criticality


def test_the_papers_study_trains_before_each_week_and_so_has_learned_an_old_change():
    rows = whole().filter(TIME.is_between(UNTIL - 50 * DAY, UNTIL + 54 * DAY))
    rows = rows.with_columns(pl.col(BEARING) + 25 * (TIME >= UNTIL))
    highest = []
    for retrains in (False, True):
        detector = Detector(WIDE, **QUICK[WIDE], training_days=45, study_retrains=retrains)
        detector.fit(rows, until=UNTIL)
        study = study_failures(
            {"WT01": rows}, logbook(entry(UNTIL + 52.5 * DAY)), engine_of(detector)
        )
        highest.append(study.reports[0].criticality)
    assert highest[0] > 432 and highest[1] < highest[0] / 3


def test_without_a_logbook_the_study_says_what_it_lacks():
    study = study_failures({"WT01": later(3)}, logbook(), engine_of(trained(WIDE)))
    assert "Import a logbook" in render_page("Study", "", study_sections(study))
