from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.schema.times import to_utc


@pytest.mark.parametrize(
    "given",
    [
        "2017-06-01",
        "2017-06-01T02:00+02:00",
        date(2017, 6, 1),
        datetime(2017, 6, 1),
        np.datetime64("2017-06-01", "ns"),
        pd.Timestamp("2017-06-01 01:00", tz="Europe/Lisbon"),
    ],
)
def test_every_usual_form_of_a_time_gives_the_same_moment(given):
    assert to_utc(given) == datetime(2017, 6, 1, tzinfo=UTC)


@pytest.mark.parametrize("given", ["June", "0001-01-01T00:00+01:00", 2017, pd.NaT])
def test_what_is_no_time_is_refused_with_an_example(given):
    with pytest.raises(RotorwatchError, match="2017-06-01"):
        to_utc(given)
