"""A turbine's record, with its times as day numbers and its entries sorted by what they mean."""

from datetime import datetime

import numpy as np

from rotorwatch.methods.fleet.cells import Cells
from rotorwatch.methods.fleet.channels import day_number
from rotorwatch.methods.fleet.recipe import keeps_learning
from rotorwatch.methods.fleet.state import Entry, Member
from rotorwatch.recipe.group import Record

_DAY_SECONDS = 86_400


def member_of(record: Record, cells: Cells) -> Member:
    """The logbook that a model was trained with counts beside the record's own."""
    model, logbook = record.model, record.logbook
    logged = [tuple(row) for row in model.learned.values.get("logbook", [])]
    if logbook.height:
        times = (logbook[name].dt.epoch("s") for name in ("time", "end"))
        logged += zip(
            logbook["component"], *times, logbook["failure"], logbook["repair"], strict=True
        )
    repairs, failures = set(), set()
    for part, start, end, is_failure, is_repair in logged:
        first, last = start / _DAY_SECONDS, (end or start) / _DAY_SECONDS
        if is_failure:
            failures.add(Entry(part, first, last, known=first))
        if is_repair and part:
            repairs.add(Entry(part, last, last, known=last))
    exclusions = {
        Entry(e.component, _days(e.start), _days(e.end), known=_days(e.start))
        for e in record.exclusions
    }
    dismissals = {
        Entry(
            d.component,
            _days(d.raised),
            _days(min(d.cleared or d.known, d.known)),
            day_number(d.known),
        )
        for d in record.dismissals
    }
    return Member(
        cells,
        np.inf if keeps_learning(model) else day_number(model.trained_until),
        model.facts.in_kw,
        *(tuple(sorted(entries)) for entries in (repairs, failures, exclusions, dismissals)),
    )


def _days(time: datetime) -> float:
    return time.timestamp() / _DAY_SECONDS
