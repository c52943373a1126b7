"""Install the lowest version of each direct dependency, and run the tests that lean on them most.

So each lower bound in pyproject.toml must be a version that exists and has wheels.
"""

import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

TOOLS = (
    "httpx",
    "hypothesis",
    "playwright",
    "psutil",
    "psycopg[binary]",
    "pytest",
    "xlsxwriter",
    "xlwt",
)

TESTS = {
    "surface/test_surface.py": "nothing_public",  # the job, the commands and the server
    "papers/test_contract.py": "saved_detector and (mlp or deep or operating)",  # the models
    "readers/test_round_trip.py": "any_mixture",  # Polars, Excel
    "farm/test_cluster.py": "local_alarms",
    "notify/test_channel.py": "",
    "readers/test_frames.py": "",
    "test_notebook.py": "",
    "store/test_settings_file.py": "",
    "readers/test_sql.py": "",
    "web/test_api.py": "upload",
}
"""Each file of tests, with the pytest expression that chooses among them."""


def lowest():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [names for extra, names in project["optional-dependencies"].items() if extra != "dev"]
    needed = [name for names in (project["dependencies"], *extras) for name in names]
    return [name.replace(">=", "==") for name in needed]


def run_tests(python):
    """A run for each file, so that a name or an expression which chooses nothing fails."""
    for name, chosen in TESTS.items():
        file = ROOT / "tests" / name
        subprocess.run([python, "-m", "pytest", "-q", file, "-k", chosen], cwd=ROOT, check=True)


def main():
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder, "Scripts" if sys.platform == "win32" else "bin", "python")
        pip = (python, "-m", "pip", "install", "--quiet", "--no-compile", "--only-binary", ":all:")
        subprocess.run([*pip, ROOT, *lowest(), *TOOLS], check=True)
        run_tests(python)
    print("The lowest versions of the direct dependencies work.")


if __name__ == "__main__":
    main()
