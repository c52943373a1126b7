"""Why a simulated turbine stops, and what the status log and the service reports say of it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from rotorwatch.schema.components import RDS_PP
from rotorwatch.schema.modes import Mode
from rotorwatch.schema.tables import LOGBOOK, STATUS_LOG
from rotorwatch.schema.times import PERIOD
from rotorwatch.simulation.faults import USUAL, Fault
from rotorwatch.simulation.series import PER_DAY, PER_HOUR, Span, random_spans

# Block 02-08 of the ZEUS state-event-cause code: the type of maintenance.
CORRECTIVE, PREVENTIVE = "02-08-01", "02-08-02"


@dataclass(frozen=True)
class Event:
    """An entry of the status log. If it has a `report`, a crew came and wrote one."""

    span: Span
    mode: Mode
    code: str
    message: str
    component: str = ""
    report: str = ""


# Electrical and mechanical trips, which no temperature foretells.
_TRIPS = (
    ("pitch", "3110", "Pitch position error", "Pitch encoder fault"),
    ("converter", "4210", "Converter fault", "Converter contactor fault"),
    ("controller", "5020", "Controller watchdog error", "Controller board fault"),
    ("yaw", "6130", "Yaw drive fault", "Yaw limit switch fault"),
)


def own_stops(random: np.random.Generator, size: int) -> list[Event]:
    """A healthy turbine's stops: a service twice a year, manual stops, and trips."""
    events = []
    for day in range(int(random.integers(20, 180)), size // PER_DAY, 182):
        morning = day * PER_DAY + 8 * PER_HOUR
        span = Span(morning, morning + int(random.integers(6, 10)) * PER_HOUR)
        events.append(Event(span, Mode.SERVICE, "210", "Maintenance", report="Scheduled service"))
    for span in random_spans(random, size, a_year=4, hours=2):
        events.append(Event(span, Mode.MANUAL_STOP, "20", "Manual stop"))
    for component, code, message, report in _TRIPS:
        for span in random_spans(random, size, a_year=4, hours=0.7):
            events.append(Event(span, Mode.FAILURE, code, message))
        for span in random_spans(random, size, a_year=0.6, hours=16):
            events.append(Event(span, Mode.FAILURE, code, message, component, report))
    return events


def repair_stop(fault: Fault, first: datetime, size: int) -> Event | None:
    """The stop with which a fault ends, if it ends within the `size` periods from `first`."""
    if fault.end is None or not first <= fault.end < first + size * PERIOD:
        return None
    usual, start = USUAL[fault.kind], (fault.end - first) // PERIOD
    span = Span(start, min(start + round(usual.repair_hours * PER_HOUR), size))
    report = f"{fault.description.capitalize()}, {usual.remedy}"
    return Event(span, Mode.FAILURE, "9000", "Component failure", fault.component, report)


def status_log(turbine: str, events: list[Event], first: datetime) -> pl.DataFrame:
    """The events as a status log of intervals."""
    rows = [
        {
            "turbine": turbine,
            "time": first + event.span.start * PERIOD,
            "end": first + event.span.stop * PERIOD,
            "state": False,
            "code": event.code,
            "status": "Curtailment" if event.mode is Mode.CURTAILED else "Stop",
            "message": event.message,
            "mode": event.mode.value,
        }
        for event in events
    ]
    return pl.DataFrame(rows, schema=STATUS_LOG).sort("time", "code")


def reports(
    turbine: str, events: list[Event], first: datetime, random: np.random.Generator | None = None
) -> pl.DataFrame:
    """The crews' reports. Given `random`, their times are as loose as paperwork's.

    Lutz et al. (2020, section 4.4) could link 35 % of reports fully with a downtime, 41 % partly
    and 24 % not at all. So some here are hours off, and some carry the day they were written.
    """
    rows = []
    for event in (event for event in events if event.report):
        start, end = (first + index * PERIOD for index in (event.span.start, event.span.stop))
        if random is not None:
            late = [timedelta(0), (end - start) / 2, end - start + timedelta(days=2)]
            delay = late[random.choice(3, p=[0.35, 0.41, 0.24])]
            start, end = start + delay, end + delay
        failure = event.mode is Mode.FAILURE
        rows.append(
            {
                "turbine": turbine,
                "time": start,
                "end": end,
                "component": event.component,
                "description": event.report,
                "failure": failure,
                "repair": event.report.endswith(("replaced", "repaired")),
                "zeus": CORRECTIVE if failure else PREVENTIVE,
                "rds_pp": RDS_PP.get(event.component, ""),
            }
        )
    return pl.DataFrame(rows, schema=LOGBOOK).sort("time")
