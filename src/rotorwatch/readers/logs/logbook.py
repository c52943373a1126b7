"""Read a logbook: the component of each entry, and whether it is a failure or a repair."""

from collections.abc import Iterator

import polars as pl

from rotorwatch.readers.language.cells import YES, listed
from rotorwatch.readers.language.work import component_of, is_repair, records_failure
from rotorwatch.readers.logs.entries import entries_of, finished
from rotorwatch.readers.rows.reading import Rows
from rotorwatch.schema.tables import LOGBOOK


def read_logbook(rows: Rows) -> Iterator[pl.DataFrame]:
    """The logbook's entries, as one frame."""
    entries, summary = entries_of(rows), rows.summary
    if entries is None:
        yield LOGBOOK.to_frame()
        return
    texts = entries.select("component", "description", "work", "zeus", "rds_pp").rows()
    frame = entries.with_columns(
        component=pl.Series([component_of(part, rds, text) for part, text, _, _, rds in texts]),
        failure=_stated("failure", [records_failure(w, z, text) for _, text, w, z, _ in texts]),
        repair=_stated("repair", [is_repair(part, rds, text) for part, text, _, _, rds in texts]),
    )
    if vague := frame.filter("failure", pl.col("component") == "")["description"].to_list():
        summary.warn(f"{len(vague):,} failures name no known component: {listed(vague, 3)}.")
    yield finished(frame, LOGBOOK, summary)


def _stated(column: str, worded: list[bool]) -> pl.Expr:
    """A yes-or-no column's answer, or where it is blank, that of the entry's words."""
    answer = pl.col(column)
    return pl.when(answer == "").then(pl.Series(worded)).otherwise(answer.str.contains(YES))
