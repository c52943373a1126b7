"""The evaluation of Ulmer et al. (2020, §2.2.1): detection against the confidence level C."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.papers.indicators.tails import gaussian_margin
from rotorwatch.schema.tables import TIME
from rotorwatch.schema.times import to_utc

LEVELS = (1, 2, 3, 4, 6, 8, 10)

_RESULT = pl.Schema(
    {
        "confidence": pl.Float64(),
        "first_detection": TIME,
        "recall": pl.Float64(),
        "precision": pl.Float64(),
        "f1": pl.Float64(),
        "mse_ratio": pl.Float64(),
    }
)


def against_confidence(
    indicators: pl.DataFrame,
    faulty: Sequence[tuple[date | str, date | str]],
    levels: Sequence[float] = LEVELS,
) -> pl.DataFrame:
    """Score the hours of one turbine's signal, from `cnn` or `mlp`, at each α = 10^−C.

    `faulty` gives each fault's start and end; all other hours are healthy. The result has a row a
    level: `confidence`, `first_detection` (the first flagged hour of a fault), `recall`,
    `precision`, `f1` (equations 2 to 5) and `mse_ratio` (equation 6). What is undefined is null.
    """
    if not {"spread", "squared_error"} <= set(indicators.columns):
        raise RotorwatchError("These indicators have no Gaussian limit. Score with 'cnn' or 'mlp'.")
    if indicators.is_empty() or indicators["time"].is_duplicated().any():
        raise RotorwatchError(
            "The indicators must be those of one signal of one turbine. Pick them as in "
            "indicators.filter(turbine='WT01', channel='gearbox_oil_temperature')."
        )
    if not all(level > 0 for level in levels):
        raise RotorwatchError("Confidence levels must be above 0. The paper uses 2 and 4.")
    periods = [pl.col("time").is_between(to_utc(a), to_utc(b), closed="right") for a, b in faulty]
    hours = indicators.drop_nulls("value").with_columns(faulty=pl.any_horizontal(False, *periods))
    fault, error = pl.col("faulty"), pl.col("squared_error")
    rows = []
    for level in levels:
        flagged = pl.col("value") > gaussian_margin(1.0, 10.0**-level) * pl.col("spread")
        hits = (flagged & fault).sum()
        scores = hours.select(
            first_detection=pl.col("time").filter(flagged & fault).min(),
            recall=hits / fault.sum(),
            precision=hits / flagged.sum(),
            f1=2 * hits / (fault.sum() + flagged.sum()),
            mse_ratio=error.filter(fault).mean() / error.filter(~fault).mean(),
        )
        rows.append((level, *scores.fill_nan(None).row(0)))
    return pl.DataFrame(rows, _RESULT, orient="row")
