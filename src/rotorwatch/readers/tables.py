"""Find the tables in files, folders, zips and globs, and read them."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import polars as pl

from rotorwatch.errors import RotorwatchError
from rotorwatch.readers.corrections import table_correction
from rotorwatch.readers.files.formats import sheets_in
from rotorwatch.readers.files.sources import Source, files_under, sources_in
from rotorwatch.readers.instructions import Instructions, instructed
from rotorwatch.readers.merging import KEYS, collapse
from rotorwatch.readers.modes import attach_modes
from rotorwatch.readers.pipeline import interpret
from rotorwatch.readers.results import Refusal, Table
from rotorwatch.schema.settings import Limits, Reading
from rotorwatch.schema.tables import LOGBOOK, STATUS_LOG, TIME

Paths = str | Path | Iterable[str | PathLike[str]]


@dataclass(frozen=True)
class Records:
    """Everything that some files hold, as whole frames sorted by turbine and time."""

    scada: pl.DataFrame
    logbook: pl.DataFrame
    status_log: pl.DataFrame


def discover(
    paths: Paths,
    options: Reading | None = None,
    limits: Limits | None = None,
    rated_power_kw: Mapping[str, float] | None = None,
    skip: Callable[[Path], bool] | None = None,
    earlier_names: Mapping[str, Collection[str]] | None = None,
) -> Iterator[Table | Refusal]:
    """Each table in some files, folders, zips and globs, or the reason why a file is not read.

    `rated_power_kw` gives turbines' ratings, for exports whose power is a share of rated. `skip`
    may pass over files that were found in a folder or by a glob. `earlier_names` are the
    names that source columns must keep.
    """
    told = instructed(options, limits, rated_power_kw, earlier_names)
    for path in [paths] if isinstance(paths, str | Path) else paths:
        try:
            files = files_under(path)
        except RotorwatchError as error:
            yield Refusal(str(path), str(error))
            continue
        for file, found in files:
            if not (found and skip and skip(file)):
                for source in sources_in(file, found, told.limits):
                    item = _left_out(source.name, told) or source
                    items = [item] if isinstance(item, Refusal) else _tables(item, told)
                    yield from (replace(item, file=file) for item in items)


def _tables(source: Source, told: Instructions) -> Iterator[Table | Refusal]:
    encoding = table_correction(told.options, source.name).encoding or told.options.encoding
    try:
        for sheet in sheets_in(source, told.limits, encoding):
            if left_out := _left_out(sheet.name, told):
                yield left_out
            else:
                yield sheet if isinstance(sheet, Refusal) else interpret(sheet, told)
    except RotorwatchError as error:
        yield Refusal(source.name, str(error))


def _left_out(name: str, told: Instructions) -> Refusal | None:
    asked = table_correction(told.options, name).leave_out
    return Refusal(name, f"{name}: it is left out, as you asked.", skipped=True) if asked else None


def read(paths: Paths, options: Reading | None = None, limits: Limits | None = None) -> Records:
    """Read files into memory, with the status logs' modes attached. Any bad file raises."""
    empty = pl.DataFrame(schema={"turbine": pl.String, "time": TIME})
    frames = {
        "scada": [empty],
        "logbook": [LOGBOOK.to_frame()],
        "status_log": [STATUS_LOG.to_frame()],
    }
    for table in discover(paths, options, limits):
        if isinstance(table, Table):
            frames.setdefault(table.kind, []).extend(table.chunks())
        elif not table.skipped:
            raise RotorwatchError(table.message)
    scada = collapse(pl.concat(frames["scada"], how="diagonal")).frame.sort(KEYS)
    logbook, status_log = (
        pl.concat(frames[kind]).unique(maintain_order=True).sort(KEYS, maintain_order=True)
        for kind in ("logbook", "status_log")
    )
    return Records(attach_modes(scada, status_log), logbook, status_log)
