import numpy as np
import polars as pl
import pytest

from tests.papers.turbine import (
    BEARING,
    OIL,
    channel,
    fit,
    healthy,
)


def test_confidence_can_be_set_by_signal():
    detector = fit("mlp", confidence=4, confidence_by_signal={OIL: 2})
    limits = [channel(detector, healthy(), name).row(0, named=True) for name in (OIL, BEARING)]
    # The standard normal quantiles of 0.99 and 0.9999.
    assert [row["limit"] / row["spread"] for row in limits] == pytest.approx([2.326, 3.719], 1e-3)


def test_a_sensor_too_noisy_to_show_gross_heat_is_not_monitored():
    wander = np.random.default_rng(0).normal(0, 14, 240).repeat(144)[: healthy().height]
    scada = healthy().with_columns(pl.col("hydraulic_oil_temperature") + wander)
    parts = fit("mlp", scada).score(scada).status[0].components
    part = next(part for part in parts if part.component == "hydraulics")
    assert (part.advice, "would not notice even 20 K" in part.reason) == ("Not monitored", True)
