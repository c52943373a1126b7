from tests.farm.fixtures import early, farm, whole  # noqa: F401
from tests.report.fixtures import browser, odd, page  # noqa: F401
