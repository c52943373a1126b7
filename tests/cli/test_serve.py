import re
import subprocess
import sys

import httpx
import pytest

from rotorwatch.cli.app import main


def test_serve_makes_an_empty_farm_and_answers_on_loopback(tmp_path, monkeypatch):
    monkeypatch.setenv("ROTORWATCH_TOKEN", "a-token-for-the-tests")
    command = [sys.executable, "-m", "rotorwatch", "serve", "--farm", "new", "--port", "0"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as server:
        try:
            said = server.stderr.readline() + server.stderr.readline()
            address = re.search(r"http://127\.0\.0\.1:\d+", said)[0]
            headers = {"Authorization": "Bearer a-token-for-the-tests"}
            with httpx.Client(base_url=address, timeout=60, trust_env=False) as client:
                assert client.get("/api/turbines", headers=headers).json() == []
                assert client.get("/?token=a-token-for-the-tests").status_code == 401
        finally:
            server.terminate()
        said += server.stderr.read()
    assert "an empty one has been created" in said
    assert "a-token" not in said


def test_serve_refuses_other_machines_without_a_token(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("ROTORWATCH_TOKEN", raising=False)
    with pytest.raises(SystemExit, match="2"):
        main(["serve", "--farm", str(tmp_path), "--port", "0", "--allow-host", "wind.example"])
    assert "ROTORWATCH_TOKEN" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
