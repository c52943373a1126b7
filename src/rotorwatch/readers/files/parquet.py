"""Read Parquet files."""

import os
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import polars as pl

from rotorwatch.readers.files.limits import check_size, check_width
from rotorwatch.readers.files.sheet import SAMPLE_ROWS, Sheet, fields_of, keyed, titles_of
from rotorwatch.readers.files.sources import Source, parser_errors_refused
from rotorwatch.schema.settings import Limits

BATCH_CELLS = 6_000_000


_ZONE_CHECK_OFF = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_zone_check = threading.Lock()


@contextmanager
def _any_zone() -> Iterator[None]:
    """Let Polars open a file in a zone that it lacks, such as +05:30. It has no other switch."""
    with _zone_check:
        ours = _ZONE_CHECK_OFF not in os.environ
        os.environ.setdefault(_ZONE_CHECK_OFF, "1")
        try:
            yield
        finally:
            if ours:
                del os.environ[_ZONE_CHECK_OFF]


def parquet_sheet(source: Source, limits: Limits) -> Sheet:
    """The table in a Parquet file."""
    content = source.whole(limits)
    with parser_errors_refused(source.name, "Parquet"), _any_zone():
        scan = pl.scan_parquet(content, glob=False, hive_partitioning=False)
        schema = scan.collect_schema()
        names = schema.names()
        # The file holds instants, and its zone only says how to show them.
        scan = scan.with_columns(
            pl.nth(place).to_physical().cast(pl.Datetime(kind.time_unit, "UTC"))
            for place, kind in enumerate(schema.dtypes())
            if isinstance(kind, pl.Datetime) and kind.time_zone not in (None, "UTC")
        )
        check_width(source.name, len(names), limits)
        rows = scan.select(pl.len()).collect().item()
        check_size(source.name, rows * len(names) * 8, limits)
        sample = keyed(scan.head(SAMPLE_ROWS).collect())

    def batches(_: Collection[str]) -> Iterator[pl.DataFrame]:
        size = max(BATCH_CELLS // max(len(names), 1), 1)
        for start in range(0, rows, size):
            with parser_errors_refused(source.name, "Parquet"), _any_zone():
                batch = scan.slice(start, size).collect()
            yield keyed(batch, start + 1)

    titles = titles_of(source)
    detected = {"format": "Parquet"}
    return Sheet(
        source.name, fields_of(names), sample, batches, detected, titles=titles, source=source
    )
