import re

import pytest

from rotorwatch.errors import RotorwatchError
from rotorwatch.monitors import registry
from rotorwatch.schema.settings import Limits, Reading, Settings
from rotorwatch.store import settings_file


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "rotorwatch.toml"
    path.write_text(settings_file.TEMPLATE, encoding="utf-8")
    return path


def test_the_template_holds_the_defaults(path):
    assert settings_file.load(path) == Settings()


def test_every_example_in_the_template_is_a_valid_setting(path):
    text = re.sub(r'^# (?=\[|("[^"]+"|\w+) = )', "", settings_file.TEMPLATE, flags=re.MULTILINE)
    path.write_text(text, encoding="utf-8")
    settings = settings_file.load(path)
    assert settings.limits == Limits()
    assert settings.limits.model_fields_set == set(Limits.model_fields)
    assert settings.reading.model_fields_set == set(Reading.model_fields) - {"turbine", "kind"}
    assert set(settings.methods) < set(registry.METHODS)


def test_edits_keep_the_user_s_comments_and_entries(path):
    path.write_text('# mine\n[turbines.T1]\nsite = "north"  # by the road\n')
    settings_file.register(path, ["T1", "T 2"])
    settings_file.update(path, ("reading", "columns"), {"Oil.temp": "gearbox_oil_temperature"})
    settings = settings_file.load(path)
    assert (settings.turbines["T1"].site, list(settings.turbines)) == ("north", ["T1", "T 2"])
    assert settings.reading.columns == {"Oil.temp": "gearbox_oil_temperature"}
    assert "# by the road" in path.read_text()


def test_an_inline_register_can_be_added_to(path):
    path.write_text('turbines = { T1 = { site = "north" } }\n')
    settings_file.register(path, ["T2"])
    assert list(settings_file.load(path).turbines) == ["T1", "T2"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[detection]\nsensitivty = 'low'", "unknown setting 'detection.sensitivty'"),
        (b"seed = 1\nseed =", "not valid TOML.*line 2|not valid TOML.*end of document"),
        ("# °C".encode("utf-16"), "UTF-8"),
        (b"format = 'one'", "whole number"),
    ],
)
def test_a_mistake_is_named_with_its_file(path, content, message):
    path.write_bytes(content)
    with pytest.raises(RotorwatchError, match=rf"rotorwatch\.toml.*({message})"):
        settings_file.load(path)


def test_a_windows_path_in_double_quotes_gets_its_remedy(path):
    path.write_text('[exports]\npaths = ["D:\\Users\\wind"]\n', encoding="utf-8")
    with pytest.raises(RotorwatchError, match="single quotes"):
        settings_file.load(path)


def test_settings_that_notepad_saved_as_text_are_pointed_out(path, caplog):
    path.with_name("rotorwatch.toml.txt").touch()
    settings_file.warn_of_stray(path)
    assert "rotorwatch.toml.txt is not read" in caplog.text
