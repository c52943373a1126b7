import polars as pl
import pytest

from rotorwatch.farm import importing
from rotorwatch.store.data import freshness
from tests.farm import sample
from tests.farm.sample import between, day, rows, written
from tests.farm.small import bring, hours


@pytest.fixture
def three(new):
    """T01, T02 and T03, each with the sample's first ten days."""
    bring(new, *(days(f"T0{n}", 0, 10, like=n) for n in (1, 2, 3)))
    return new


def days(name, first, last, like=1):
    return (
        rows().filter(between(first, last), turbine=f"WT0{like}").with_columns(turbine=pl.lit(name))
    )


def shifted(frame, by):
    return frame.with_columns(pl.col("time").dt.offset_by(by))


def everyone(first, last):
    return [days(f"T0{n}", first, last, like=n) for n in (1, 2, 3)]


DOUBTFUL = {
    "another turbine's file": (lambda: [days("T01", 0, 10, like=2)], "contradicts .* T01"),
    "a wrong time zone": (lambda: [shifted(days("T01", 5, 10), "1h")], "contradicts"),
    "a year too late": (lambda: [shifted(days("T02", 10, 11), "1y")], "T02 dated .* far beyond"),
    "a year too early": (lambda: [shifted(days("T02", 10, 11), "-1y")], "far beyond"),
    "one runs on alone": (lambda: [days("T02", 10, 60)], "takes T02 to 1 Mar"),
    "a new name alone": (lambda: [days("WTG3", 10, 11)], "rename T03 WTG3"),
    "a new name among the others": (
        lambda: [*everyone(10, 11)[:2], days("East", 10, 11)],
        "rename T03 East",
    ),
    "a new name with all its past": (
        lambda: [*everyone(10, 20)[:2], days("East", 0, 20)],
        "rename T03 East",
    ),
}

ORDINARY = {
    "the next day": lambda: everyone(10, 11),
    "an overlap": lambda: everyone(5, 50),
    "one turbine's next weeks": lambda: [days("T01", 10, 30)],
    "an overlap with fewer decimals": lambda: [
        days("T01", 0, 11).with_columns(pl.col(pl.Float64).round())
    ],
    "a few corrected values": lambda: [days("T01", 3, 3.1, like=2)],
    "one more turbine": lambda: [*everyone(10, 11), days("T04", 10, 11)],
    "one more turbine with its past": lambda: [days("T04", 0, 10)],
    "the weeks before": lambda: [shifted(frame, "-20d") for frame in everyone(0, 20)],
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_doubtful_import_succeeds_with_a_warning_and_the_undo_command(case, three, caplog):
    frames, pattern = DOUBTFUL[case]
    (warning,) = bring(three, *frames()).warnings
    assert pl.Series([warning]).str.contains(pattern).item(), warning
    assert "rotorwatch imports undo 2 --farm " in caplog.text


@pytest.mark.parametrize("case", ORDINARY)
def test_an_ordinary_import_gets_no_warning(case, three):
    assert bring(three, *ORDINARY[case]()).warnings == ()


def test_one_wrong_month_among_many_right_ones_is_noticed(new):
    bring(new, hours("A", 0, 151))
    again = hours("A", 0, 120), hours("A", 120, 151, oil=70)
    assert "contradicts" in bring(new, *again).warnings[0]


def test_the_preview_gives_the_same_warning_and_changes_nothing(three, tmp_path):
    file = written(days("T01", 0, 11, like=2), tmp_path / "wrong.csv")
    before = sample.contents(three.path)
    _, seen = importing.preview(three._store, importing.discover(three._store, [file], {}))
    assert sample.contents(three.path) == before
    done = three.import_files(file).imported
    assert (seen.warnings, seen.added, seen.conflicts) == (
        done.warnings,
        done.added,
        done.conflicts,
    )
    assert seen.warnings and seen.added and seen.conflicts


@pytest.mark.parametrize("stray", [(375, 376), (10, 60), (31, 32)])
def test_one_turbine_s_stray_dates_make_no_other_stale(stray, new):
    bring(new, *(hours(name, 0, 10) for name in "ABC"))
    bring(new, hours("A", *stray), hours("A", stray[1], stray[1] + 1))
    assert freshness.reach(new._store).latest.date() == day(9).date()
    reasons = {status.turbine: status.reason for status in new.status()}
    assert [name for name in "ABC" if "far beyond" in reasons[name]] == ["A"]


def test_when_import_after_import_brings_one_turbine_alone_the_others_are_stale(new):
    bring(new, *(hours(name, 0, 10) for name in "ABC"))
    for first in (100, 101, 102):
        bring(new, hours("A", first, first + 1))
    assert freshness.reach(new._store).latest.date() == day(102).date()


def test_turbines_that_stop_while_one_goes_on_stay_stale(new):
    bring(new, *(hours(name, 0, 10) for name in "ABC"))
    for last in (25, 45):
        bring(new, hours("A", last - 20, last))
        assert freshness.reach(new._store).latest.date() == day(last - 1).date()


def test_rows_of_a_removed_period_are_noticed_after_a_rename(new):
    bring(new, hours("A", 0, 10))
    new.remove_rows("A", start=day(3), end=day(5))
    new.rename_turbine("A", "B")
    (warning,) = bring(new, hours("B", 3, 5)).warnings
    assert "rows of B into the period that was removed" in warning
