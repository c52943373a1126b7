"""Read Parquet files."""

from collections.abc import Collection, Iterator

import polars as pl

from rotorwatch.readers.files.sheet import (
    SAMPLE_ROWS,
    Sheet,
    check_width,
    fields_of,
    keyed,
    titles_of,
)
from rotorwatch.readers.files.sources import Source, check_size, parser_errors_refused
from rotorwatch.settings import Limits

BATCH_CELLS = 6_000_000


def parquet_sheet(source: Source, limits: Limits) -> Sheet:
    """The table in a Parquet file."""
    content = source.whole(limits)
    with parser_errors_refused(source.name, "Parquet"):
        scan = pl.scan_parquet(content, glob=False, hive_partitioning=False)
        names = scan.collect_schema().names()
        check_width(source.name, len(names), limits)
        rows = scan.select(pl.len()).collect().item()
        check_size(source.name, rows * len(names) * 8, limits)
        sample = keyed(scan.head(SAMPLE_ROWS).collect())

    def batches(_: Collection[str]) -> Iterator[pl.DataFrame]:
        size = max(BATCH_CELLS // max(len(names), 1), 1)
        for start in range(0, rows, size):
            with parser_errors_refused(source.name, "Parquet"):
                batch = scan.slice(start, size).collect()
            yield keyed(batch, start + 1)

    titles = titles_of(source)
    detected = {"format": "Parquet"}
    return Sheet(
        source.name, fields_of(names), sample, batches, detected, titles=titles, source=source
    )
