import sys

from rotorwatch.cli import terminal


def test_a_terminal_wraps_wide_characters_within_its_width(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    terminal.table(("Turbine", "Reason"), [("A", "齿轮箱 " * 10)])
    # 31 cells are left, and a word takes six and a space.
    assert [line.count("齿轮箱") for line in capsys.readouterr().out.splitlines()] == [0, 4, 4, 2]
