import getpass

import pytest

from rotorwatch.errors import RotorwatchError
from tests.farm import sample
from tests.farm.clearing import clear_the_bearing_alarm


def lines(ranking):
    return [(line.turbine, line.component) for line in ranking]


def test_a_component_speaks_for_its_turbine_and_is_ranked_alone(whole):
    hub = whole.status(component="rotor")
    assert lines(hub)[0] == ("WT03", "rotor")  # the dead sensor, ahead of WT02's hot bearing
    assert {part.component for line in hub for part in line.components} == {"rotor"}
    assert whole.status(component="Generator bearing")[0].reason == whole.status()[0].reason


def test_a_component_with_no_indicator_is_not_monitored(whole):
    assert [line.advice for line in whole.status(component="yaw")] == ["Not monitored"] * 3


def test_a_part_is_listed_as_standing_until_its_alarm_clears_whatever_its_status(farm):
    bearing = ("WT02", "generator_bearing")
    farm.set_status(sample.bearing_alarm(farm).id, "resolved")
    listed = {(s.turbine, p.component) for s in farm.status(standing=True) for p in s.components}
    assert listed == {(a.turbine, a.component) for a in farm.alarms() if not a.cleared}
    assert bearing in listed
    others = farm.status(turbine="WT02", standing=False)[0].components
    assert {part.component for part in others} >= {"gearbox", "rotor"}
    assert "generator_bearing" not in {part.component for part in others}


def test_alarms_are_filtered(farm):
    clear_the_bearing_alarm(farm)
    every = farm.alarms()
    assert farm.alarms(standing=False) == [a for a in every if a.cleared] != []
    assert farm.alarms(standing=True) == [a for a in every if not a.cleared] != []
    assert farm.alarms(turbine="WT03") == [a for a in every if a.turbine == "WT03"] != every
    assert farm.alarms(component="generator bearing", turbine="WT03") == []


@pytest.mark.parametrize("listing", ["status", "alarms"])
def test_a_misspelt_filter_is_refused_and_not_answered_with_an_empty_list(whole, listing):
    with pytest.raises(RotorwatchError, match=r"no turbine 'WT2'.*WT01, WT02, WT03"):
        getattr(whole, listing)(turbine="WT2")
    with pytest.raises(RotorwatchError, match="no component 'gerbox'"):
        getattr(whole, listing)(component="gerbox")


def test_an_entry_is_signed_with_the_login_name_unless_another_is_given(farm):
    key = sample.bearing_alarm(farm).id
    farm.comment(key, "Noisy")
    farm.set_status(key, "acknowledged", by="night shift")
    assert [entry.by for entry in farm.history(key)][-2:] == [getpass.getuser(), "night shift"]
