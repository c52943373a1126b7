"""A turbine whose signals have the shapes of real ones."""

import numpy as np
import polars as pl

from tests.readers.files import stamps


def running(days=14, seed=0):
    """Ten-minute rows of a 2 MW turbine, under the glossary's names."""
    rng, count = np.random.default_rng(seed), days * 144
    gusts = np.zeros(count)
    for step in range(1, count):
        gusts[step] = 0.98 * gusts[step - 1] + rng.normal(0, 0.2)
    wind = np.clip(8 + 3.5 * gusts, 0.5, 24)
    load = np.clip((wind * rng.normal(1, 0.025, count)) ** 3 / 12**3, 0, 1) * (wind > 3)
    rotor = np.clip(1.6 * wind, 9, 15) * (wind > 3) * rng.normal(1, 0.003, count)
    hours = np.arange(count) / 6
    air = 10 + 4 * np.sin(2 * np.pi * hours / 24) + 3 * np.sin(2 * np.pi * hours / 170)
    heat = np.convolve(load, np.ones(12) / 12, "same")
    signals = {
        "power": 2000 * load - 5 * (load == 0),
        "wind_speed": wind,
        "ambient_temperature": air + rng.normal(0, 0.05, count),
        "rotor_speed": rotor,
        "generator_speed": 110 * rotor,
        "pitch_angle": np.clip(2.2 * (wind - 12), 0, None) + rng.normal(0, 0.05, count),
        "gearbox_oil_temperature": 45 + 15 * heat + 0.2 * air,
    }
    return pl.DataFrame({"time": stamps(count), **{k: v.round(2) for k, v in signals.items()}})
