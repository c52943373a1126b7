"""The warnings about a reading as a whole. Each has a sound twin that must raise none."""

import numpy as np
import pytest

from tests.readers.files import parse, series, stamps, warned

WIND = np.random.default_rng(0).uniform(3, 12, 300).round(1)


def powers(values):
    return series(
        "Wind speed,Power (kW)", [f"{w},{p:.0f}" for w, p in zip(WIND, values, strict=True)]
    )


def log(header, cells, count=12, hours=24):
    times = stamps(count, "2015-01-01 08:00", minutes=60 * hours)
    return f"Time,{header}\n" + "".join(f"{t},{cells(i)}\n" for i, t in enumerate(times))


@pytest.mark.parametrize(
    ("words", "wrong", "sound"),
    [
        ("does not follow the wind", powers(WIND[::-1] ** 3), powers(WIND**3)),
        ("as a counter does", powers(np.cumsum(WIND)), powers(WIND**3)),
        ("No signal was recognised", series("X1,X2", ["1,2"]), series("X1,Power", ["1,2"])),
        (
            "may number the rows",
            log("Device,Code", lambda i: f"{i},5"),
            log("Device,Code", lambda i: f"{i % 3},5"),
        ),
        (
            "sets no modes",
            log("Code,Text", lambda _: "5,Fan on"),
            log("Code,Text", lambda _: "5,Low wind"),
        ),
        (
            "taken for failures, and",
            log("Code,Text", lambda _: "5,Fan error"),
            log("Code,Text", lambda i: f"5,{'Fan error' if i % 2 else 'Low wind'}"),
        ),
        (
            "taken for repairs",
            log("Component,Text", lambda _: "Gearbox,Replaced"),
            log("Component,Text", lambda i: f"Gearbox,{'Replaced' if i % 2 else 'Noise'}"),
        ),
        (
            "far more than turbines have",
            log("Component,Text", lambda _: "Gearbox,Hot"),
            log("Component,Text", lambda _: "Gearbox,Hot", hours=2400),
        ),
    ],
    ids=lambda value: value[:25],
)
def test_what_defies_common_sense_is_said_with_its_option(tmp_path, words, wrong, sound):
    [warning] = [text for text in parse(tmp_path, wrong)[1].warnings if words in text]
    assert " --" in warning
    assert not warned(parse(tmp_path, sound)[1], words)
