"""A turbine's tally as the rules need it: the last year whole, the earlier ones condensed."""

import polars as pl

from rotorwatch.alarms.condensing import condensed
from rotorwatch.store import parts, series, tracks
from rotorwatch.store.folder import Store
from rotorwatch.store.parts import Revision

SERIES = "findings"
_EDITION = 2  # of `condensed`: rows that another kept are made again


def read(store: Store, turbine: str) -> tuple[pl.DataFrame | None, Revision]:
    """The rows, and the revision that keeps the condensed years for the next run."""
    tally, kept = (parts.listed(store, name, turbine) for name in (parts.TALLY, SERIES))
    earlier, last = tally[:-1], tally[-1:]
    name = f"{tracks.basis(_EDITION, [part.digest for part in earlier])}.parquet"
    revision = Revision()
    if [part.name for part in kept] != [name]:
        rows = series.read_parts(store, earlier)
        made = [] if rows is None else [series.write(store, SERIES, turbine, name, condensed(rows))]
        revision, kept = Revision(made, kept), made
    return series.read_parts(store, [*kept, *last]), revision
