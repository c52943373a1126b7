from tests.farm.fixtures import early, farm, whole  # noqa: F401
