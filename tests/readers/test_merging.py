import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.readers.merging import collapse, merge
from rotorwatch.schema.tables import TIME
from tests.readers.files import stamps

NAME = "stator_temperature"
TIMES = pl.Series(stamps(5)).dt.replace_time_zone("UTC")
values = st.sampled_from([None, 50.0, 60.0, 205.0, -273.2])


def frame(rows, name=NAME):
    schema = {"turbine": pl.String, "time": TIME, name: pl.Float64}
    return pl.DataFrame([("A", TIMES[at], value) for at, value in rows], schema, orient="row")


def winner(seen):
    """The last real value, else the last of any kind."""
    real = [value for value in seen if value in (50, 60)]
    return (real or [value for value in seen if value is not None] or [None])[-1]


@given(st.lists(st.tuples(st.integers(0, 4), values), max_size=12))
def test_repeated_rows_collapse_to_their_last_real_value(rows):
    places = sorted({at for at, _ in rows})
    result = collapse(frame(rows))
    expected = [winner([value for at, value in rows if at == place]) for place in places]
    assert result.frame.sort("time")[NAME].to_list() == expected
    assert result.duplicates == len(rows) - len(places)


@given(st.dictionaries(st.integers(0, 4), values), st.dictionaries(st.integers(0, 4), values))
def test_a_merge_counts_what_it_added_and_changed(older, newer):
    result = merge(frame(older.items()), frame(newer.items()))
    expected = {at: winner([older.get(at), newer.get(at)]) for at in sorted(older | newer)}
    touched = [at for at in expected if at not in older or older[at] != expected[at]]
    assert result.frame[NAME].to_list() == list(expected.values())
    assert result.added == len(newer.keys() - older.keys())
    assert result.added + result.changed == len(touched)
    assert result.conflicts == sum({older.get(at), newer.get(at)} == {50, 60} for at in expected)
    assert result.earliest == (TIMES[touched[0]] if touched else None)


def test_tables_with_other_signals_join():
    result = merge(frame([(0, 50.0)]), frame([(0, 205.0)], "power"))
    assert result.frame.select(NAME, "power").rows() == [(50, 205)]
