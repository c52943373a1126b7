import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.alarms.condensing import condensed
from rotorwatch.alarms.records import Repair
from rotorwatch.alarms.rules import rule_episodes
from rotorwatch.quality.tally import TALLY
from rotorwatch.settings import Detection
from tests.farm.sample import day

CHECKS = [("changing",), ("missing",), ("stuck", "changing"), ("changing", "over_limit"), ()]
SPELLS = st.lists(st.tuples(st.sampled_from(CHECKS), st.integers(1, 12)), min_size=3, max_size=9)
RUNS = st.lists(st.tuples(st.sampled_from([("stopped",), ("producing",)]), st.integers(1, 12)))


def tally_of(spells_by_signal):
    rows = [
        (
            day(number + 1),
            signal,
            check,
            9.0,
            None if check == "changing" or not signal else day(number + 0.5),
            99,
        )
        for signal, spells in spells_by_signal.items()
        for number, checks in enumerate(c for c, days in spells for _ in range(days))
        for check in checks
    ]
    return pl.DataFrame(rows, TALLY, orient="row").sort("time", maintain_order=True)


@given(SPELLS, SPELLS, RUNS, st.integers(0, 60))
def test_condensing_the_past_changes_no_episode(oil, hub, runs, cut):
    tally = tally_of({"gearbox_oil_temperature": oil, "hub_temperature": hub, "": runs})
    past = pl.col("time") <= day(cut)
    short = pl.concat([condensed(tally.filter(past)), tally.filter(~past)])
    rest = Detection(), [Repair("gearbox", day(20))], day(200)
    assert rule_episodes(short, *rest) == rule_episodes(tally, *rest)


def test_a_sound_year_comes_down_to_one_row():
    assert condensed(tally_of({"hub_temperature": [(("changing",), 365)]})).height == 1
