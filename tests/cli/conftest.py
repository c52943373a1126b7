from dataclasses import dataclass

import pytest

from rotorwatch.cli import main
from tests.farm.fixtures import early, farm, tagged, whole  # noqa: F401


@dataclass
class Ran:
    code: int
    out: str
    err: str


@pytest.fixture
def rotorwatch(capsys, monkeypatch, tmp_path):
    """Run a command in the test's own folder, and give its exit code and output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ROTORWATCH_FARM", raising=False)

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Ran(stop.value.code, *capsys.readouterr())

    return run
