import pytest

from rotorwatch.farm.farm import Farm
from tests.farm.fixtures import early, farm, whole  # noqa: F401


@pytest.fixture
def new(tmp_path):
    """A farm that does not exist yet."""
    return Farm.open(tmp_path / "new")
