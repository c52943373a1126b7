from tests.cli.conftest import rotorwatch  # noqa: F401
from tests.farm.fixtures import farm, whole  # noqa: F401
from tests.operations.builders import desk  # noqa: F401
from tests.report.fixtures import browser, page  # noqa: F401
from tests.web.conftest import connect, serve  # noqa: F401
