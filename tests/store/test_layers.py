from datetime import timedelta

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from rotorwatch.schema.tables import STATUS_LOG, TIME
from rotorwatch.store import parts
from rotorwatch.store.imports import layers
from tests.farm.sample import START

times = st.integers(0, 5).map(lambda n: START + timedelta(minutes=10 * n))
readings = st.sampled_from([None, 40.0, 41.0, 850.0, float("nan")])
CELLS = {"power": readings, "hub_temperature": readings, "mode": st.sampled_from([None, "stop"])}


@st.composite
def scada(draw):
    when = sorted(draw(st.sets(times, min_size=1)))
    names = draw(st.lists(st.sampled_from(list(CELLS)), unique=True))
    cells = {name: [draw(CELLS[name]) for _ in when] for name in names}
    schema = {name: pl.String if name == "mode" else pl.Float64 for name in names}
    rows = pl.DataFrame({"turbine": "A", "time": pl.Series(when, dtype=TIME)})
    return layers.tidy(parts.SCADA, rows.hstack(pl.DataFrame(cells, schema).get_columns()))


@settings(max_examples=60)
@given(scada(), scada(), st.sampled_from([(), ("hub_temperature",)]))
def test_lifting_gives_back_the_stored_rows_and_the_new_ones(old, new, cleared):
    laid = layers.lay(parts.SCADA, old, new, cleared)
    before, came = layers.lift(parts.SCADA, laid.frame, laid.trace)
    assert before.equals(old)
    assert layers.tidy(parts.SCADA, came).equals(new)


entries = st.lists(
    st.tuples(times, st.none() | times, st.booleans(), st.sampled_from("12")),
    min_size=1,
    max_size=4,
)


def log(rows):
    full = [("A", time, end, state, code, "", "", None) for time, end, state, code in rows]
    return pl.DataFrame(full, STATUS_LOG, orient="row")


@settings(max_examples=40)
@given(entries, entries, entries)
def test_what_is_lifted_off_a_status_log_lays_as_the_original_did(first, second, other):
    old, elsewhere = (layers.lay(parts.STATUS, None, log(rows)).frame for rows in (first, other))
    laid = layers.lay(parts.STATUS, old, log(second))
    before, came = layers.lift(parts.STATUS, laid.frame, laid.trace)
    assert before.equals(old)
    again, original = (
        layers.lay(parts.STATUS, elsewhere, new).frame for new in (came, log(second))
    )
    assert again.equals(original)
