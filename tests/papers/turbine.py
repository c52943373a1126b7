"""A simulated turbine, and the published methods trained on its first 200 days."""

from datetime import UTC, datetime, timedelta
from functools import cache

import polars as pl

from rotorwatch import Detector, simulate
from tests.papers.quick import QUICK

START = datetime(2023, 1, 1, tzinfo=UTC)
TIME = pl.col("time")
OIL, BEARING = "gearbox_oil_temperature", "gearbox_bearing_temperature"


def day(number):
    return START + timedelta(days=number)


@cache
def healthy():
    return simulate(turbines=1, days=240, start=START, seed=5).scada


def warmed(*names, kelvin=15.0):
    return healthy().with_columns(pl.col(*names) + (day(210) <= TIME) * kelvin)


def fit(method, scada=None, until=200, **options):
    detector = Detector(method, **QUICK[method] | options)
    return detector.fit(healthy() if scada is None else scada, until=day(until))


trained = cache(fit)


def visits(scores):
    return [alarm for alarm in scores.alarms if alarm.asks_for_visit]


def channel(detector, scada, name):
    return detector.score(scada).indicators.filter(channel=name)
