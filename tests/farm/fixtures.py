"""Farms that are built once, whichever folder of tests asks first."""

from functools import cache

import pytest

from tests.farm import sample


@cache
def _built(folder, days):
    return sample.scored(sample.rows().filter(sample.between(0, days)), folder / f"sample-{days}")


@pytest.fixture
def whole(tmp_path_factory):
    """The sample, imported and scored at once. Not to be changed."""
    return _built(tmp_path_factory.getbasetemp(), sample.DAYS)


@pytest.fixture
def farm(whole, tmp_path):
    """A copy of `whole`."""
    return sample.copied(whole, tmp_path / "farm")


@pytest.fixture
def early(tmp_path_factory, tmp_path):
    """A farm that has the sample's first 85 days, so none of its faults."""
    return sample.copied(_built(tmp_path_factory.getbasetemp(), 85), tmp_path / "early")


@pytest.fixture
def tagged(tmp_path):
    """The sample, whose failing bearing has a numbered sensor that the export calls Brg_B."""
    farm = sample.new_farm(tmp_path / "tagged")
    rows = sample.rows().rename({"generator_bearing_temperature": "Brg_B"})
    export = sample.written(rows, tmp_path / "tagged.parquet")
    columns = {"Brg_B": "generator_bearing_temperature_2"}
    farm.run(export, train_until=sample.UNTIL, columns=columns)
    return farm
