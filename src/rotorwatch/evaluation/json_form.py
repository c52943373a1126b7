"""An evaluation as JSON values, for other programs."""

import math
from dataclasses import asdict
from typing import Any

from rotorwatch.alarms.records import Alarm
from rotorwatch.evaluation.equal_rates import RATES, tightest_within
from rotorwatch.evaluation.logbook import LogbookScore
from rotorwatch.evaluation.planting import PlantedScore
from rotorwatch.evaluation.results import Evaluation
from rotorwatch.evaluation.whole_record import WholeRecord


def as_json(evaluation: Evaluation) -> dict[str, Any]:
    """Plain values. A median size that is infinite, because most faults were missed, is null."""
    return {
        "method": evaluation.method,
        "train_until": evaluation.train_until.isoformat(),
        "turbines": list(evaluation.turbines),
        "not_monitored": evaluation.not_monitored,
        "planted": _planted_json(evaluation.planted, details=True),
        "logbook": _logbook_json(evaluation.logbook, details=True),
        "whole_record": evaluation.whole_record and _whole_json(evaluation.whole_record),
        "keeps_learning": evaluation.keeps_learning,
        "curve": [
            {
                "limit_scale": point.limit_scale,
                "planted": _planted_json(point.planted, details=False),
                "logbook": _logbook_json(point.logbook, details=False),
            }
            for point in evaluation.curve
        ],
        "at_equal_rates": [
            {"unexplained_a_year": rate, "limit_scale": point.limit_scale}
            for rate in RATES
            if (point := tightest_within(evaluation.curve, rate))
        ],
        "train_seconds": evaluation.train_seconds,
        "score_seconds": evaluation.score_seconds,
        "notes": list(evaluation.notes),
        "failure_study": evaluation.failure_study and evaluation.failure_study.as_json(),
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _planted_json(score: PlantedScore | None, details: bool) -> dict[str, Any] | None:
    if score is None:
        return None
    plain: dict[str, Any] = {
        "planted": score.planted,
        "found": score.found,
        "median_size_k": _finite(score.median_size_k),
    }
    if details:
        plain["faults"] = [
            {
                "turbine": finding.fault.turbine,
                "signal": finding.fault.signal,
                "start": finding.fault.start.isoformat(),
                "end": finding.fault.end.isoformat(),
                "spreads": finding.fault.spreads,
                "raised": finding.raised and finding.raised.isoformat(),
                "size_k": _finite(finding.size_k),
            }
            for finding in score.findings
        ]
    return plain


def _logbook_json(score: LogbookScore, details: bool) -> dict[str, Any]:
    names = ["warned", "median_lead_days", "precision", "recall", "turbine_years"]
    names += ["unexplained_a_year", "notices_a_year", "time_under_alarm"]
    plain = {name: getattr(score, name) for name in (*names, "savings", "savings_without_alarms")}
    plain["chance"] = asdict(score.chance)
    if details:
        plain["failures"] = [asdict(f) | {"time": f.time.isoformat()} for f in score.failures]
        unexplained = set(score.unexplained)
        plain["alarms"] = [
            _alarm_json(a) | {"explained": a not in unexplained} for a in score.alarms
        ]
    return plain


def _whole_json(score: WholeRecord) -> dict[str, Any]:
    names = ["watched", "failures", "warned", "turbine_years"]
    names += ["unexplained_a_year", "under_unexplained", "unexplained_critical"]
    unexplained = [_alarm_json(alarm) | {"severity": alarm.severity} for alarm in score.unexplained]
    return {name: getattr(score, name) for name in names} | {"unexplained": unexplained}


def _alarm_json(alarm: Alarm) -> dict[str, Any]:
    return {
        "turbine": alarm.turbine,
        "component": alarm.component,
        "kind": alarm.kind,
        "signals": list(alarm.signals),
        "raised": alarm.raised.isoformat(),
        "cleared": alarm.cleared and alarm.cleared.isoformat(),
    }
