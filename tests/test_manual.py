"""The manual's commands and snippets run, its links lead somewhere, and the API is as it says."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import rotorwatch
from rotorwatch.cli import main
from rotorwatch.monitors import registry
from rotorwatch.simulation.exports import write_exports

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(page):
    return page.read_text(encoding="utf-8")


def run(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "rotorwatch", f"only rotorwatch commands go in an sh block: {line}"
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert not stop.value.code, line


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """The files that the manual's examples speak of."""
    folder = tmp_path_factory.mktemp("desk")
    fault = rotorwatch.Fault("WT02", "bearing_drift", "2023-09-10", "2023-11-15")
    write_exports([rotorwatch.simulate(turbines=2, days=365, faults=[fault])], folder)
    rotorwatch.Farm.open(folder / "my-farm").run([folder / "exports", folder / "logbook.csv"])
    return folder


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text(p))], ids=lambda p: p.stem)
def test_a_pages_commands_and_snippets_run(page, desk, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(desk, tmp_path / "desk"))
    names = {}
    for language, code in BLOCK.findall(text(page)):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            for line in filter(str.strip, code.replace("\\\n", " ").splitlines()):
                run(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings_that_exist(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], link


def test_the_method_in_the_manual_finds_a_planted_fault(monkeypatch):
    names = {}
    exec(BLOCK.search(text(ROOT / "docs" / "architecture.md"))[2], names)
    monkeypatch.setattr(registry, "create", lambda *_: names["OilRise"](names["Section"]()))
    oil = names["OIL"]
    fault = rotorwatch.Fault(
        "WT01", "bearing_drift", "2023-03-01", size=60, growth_days=5, signal=oil
    )
    scada = rotorwatch.simulate(turbines=1, days=80, faults=[fault]).scada
    alarms = rotorwatch.Detector("oil-rise").fit(scada, until="2023-03-01").score(scada).alarms
    assert {(alarm.component, alarm.method) for alarm in alarms} == {("gearbox", "oil-rise")}


def test_every_public_name_exists_and_is_in_the_manual():
    listed = text(ROOT / "docs" / "python.md").split("## ")[0]
    assert set(re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| `.*? \|", listed, re.M)))) == {
        getattr(rotorwatch, name).__name__ for name in rotorwatch.__all__ if name != "__version__"
    }


def test_the_example_compares_two_methods_and_plots_them(tmp_path, capsys):
    runpy.run_path(str(ROOT / "examples" / "compare_methods.py"))["main"](tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fleet.html", "mlp.html"]
    printed = capsys.readouterr().out
    assert re.search(r"WT02 +gearbox +overheating", printed)
    assert re.search(r"fleet +4 +4 .*\n +mlp +4 ", printed)
