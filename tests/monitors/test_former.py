"""The file beside this one has each method's options as they were stored in farm format 1."""

import json
from pathlib import Path

import pytest

from rotorwatch.monitors import registry

STORED = json.loads(Path(__file__).with_name("format-1-options.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("method", "preset", "options"), STORED)
def test_settings_come_to_what_they_did_in_the_same_order(method, preset, options):
    assert json.dumps(registry.former_options(method, {"preset": preset})) == json.dumps(options)


@pytest.mark.parametrize(("method", "preset", "options"), STORED)
def test_stored_options_keep_their_values(method, preset, options):
    assert (
        options.items() <= registry.create(method, options).options.model_dump(mode="json").items()
    )


def test_a_chosen_value_stays_and_a_new_option_has_no_former_meaning():
    assert registry.former_options("mlp", {"confidence": 3})["confidence"] == 3
    assert registry.former_options("mlp", {"persistence": False}) is None
