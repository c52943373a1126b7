"""Install the package as a stranger would, outside the checkout and with no extras, and use it.

It is installed twice: from a built wheel, and from the git URL of the last commit.
"""

import json
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(*command, cwd, expect=0):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=1200)
    if done.returncode != expect:
        sys.exit(f"{command} exited with {done.returncode}:\n{done.stdout}\n{done.stderr}")
    return done.stdout + done.stderr


def fetch(url, server):
    for _ in range(120):
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
                return answer.read()
        except ConnectionError:
            pass
        except urllib.error.URLError as error:
            if not isinstance(error.reason, ConnectionError) or server.poll() is not None:
                raise
        time.sleep(0.5)
    sys.exit(f"{url} never answered")


def use(rotorwatch, folder):
    assert "simulated" in run(rotorwatch, "demo", "farm", cwd=folder).lower()
    assert (folder / "farm" / "report.html").stat().st_size > 100_000
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = subprocess.Popen(
        [rotorwatch, "serve", "--farm", "farm", "--port", str(port)], cwd=folder
    )
    try:
        assert b"WT01" in fetch(f"http://127.0.0.1:{port}/", server)
        assert json.loads(fetch(f"http://127.0.0.1:{port}/api/alarms", server))
    finally:
        server.terminate()
        server.wait()
    for extra, *arguments in (
        ("cluster", "score", "--cluster", f"tcp://127.0.0.1:{port}"),
        ("sql", "import", "--sql", "sqlite://", "--query", "select 1"),
    ):
        assert f".[{extra}]" in run(rotorwatch, *arguments, "--farm", "farm", cwd=folder, expect=2)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
        venv.create(folder / "venv", with_pip=True)
        scripts = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
        pip = (scripts / "python", "-m", "pip")
        sources = {"wheel": next(folder.glob("*.whl")), "git": f"git+{ROOT.as_uri()}"}
        for name, source in sources.items():
            run(*pip, "install", "--constraint", ROOT / "constraints.txt", source, cwd=folder)
            (folder / name).mkdir()
            use(scripts / "rotorwatch", folder / name)
            run(*pip, "uninstall", "--yes", "rotorwatch", cwd=folder)
            print(f"Installed from {name}: demo and serve work, and missing extras are named.")


if __name__ == "__main__":
    main()
