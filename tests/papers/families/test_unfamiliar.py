import pytest

from tests.papers.turbine import (
    OIL,
    trained,
    visits,
    warmed,
)


@pytest.mark.parametrize("method", ["narx", "mlp"])
def test_weather_that_training_never_saw_is_not_monitored(method):
    scores = trained(method).score(warmed("ambient_temperature", OIL, kelvin=30))
    assert visits(scores) == []
    assert scores.status[0].advice == "Not monitored"
    assert "outside the training range" in scores.status[0].reason
