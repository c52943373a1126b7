"""A farm of a few made-up rows, for tests of the ledger that need no models."""

import polars as pl

from rotorwatch.farm.farm import Farm
from tests.farm.sample import day, written

LOGBOOK_HEADER = "Turbine,Time,Component,Remarks\n"


def hours(turbine: str, first: float, last: float, oil: float = 50.0) -> pl.DataFrame:
    """Ten-minute rows from one day of the sample's year up to another."""
    times = pl.datetime_range(day(first), day(last), "10m", closed="left", eager=True)
    return pl.DataFrame({"turbine": turbine, "time": times}).with_columns(
        power=500.0 + pl.row_index() % 7, gearbox_oil_temperature=float(oil) + pl.row_index() % 2
    )


def bring(farm: Farm, *frames: pl.DataFrame, **options):
    """Import frames as one file, under a name that no other has had."""
    folder = farm.path.parent
    file = written(pl.concat(frames), folder / f"{len(list(folder.iterdir()))}.parquet")
    return farm.import_files(file, **options).imported


def bring_text(farm: Farm, name: str, text: str, **options):
    file = farm.path.with_name(name)
    file.write_text(text, encoding="utf-8")
    return farm.import_files(file, **options).imported


def exported(farm: Farm, what: str = "scada") -> pl.DataFrame:
    path = farm.path.with_name("out.parquet")
    farm.export(what, path)
    return pl.read_parquet(path)
