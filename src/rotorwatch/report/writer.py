"""The farm's report: one HTML file that needs nothing else.

Every run writes it, so its cost and size are bounded however long the history is. It holds no
clock time: the same farm gives the same bytes.
"""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

from rotorwatch.alarms.records import SEVERITIES, Alarm
from rotorwatch.errors import RotorwatchError
from rotorwatch.monitors.registry import METHODS
from rotorwatch.parallel import local_workers
from rotorwatch.phrases import counted, day
from rotorwatch.report.alarm_evidence import Evidence, evidence_of, method_plots
from rotorwatch.report.coverage import coverage_of, left_out
from rotorwatch.report.overview import Overview, method_remarks, overview
from rotorwatch.report.page import render
from rotorwatch.report.plots.theme import Plot
from rotorwatch.store.alarms import alarm_table
from rotorwatch.store.alarms.diagnoses import Cases
from rotorwatch.store.data import turbines
from rotorwatch.store.folder import Store
from rotorwatch.store.results import pipeline_states
from rotorwatch.store.results.pipeline_states import PipelineState

log = logging.getLogger(__name__)

MOST_PLOTTED = 8
MOST_LISTED = 300
_MOST_EARLIER = 2
_MOST_PICTURES = 16  # turbines, over all methods
_PICTURED_TURBINES = 4


@dataclass(frozen=True)
class MethodPictures:
    """A method's own view of the most urgent turbines that it has a model of."""

    method: str
    summary: str
    trained: int
    plots: dict[str, list[Plot]]


def render_report(store: Store) -> bytes:
    """The report of a farm as it stands, in UTF-8."""
    fleet = overview(store)
    standing, earlier = _alarms(store, fleet)
    cases = Cases(store)
    shown = _evidence(cases, _to_plot(standing, earlier), fleet)
    found = pipeline_states.load(store)
    until = f"data to {day(fleet.data_until)}" if fleet.data_until else "no data yet"
    about = ["Condition report", fleet.site, counted(len(fleet.ranking), "turbine"), until]
    page = render(
        "report.html",
        title=store.name,
        subtitle=" · ".join(filter(None, about)),
        fleet=fleet,
        standing=[each for each in shown if each.alarm.needs_attention],
        earlier=[each for each in shown if not each.alarm.needs_attention],
        diagnoses={each.alarm.id: each.diagnosis for each in shown},
        tags=cases.tags,
        standing_count=len(standing),
        listed=(standing + earlier)[:MOST_LISTED],
        total=alarm_table.count(store),
        coverage=coverage_of(turbines.holdings(store), found),
        left_out=left_out(found),
        remarks=method_remarks(found),
        methods=_pictures(store, fleet, found),
    )
    return page.encode(errors="replace")


def _alarms(store: Store, fleet: Overview) -> tuple[list[Alarm], list[Alarm]]:
    """Those that need attention, the most urgent first, and the latest of the others."""
    parts = ((s.turbine, part.component) for s in fleet.ranking for part in s.components)
    place = {key: number for number, key in enumerate(parts)}
    uncleared = alarm_table.find(store, alarm_table.Filter(standing=True))
    standing = sorted(
        (stored.alarm for stored in uncleared if stored.alarm.needs_attention),
        key=lambda alarm: (
            not alarm.asks_for_visit,
            place.get((alarm.turbine, alarm.component), len(place)),
            -SEVERITIES.index(alarm.severity),
        ),
    )
    latest = alarm_table.find(store, newest_first=True, limit=MOST_LISTED)
    return standing, [stored.alarm for stored in latest if not stored.alarm.needs_attention]


def _to_plot(standing: list[Alarm], earlier: list[Alarm]) -> list[Alarm]:
    """Each costs about a tenth of a second, so a farm's past gets only what room is left."""
    worth = [alarm for alarm in earlier if alarm.status != "dismissed" and alarm.asks_for_visit]
    worth.sort(key=lambda alarm: alarm.severity not in ("high", "critical"))
    return (standing + worth[:_MOST_EARLIER])[:MOST_PLOTTED]


def _evidence(cases: Cases, alarms: Sequence[Alarm], fleet: Overview) -> list[Evidence]:
    def of(alarm: Alarm) -> Evidence | None:
        with _dispensable(alarm.turbine):
            return evidence_of(cases, alarm, fleet.ranking)
        return None

    with local_workers() as workers:
        return [found for found in workers.each(of, alarms) if found]


@contextmanager
def _dispensable(turbine: str) -> Iterator[None]:
    """A fault in drawing one turbine's plot must not cost the whole farm its report."""
    try:
        yield
    except RotorwatchError:
        raise
    except Exception:
        log.warning("A plot of %s is left out of the report.", turbine, exc_info=True)


def _pictures(
    store: Store, fleet: Overview, found: Sequence[PipelineState]
) -> list[MethodPictures]:
    methods = list(dict.fromkeys(state.method for state in found))
    each = min(_PICTURED_TURBINES, max(_MOST_PICTURES // max(len(methods), 1), 1))
    pictures = []
    for method in methods:
        trained = {t.turbine: t for t in found if t.method == method and t.training.model}
        urgent = (trained[s.turbine] for s in fleet.ranking if s.turbine in trained)
        summary = METHODS[method].summary if method in METHODS else ""
        plots = {}
        for state in islice(urgent, each):
            with _dispensable(state.turbine):
                plots[state.turbine] = method_plots(store, state)
        pictures.append(MethodPictures(method, summary, len(trained), plots))
    return pictures
