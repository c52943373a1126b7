"""Programs written against a release keep working."""

import pytest

from tests.surface import declared, pins


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    return pins.present(tmp_path_factory.mktemp("surface"))


@pytest.fixture(scope="module")
def pinned():
    assert ("command rotorwatch run", "--farm") in pins.read(pins.RELEASED)
    return pins.read(pins.RELEASED) | pins.read(pins.ADDED)


def test_nothing_public_is_gone_changed_or_newly_required(pinned, now):
    if breaks := pins.broken(pinned, now):
        pytest.fail(f"This breaks users' programs:\n{pins.listing(breaks)}", pytrace=False)


@pytest.mark.skipif(not pins.ADDED.exists(), reason="run: python -m tests.surface.pins")
def test_everything_public_is_pinned(pinned, now):
    if new := now - pinned:
        remedy = "Make it private, or keep it for ever with: python -m tests.surface.pins"
        pytest.fail(f"This is newly public. {remedy}\n{pins.listing(new)}", pytrace=False)


@pytest.mark.parametrize(
    ("changed", "breaks"),
    [
        (lambda a, b=1, *, c=None, d=None: 0, set()),
        (lambda a=None, b=1, c=None: 0, set()),
        (lambda a, b=1: 0, {"c"}),
        (lambda a, b=2, *, c=None: 0, {"b=1"}),
        (lambda a, *, b=1, c=None: 0, {"b@2"}),
        (lambda a, d=None, b=1, *, c=None: 0, {"b@2"}),
        (lambda a, b=1, *, c: 0, {"c!"}),
        (lambda a, b=1, *, c=None, d: 0, {"d!"}),
    ],
)
def test_only_a_change_that_could_fail_a_call_is_a_break(changed, breaks):
    before = pins.parse(pins.listing(declared._arguments("f", lambda a, b=1, *, c=None: 0)))
    found = pins.broken(before, set(declared._arguments("f", changed)))
    assert {fact for _, fact in found} == breaks
