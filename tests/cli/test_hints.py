"""A command that a message suggests works when it is pasted."""

import ast
import re
import shlex
from pathlib import Path

import rotorwatch as package
from rotorwatch.cli.app import COMMANDS
from tests.farm import sample

ON_A_FARM = COMMANDS.keys() - {"demo", "inspect", "simulate", "methods"}
HINT = re.compile(rf"(: |['>])rotorwatch ({'|'.join(ON_A_FARM)})\b")


def test_a_hint_can_be_pasted_whatever_the_folder_is_called(farm, rotorwatch, tmp_path):
    folder = sample.copied(farm, tmp_path / "north site").path
    order = ("orders", "open", sample.bearing_alarm(farm).id, "--owner", "X", "--due", "2023-06-01")
    for words in (
        order,
        ("orders", "close", "1"),
        ("alarms", "show", "A0"),
        ("orders", "print", "9", "-o", "x.html"),
    ):
        hint = rotorwatch(*words, "--farm", folder).err.rpartition(": rotorwatch ")[2]
        assert rotorwatch(*shlex.split(hint)).code == 0, hint


def test_no_message_suggests_a_command_without_its_farm():
    lacking = []
    for path in Path(package.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Raise | ast.Return | ast.Expr):
                text = ast.unparse(node)
                is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
                if not is_docstring and HINT.search(text) and "--farm" not in text:
                    lacking.append(f"{path.name}:{node.lineno}")
    assert lacking == []
