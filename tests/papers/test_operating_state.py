import pytest

from rotorwatch import Detector, RotorwatchError
from tests.papers.turbine import (
    BEARING,
    OIL,
    day,
    fit,
    trained,
    visits,
    warmed,
)


def test_the_health_scores_bands_become_advice():
    scores = trained("operating-state").score(warmed(OIL, BEARING, "stator_temperature", kelvin=30))
    assert scores.indicators["value"][-1] > 0.75
    assert (scores.status[0].advice, scores.alarms[0].current) == ("Inspect", "critical")
    assert "health score" in scores.status[0].reason


@pytest.mark.parametrize("network", ["mlp", "lstm"])
def test_a_health_score_for_one_component_names_it_and_ignores_the_others(network):
    detector = fit("operating-state", component="gearbox", network=network)
    (alarm,) = visits(detector.score(warmed(OIL, BEARING, kelvin=20)))
    assert alarm.component == "gearbox"
    assert day(210) < alarm.raised < day(217)
    scores = detector.score(warmed("stator_temperature", kelvin=30))
    assert visits(scores) == []
    assert [part.component for part in scores.status[0].components] == ["gearbox"]


def test_a_health_score_for_a_part_with_no_sensor_is_refused():
    with pytest.raises(RotorwatchError, match="no usable yaw temperature"):
        fit("operating-state", component="yaw")
    with pytest.raises(RotorwatchError, match="'gear' is no component"):
        Detector("operating-state", component="gear")
