"""The template and the manual keep in step with the settings."""

import re
from pathlib import Path

import pytest

from rotorwatch.schema.settings import Section, Settings, Turbine
from rotorwatch.store.settings_template import TEMPLATE

PAGE = Path(__file__).parents[2] / "docs" / "settings.md"
DEFAULTS = {name: group for name, group in Settings() if isinstance(group, Section)}
FOR_ONE_IMPORT = {"turbine", "kind"}


@pytest.mark.parametrize(("name", "group"), [*DEFAULTS.items(), ("turbines", Turbine())])
def test_the_manual_names_every_key_under_its_section(name, group):
    section = PAGE.read_text(encoding="utf-8").split(f"## {name.capitalize()}\n")[1].split("##")[0]
    assert set(dict(group)) <= set(re.findall(r"`(\w+)`", section))


@pytest.mark.parametrize(("name", "group"), DEFAULTS.items())
def test_the_template_shows_every_key_under_its_section(name, group):
    section = TEMPLATE.split(f"\n[{name}]\n")[1].split("\n\n")[0]
    shown = re.findall(r"^# (\w+) = ", section, re.M) + re.findall(rf"\[{name}\.(\w+)\]", TEMPLATE)
    assert set(shown) == set(dict(group)) - FOR_ONE_IMPORT
