import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of public wind farm data."""
    folder = os.environ.get("ROTORWATCH_DATA")
    if not folder:
        pytest.skip("set ROTORWATCH_DATA to the folder of real data")
    return Path(folder)


def pytest_sessionfinish(session):
    """Where everything a test needs is installed, a skipped test is a failure."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("ROTORWATCH_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
