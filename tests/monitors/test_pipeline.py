from datetime import timedelta

import polars as pl
from polars.testing import assert_frame_equal

from rotorwatch import simulate
from rotorwatch.monitors import pipeline, registry
from rotorwatch.schema.settings import Detection


def test_a_long_record_measured_in_stretches_gives_what_it_gives_at_once(monkeypatch):
    rows = simulate(1, 240, seed=3).scada
    days = (pl.col("time") - pl.min("time")).dt.total_days()
    rows = rows.filter(~days.is_between(165, 200))  # a whole stretch falls into this gap
    recipe = registry.create("fleet", None)
    model = recipe.begin(rows, None, 0)
    whole = pipeline.measure_turbine(recipe, model, rows, Detection())
    monkeypatch.setattr(pipeline, "_LONGEST_STRETCH", timedelta(days=11))
    cut = pipeline.measure_turbine(recipe, model, rows, Detection())
    assert cut.now == whole.now
    assert_frame_equal(cut.tally, whole.tally, check_row_order=False)
    assert_frame_equal(cut.evidence, whole.evidence, abs_tol=1e-3)
