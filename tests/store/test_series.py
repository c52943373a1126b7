import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from rotorwatch.schema.tables import TIME
from rotorwatch.store import series
from rotorwatch.store.folder import Store
from tests.farm.sample import day

MONTHS = st.integers(0, 40)  # so that patches cross the ends of years


def month(number):
    return None if number is None else day(30 * number)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.none() | MONTHS, st.none() | MONTHS, st.sets(MONTHS)), max_size=4))
def test_a_patch_replaces_its_own_stretch_and_nothing_else(tmp_path_factory, patches):
    store, expected = Store(tmp_path_factory.mktemp("series")), {}
    store.create()
    for value, (after, until, months) in enumerate([(None, None, {3, 15, 30}), *patches]):
        inside = range(0 if after is None else after + 1, 41 if until is None else until + 1)
        new = {month(number): value for number in sorted(months) if number in inside}
        kept = {time: old for time, old in expected.items() if time not in map(month, inside)}
        expected = kept | new
        rows = pl.DataFrame(list(new.items()), {"time": TIME, "value": pl.Int64}, orient="row")
        revision, _ = series.splice(store, "tally", "T1", [(month(after), month(until), rows)])
        with store.db.write() as connection:
            revision.commit(connection)
        assert series.read(store, "tally", "T1").rows() == sorted(expected.items())
    within = [(t, v) for t, v in sorted(expected.items()) if month(10) <= t < month(30)]
    assert series.read(store, "tally", "T1", month(10), month(30)).rows() == within
