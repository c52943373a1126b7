"""Output that cannot be written. Every write to /dev/full fails as on a full disk."""

import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from rotorwatch.errors import is_disk_full

FULL = Path("/dev/full")

pytestmark = pytest.mark.skipif(not FULL.exists(), reason="needs Linux's /dev/full")


def redirected(*words, messages_too=False):
    with FULL.open("wb") as full:
        errors = full if messages_too else subprocess.PIPE
        command = [sys.executable, "-m", "rotorwatch", *words]
        return subprocess.run(command, stdout=full, stderr=errors, text=True)


@pytest.mark.parametrize("word", ["--version", "methods"])
def test_output_to_a_full_disk_gets_one_message(word):
    done = redirected(word)
    (message,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert "No space left on device. Free some disk space" in message


def test_the_exit_code_tells_of_it_when_the_message_cannot_be_written_either():
    assert redirected("--version", messages_too=True).returncode == 2


def test_a_full_disk_is_recognised_as_polars_reports_it():
    with pytest.raises(OSError) as raised:
        pl.DataFrame({"a": range(100_000)}).write_csv(FULL)
    assert is_disk_full(raised.value)
    assert not is_disk_full(OSError("Permission denied (os error 13)"))
