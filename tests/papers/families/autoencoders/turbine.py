"""A simulated turbine, and the two autoencoders trained on its first year."""

from datetime import UTC, datetime, timedelta
from functools import cache

import polars as pl

from rotorwatch import Detector, simulate
from tests.papers.quick import QUICK

DEEP, WIDE = "deep-autoencoder", "wide-autoencoder"
START = datetime(2023, 1, 1, tzinfo=UTC)
UNTIL = START + timedelta(days=365)
FAULT = UNTIL + timedelta(days=10)
TIME = pl.col("time")
BEARING, STATOR = "gearbox_bearing_temperature", "stator_temperature_2"


@cache
def whole():
    return simulate(turbines=1, days=420, start=START, seed=11).scada


def later(days=25):
    return whole().filter(TIME.is_between(UNTIL, UNTIL + timedelta(days=days), closed="left"))


@cache
def trained(method):
    return Detector(method, **QUICK[method]).fit(whole(), until=UNTIL)


def shifted(rows, signal, by, since=FAULT):
    return rows.with_columns(pl.col(signal) + by * (since <= TIME))
