"""A farm whose names and texts look like markup, and a browser."""

import shutil
from functools import cache

import polars as pl
import pytest
from playwright.sync_api import sync_playwright

from tests.farm import sample

ODD_NAME = '=A/<b id="odd">1</b></script> & %{y}'
ODD_TEXT = '<i id="odd">worn</i> & "noisy"'


@cache
def _odd(folder):
    """WT02 has the odd name, WT03 is "..", and WT01's data ends three weeks early."""
    rows = sample.rows().filter((pl.col("turbine") != "WT01") | sample.between(0, 109))
    rows = rows.with_columns(pl.col("turbine").replace({"WT02": ODD_NAME, "WT03": ".."}))
    entry = {"Turbine": ODD_NAME, "Time": "2023-04-10T08:00:00Z", "Component": "generator bearing"}
    logbook = sample.written(
        pl.DataFrame(entry | {"Description": ODD_TEXT}), folder / "logbook.csv"
    )
    return sample.scored(rows, folder / "farm", logbook)


@pytest.fixture
def odd(tmp_path_factory, tmp_path):
    return sample.copied(_odd(tmp_path_factory.getbasetemp() / "odd"), tmp_path / "odd")


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (path := next(found, None)) is None:
        pytest.skip("there is no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """A tab far from UTC. A console error, or a request to another machine, fails the test."""
    context = browser.new_context(timezone_id="Pacific/Auckland")
    context.set_default_timeout(60_000)
    tab, faults = context.new_page(), []

    def refuse(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith(("http://127.0.0.1:", "file:")), refuse)
    tab.on("console", lambda entry: faults.append(entry.text) if entry.type == "error" else None)
    tab.on("pageerror", lambda error: faults.append(str(error)))
    tab.faults = faults
    yield tab
    context.close()
    assert faults == []
